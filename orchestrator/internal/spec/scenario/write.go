package scenario

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// YAML returns the scenario with every default written out. Parse reads it back
// as the same scenario.
func (s *Scenario) YAML() []byte {
	var b strings.Builder
	v := reflect.ValueOf(s).Elem()
	for _, f := range schema.Fields(v.Type()) {
		switch field := v.Field(f.Index); {
		case f.OmitEmpty && empty(field):
		case field.Kind() == reflect.Slice && field.Len() > 0:
			fmt.Fprintf(&b, "%s:\n", f.Key)
			for i := range field.Len() {
				fmt.Fprintf(&b, "  - %s\n", flow(field.Index(i)))
			}
		default:
			fmt.Fprintf(&b, "%s: %s\n", f.Key, flow(field))
		}
	}
	return []byte(b.String())
}

// String returns the step as a file would have it.
func (st Step) String() string { return flow(reflect.ValueOf(st)) }

// flow writes v on one line.
func flow(v reflect.Value) string {
	v = reflect.Indirect(v)
	var parts []string
	switch {
	case v.Type() == reflect.TypeFor[Group]() && v.Len() == 1:
		return flow(v.Index(0))
	case v.Type() == reflect.TypeFor[SpendName]() && v.Len() == 1:
		return v.String()
	case v.Kind() == reflect.String:
		return yamlString(v.String())
	case schema.IsScalar(v.Type()):
		return fmt.Sprint(v.Interface())
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, flow(v.Index(i)))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case v.Kind() == reflect.Map:
		for key, elem := range v.Seq2() {
			parts = append(parts, flow(key)+": "+flow(elem))
		}
		slices.Sort(parts)
	default:
		for _, f := range schema.Fields(v.Type()) {
			if field := v.Field(f.Index); !f.OmitEmpty || !empty(field) {
				parts = append(parts, f.Key+": "+flow(field))
			}
		}
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

var (
	plainPattern = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)
	yamlWords    = []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
)

func yamlString(text string) string {
	if plainPattern.MatchString(text) && !slices.Contains(yamlWords, text) {
		return text
	}
	// For valid UTF-8, each of Go's escapes means the same in YAML.
	return strconv.Quote(text)
}

func empty(v reflect.Value) bool {
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		return v.Len() == 0
	}
	return v.IsZero()
}
