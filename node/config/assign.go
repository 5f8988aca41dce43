package config

import (
	"encoding"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// assign stores a parsed value in dst. Unlike a weakly typed decoder, it never
// rounds, wraps or drops anything.
func assign(key string, dst reflect.Value, raw any) error {
	section, isSection := raw.(map[string]any)
	list, isList := raw.([]any)
	switch {
	case raw == nil:
		return nil
	case dst.Kind() == reflect.Struct && !isText(dst.Type()):
		if !isSection {
			return fmt.Errorf("%s needs the keys %s", key, strings.Join(fieldKeys(dst), ", "))
		}
		return assignFields(key, dst, section)
	case dst.Kind() == reflect.Slice:
		if !isList {
			return fmt.Errorf("%s is a list; write it as one", key)
		}
		if len(list) > 0 {
			dst.Set(reflect.MakeSlice(dst.Type(), len(list), len(list)))
		}
		for i := range list {
			if err := assign(fmt.Sprintf("%s[%d]", key, i), dst.Index(i), list[i]); err != nil {
				return err
			}
		}
		return nil
	case isSection || isList:
		return fmt.Errorf("%s takes a single value, not a list or a section", key)
	}
	return about(key, assignText(dst, strings.TrimSpace(fmt.Sprint(raw))))
}

func assignFields(key string, dst reflect.Value, section map[string]any) error {
	known := fieldKeys(dst)
	for _, name := range slices.Sorted(maps.Keys(section)) {
		i := slices.Index(known, name)
		if i < 0 {
			return about(key, unknown("key", name, known))
		}
		if err := assign(key+"."+name, dst.Field(i), section[name]); err != nil {
			return err
		}
	}
	// Zero is a valid weight, so a forgotten one would silently take the node's vote.
	if dst.Type() == nodeType && section["weight"] == nil {
		return fmt.Errorf("%s has no weight; give it one, or 0 for a node that does not vote", key)
	}
	return nil
}

func fieldKeys(section reflect.Value) []string {
	var keys []string
	for field := range section.Type().Fields() {
		keys = append(keys, keyOf(field))
	}
	return keys
}

func assignText(dst reflect.Value, text string) error {
	var want string
	var err error
	switch target := dst.Addr().Interface().(type) {
	case *slog.Level:
		want, err = "debug, info, warn or error", target.UnmarshalText([]byte(text))
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case *time.Duration:
		want = "a time with a unit, such as 5s"
		*target, err = time.ParseDuration(text)
	case *string:
		*target = text
	case *bool:
		want = "true or false"
		*target, err = strconv.ParseBool(truthWord(text))
	case *int:
		want = "a whole number"
		*target, err = strconv.Atoi(whole(text))
	case *uint64:
		want = "a whole number from 0 to 2^64-1"
		*target, err = strconv.ParseUint(whole(text), 10, 64)
	case *float64:
		want = "a number, such as 2.5"
		*target, err = strconv.ParseFloat(text, 64)
	default:
		// What remains are the protocol's named choices.
		dst.SetString(strings.ToLower(text))
	}
	if err != nil {
		return fmt.Errorf("%.80q is not valid; use %s", text, want)
	}
	return nil
}

// whole drops the ".0" that some programs write after every number.
func whole(text string) string { return strings.TrimSuffix(text, ".0") }

// truthWord turns the other usual spellings of a truth value into ParseBool's.
func truthWord(text string) string {
	switch text = strings.ToLower(text); text {
	case "yes", "on":
		return "true"
	case "no", "off":
		return "false"
	}
	return text
}

// unknown complains of a name, and offers the nearest known one.
func unknown(what, name string, known []string) error {
	name = name[:min(len(name), 80)]
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(name, a) - distance(name, b) })
	return fmt.Errorf("unknown %s %q; the nearest is %q", what, name, nearest)
}

// distance is Levenshtein's.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
