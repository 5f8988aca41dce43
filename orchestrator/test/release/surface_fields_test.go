package release

import (
	"cmp"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// documents names each document that users read or write, by enough of its
// top-level keys to tell it from all others. Its Go type is found by those keys,
// so the type is free to move and to change its name. A key after "!" must be absent.
var documents = map[string]string{
	"scenario":     "timeline expect topology",
	"node-config":  "key network gossip api data_dir",
	"network":      "threshold nodes genesis",
	"explain-file": "threshold nodes transactions blocks !expect",

	"result.json":   "format safety liveness latency",
	"events.jsonl":  "header event submission step",
	"evidence.json": "format network violations blocks",
	"sweep.json":    "format axes cells",
	"chaos.json":    "format counts runs",
	"keeper.json":   "pid address token",
	"targets.json":  "targets labels",

	"json:compare":         "format regression cells",
	"json:doctor":          "runtimes findings",
	"json:down":            "removed kept",
	"json:explain":         "witness_weight approval_weight reality",
	"json:list":            "name phase runtime nodes scenario",
	"json:scenarios":       "name description !seed !yaml",
	"json:scenarios-name":  "name description yaml",
	"json:shrink":          "failure before after tries",
	"json:status":          "phase keeper_pid result",
	"json:tx-send":         "node id outcome output confirmed",
	"json:tx-double-spend": "action spends winner",
	"json:validate":        "valid problems warnings",
	"json:verify":          "verified violations",
	"json:version":         "version go platform",

	"node:status":           "ledger_digest counts stream last_event",
	"node:block":            "issuer witness_weight branch",
	"node:transaction":      "transaction approval_weight conflict branch",
	"node:transaction-body": "nonce inputs outputs",
	"node:output":           "amount confirmed spenders",
	"node:conflict":         "since approval_weight rivals",
	"node:outcomes":         "outcomes",
	"node:event":            "seq time kind solid_at",
	"node:order":            "conduct injections",

	"keeper:transfer":  "via amount to",
	"keeper:recording": "yaml steps transfers",
	"page:layout":      "testnet hosts shares edges",
	"page:view":        "now age states faults",

	"plugin:setup": "options honest quorum outputs",
	"plugin:turn":  "now events",
	"plugin:event": "kind node time block_refs",
	"plugin:move":  "heal conducts submissions wake",
}

// laterDocuments are those that the first release does not have.
var laterDocuments = map[string]string{
	"hunt.json":    "format found closest",
	"json:inspect": "spends tips waiting",
	"json:replay":  "identical nodes divergence",
	"json:why":     "violations confirmations unconfirmed",
}

// fields lists every key of every document, with the kind of its value. The
// types also have the keys that a sample would leave out as empty.
func (s *surface) fields(t *testing.T, source *source, documents map[string]string) {
	for name, keys := range documents {
		var found []surface
		for _, st := range source.structs {
			if !hasKeys(st, keys) {
				continue
			}
			var lines surface
			lines.walk("field "+name+" ", st, nil)
			slices.Sort(lines)
			if !slices.ContainsFunc(found, func(other surface) bool { return slices.Equal(lines, other) }) {
				found = append(found, lines)
			}
		}
		if len(found) != 1 {
			t.Errorf("%d different types have the keys of %s (%s), and exactly one must: %v", len(found), name, keys, found)
			continue
		}
		for _, line := range found[0] {
			// A scenario spells times and rates as text, so their Go types say nothing about the file.
			if name == "scenario" {
				line = line[:strings.LastIndex(line, " ")]
			}
			*s = append(*s, line)
		}
	}
}

func hasKeys(st *types.Struct, keys string) bool {
	have := members(st)
	for key := range strings.FieldsSeq(keys) {
		key, absent := strings.CutPrefix(key, "!")
		if _, ok := have[key]; ok == absent {
			return false
		}
	}
	return true
}

// members returns a struct's tagged fields by key, with those of embedded structs.
func members(st *types.Struct) map[string]types.Type {
	found := map[string]types.Type{}
	for i := range st.NumFields() {
		field, tag := st.Field(i), reflect.StructTag(st.Tag(i))
		key, _, _ := strings.Cut(cmp.Or(tag.Get("key"), tag.Get("json"), tag.Get("yaml")), ",")
		if inner, ok := deref(field.Type()).Underlying().(*types.Struct); ok && key == "" && field.Embedded() {
			for key, t := range members(inner) {
				if found[key] == nil {
					found[key] = t
				}
			}
		} else if key != "" && key != "-" {
			found[key] = field.Type()
		}
	}
	return found
}

func deref(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return deref(pointer.Elem())
	}
	return t
}

// walk adds a line for a value, and for all inside it. Outer holds the structs around it.
func (s *surface) walk(path string, t types.Type, outer []*types.Struct) {
	t = deref(t)
	for _, method := range []string{"MarshalText", "MarshalJSON"} {
		if types.NewMethodSet(types.NewPointer(t)).Lookup(nil, method) != nil {
			s.add("%s %s", path, map[string]string{"MarshalText": "string", "MarshalJSON": "value"}[method])
			return
		}
	}
	switch t := t.Underlying().(type) {
	case *types.Struct:
		if !slices.Contains(outer, t) {
			for key, member := range members(t) {
				s.walk(path+"."+key, member, append(outer, t))
			}
		}
		if len(members(t)) == 0 {
			s.add("%s value", path)
		}
	case *types.Map:
		s.walk(path+".*", t.Elem(), outer)
	case *types.Slice:
		if types.Identical(t.Elem(), types.Typ[types.Byte]) {
			s.add("%s string", path)
		} else {
			s.walk(path+"[]", t.Elem(), outer)
		}
	case *types.Array:
		s.walk(path+"[]", t.Elem(), outer)
	case *types.Basic:
		kinds := map[types.BasicInfo]string{types.IsBoolean: "boolean", types.IsInteger: "integer", types.IsFloat: "number", types.IsString: "string"}
		s.add("%s %s", path, kinds[t.Info()&^types.IsUnsigned])
	default:
		s.add("%s value", path)
	}
}
