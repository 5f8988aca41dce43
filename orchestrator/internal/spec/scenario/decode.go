package scenario

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// isScalar reports whether a file gives t as a single value.
func isScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct:
		return t == reflect.TypeFor[Fraction]()
	case reflect.Pointer:
		return isScalar(t.Elem())
	}
	return t.Kind() != reflect.Slice && t.Kind() != reflect.Map
}

// decode stores v in dst, which holds the default, and reports what does not fit.
func (r *report) decode(v *value, dst reflect.Value, path string, verbatim bool) {
	if r.full() {
		return
	}
	r.places[path] = v.at
	t := dst.Type()
	switch {
	case v.shape == null && (!isScalar(t) || verbatim):
		// An empty section keeps its defaults.
	case t.Kind() == reflect.Pointer:
		dst.Set(reflect.New(t.Elem()))
		if section, ok := dst.Interface().(interface{ setDefaults() }); ok {
			section.setDefaults()
		}
		r.decode(v, dst.Elem(), path, verbatim)
	case isScalar(t) && v.shape == scalar:
		if err := setScalar(dst, v.text, verbatim); err != nil {
			r.fail(path, "%v", err)
		}
	case t == reflect.TypeFor[NodeList]() && v.shape == scalar:
		dst.Set(reflect.ValueOf(NodeList{fold(v.text)}))
	case t.Kind() == reflect.Slice && v.shape == list:
		if len(v.items) > 0 {
			dst.Set(reflect.MakeSlice(t, len(v.items), len(v.items)))
		}
		for i, child := range v.items {
			r.decode(child, dst.Index(i), item(path, i), verbatim)
		}
	case !isScalar(t) && t.Kind() != reflect.Slice && v.shape == mapping:
		r.decodeEntries(v, dst, path, verbatim)
	default:
		r.fail(path, "found %s; write %s", v.describe(), expected(t, path))
	}
}

func (r *report) decodeEntries(v *value, dst reflect.Value, path string, verbatim bool) {
	t := dst.Type()
	for i, e := range v.entries {
		if r.full() {
			return
		}
		key := join(path, e.key)
		if first := slices.IndexFunc(v.entries[:i], func(o entry) bool { return o.key == e.key }); first >= 0 {
			where := ""
			if line := v.entries[first].at.line; line > 0 {
				where = fmt.Sprintf(", first on line %d", line)
			}
			r.add(e.at, path, "key %s is given twice%s; keep one", quote(e.key), where)
			continue
		}
		if t.Kind() == reflect.Map {
			if !labelPattern.MatchString(e.key) {
				r.add(e.at, path, "%s cannot be a key; %s", quote(e.key), labelRule)
				continue
			}
			if dst.IsNil() {
				dst.Set(reflect.MakeMap(t))
			}
			elem := reflect.New(t.Elem()).Elem()
			r.decode(e.val, elem, key, verbatim)
			dst.SetMapIndex(reflect.ValueOf(e.key), elem)
		} else if k := slices.Index(keysOf(t), e.key); k >= 0 {
			f := fieldsOf(t)[k]
			r.decode(e.val, dst.Field(f.index), key, f.verbatim)
		} else {
			near, _ := nearest(e.key, keysOf(t))
			r.add(e.at, path, "unknown key %s; %s", quote(e.key), suggestKey(e.key, t))
			// The key that was meant is missing, which needs no second message.
			r.failed = append(r.failed, join(path, near))
			continue
		}
		if e.val.shape != scalar {
			r.places[key] = e.at // a block starts on the line below its key
		}
	}
}

func suggestKey(key string, t reflect.Type) string {
	keys := keysOf(t)
	near, edits := nearest(key, keys)
	if name, rest, ok := strings.Cut(key, ":"); ok && slices.Contains(keys, name) {
		return fmt.Sprintf("put a space after the colon: %s", quote(name+": "+rest))
	}
	if edits <= 1 {
		return fmt.Sprintf("did you mean %q?", near)
	}
	var homes []string
	for _, full := range allKeys(t, "") {
		if strings.HasSuffix(full, "."+key) && strings.Count(full, ".") == 1 {
			section, name, _ := strings.Cut(full, ".")
			homes = append(homes, fmt.Sprintf("%q under %q", name, section))
		}
	}
	if len(homes) > 0 {
		return "put " + orList(homes)
	}
	return fmt.Sprintf("the nearest valid key is %q (use %s)", near, orList(keys))
}

// allKeys returns the dotted keys below t, without list indexes.
func allKeys(t reflect.Type, path string) []string {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if isScalar(t) || t.Kind() == reflect.Map {
		return []string{path}
	}
	var out []string
	for _, f := range fieldsOf(t) {
		out = append(out, allKeys(t.Field(f.index).Type, join(path, f.key))...)
	}
	return out
}

// examples show how to write the keys that are not single values.
var examples = map[string]string{
	"nodes": "{count: 8}", "weights": "[3, 1, 1]", "topology": "{kind: ring}", "edges": "[[n1, n2], [n2, n3]]",
	"links": "{delay: 50ms}", "zones": "{names: [eu, us], delays: [[5ms, 45ms], [45ms, 5ms]]}",
	"names": "[eu, us]", "assign": "{eu: [n1, n2]}", "delays": "[[5ms, 45ms], [45ms, 5ms]]",
	"protocol": "{rate: 100}", "beacon": "{members: 4}", "load": "{tps: 10}", "saturate": "{p99: 2s, hold: 10s}",
	"adversary": "{strategy: silent, weight: 0.3}", "timeline": "[{at: 10s, kill: n3}]",
	"partition": "[[n1, n2], [n3, n4]]", "link": "{from: n1, to: n2, delay: 400ms}", "expect": "{safety: holds}",
	"rolling_restart": "{nodes: [n1, n2], every: 2s, down: 1s}", "skew": "{nodes: n3, by: -2s}",
	"nested_spend": "{nodes: [n1, n2], depth: 3, every: 200ms}",
}

func expected(t reflect.Type, path string) string {
	switch t {
	case reflect.TypeFor[time.Duration]():
		return "a time, such as 50ms or 10s"
	case reflect.TypeFor[Fraction]():
		return "a share, such as 2/3"
	case reflect.TypeFor[Loss]():
		return "a percentage, such as 5%"
	case reflect.TypeFor[Bandwidth]():
		return "a bandwidth, such as 10mbit"
	case reflect.TypeFor[NodeList]():
		return "a node or a list of nodes, such as [n1, n2]"
	}
	what := "keys and values"
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.Int, reflect.Uint64:
		return "a whole number"
	case reflect.Float64:
		return "a number, such as 10 or 0.5"
	case reflect.String:
		return "a single word or text"
	case reflect.Slice:
		what = "a list"
	}
	named := strings.TrimRight(path, ".0123456789")
	if key := named[strings.LastIndexByte(named, '.')+1:]; examples[key] != "" {
		what += fmt.Sprintf(", as in %s: %s", key, examples[key])
	}
	return what
}

func setScalar(dst reflect.Value, text string, verbatim bool) (err error) {
	word := fold(text)
	wrong := func() error { return fmt.Errorf("found %s; write %s", quote(text), expected(dst.Type(), "")) }
	switch p := dst.Addr().Interface().(type) {
	case *time.Duration:
		*p, err = ParseDuration(text)
	case *Fraction:
		*p, err = ParseFraction(text)
	case *Loss:
		*p, err = ParseLoss(text)
	case *Bandwidth:
		*p, err = ParseBandwidth(text)
	case *bool:
		*p = word == "true" || word == "yes" || word == "on"
		if !*p && word != "false" && word != "no" && word != "off" {
			return wrong()
		}
	case *float64:
		word = strings.ReplaceAll(word, "_", "")
		if !numberPattern.MatchString(word) {
			return wrong()
		}
		if *p, err = strconv.ParseFloat(word, 64); err != nil {
			return fmt.Errorf("%s is too large; use a smaller number", clip(word))
		}
	case *int, *uint64:
		n, ok := parseNumber(strings.ReplaceAll(word, "_", ""))
		switch {
		case !ok || !n.IsInt():
			return wrong()
		case dst.CanUint() && n.Num().IsUint64():
			dst.SetUint(n.Num().Uint64())
		case dst.CanUint():
			return fmt.Errorf("%s is out of range; use 0 to %d", clip(word), uint64(math.MaxUint64))
		case n.Num().BitLen() < strconv.IntSize:
			dst.SetInt(n.Num().Int64())
		default:
			return fmt.Errorf("%s is too large; use a smaller number", clip(word))
		}
	default:
		if verbatim {
			word = text
		}
		dst.SetString(word)
	}
	return err
}
