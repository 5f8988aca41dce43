package release

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// api writes types as a user of the public packages can name them.
type api struct {
	// aliases holds a public name for each private type that has one.
	aliases map[*types.TypeName]string
}

func shortName(pkg *types.Package) string { return strings.TrimPrefix(pkg.Path(), module+"/") }

// goAPI lists every exported name of the packages that another module can import.
func (s *surface) goAPI(source *source) {
	a := api{aliases: map[*types.TypeName]string{}}
	var exported []types.Object
	for _, pkg := range source.packages {
		if isInternal(pkg) || pkg.Name() == "main" {
			continue
		}
		for _, name := range pkg.Scope().Names() {
			object := pkg.Scope().Lookup(name)
			if !object.Exported() {
				continue
			}
			exported = append(exported, object)
			if alias, ok := object.(*types.TypeName); ok && alias.IsAlias() {
				if target, ok := types.Unalias(alias.Type()).(*types.Named); ok && a.aliases[target.Obj()] == "" {
					a.aliases[target.Obj()] = shortName(pkg) + "." + name
				}
			}
		}
	}
	for _, object := range exported {
		name := shortName(object.Pkg()) + "." + object.Name()
		switch object := object.(type) {
		case *types.Const:
			s.add("go %s const %s = %s", name, a.spell(object.Type()), object.Val().ExactString())
		case *types.Var:
			s.add("go %s var %s", name, a.spell(object.Type()))
		case *types.Func:
			s.add("go %s %s", name, a.spell(object.Type()))
		case *types.TypeName:
			s.goType(a, name, object.Type())
		}
	}
}

// goType gives fields and methods a line each, as more may come. An interface
// is one line, because a new method breaks the types that implement it.
func (s *surface) goType(a api, name string, t types.Type) {
	if st, ok := t.Underlying().(*types.Struct); ok {
		s.add("go %s type struct", name)
		s.goFields(a, name, st)
	} else {
		s.add("go %s type %s", name, a.spell(t.Underlying()))
	}
	onValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m := method.Obj(); m.Exported() {
			s.add("go %s.%s method %s", name, m.Name(), a.spell(m.Type()))
			if onValue.Lookup(m.Pkg(), m.Name()) != nil {
				s.add("go %s.%s takes a value as receiver", name, m.Name())
			}
		}
	}
}

func (s *surface) goFields(a api, name string, st *types.Struct) {
	for field := range st.Fields() {
		if field.Exported() {
			s.add("go %s.%s field %s", name, field.Name(), a.spell(field.Type()))
		}
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			s.goFields(a, name, inner)
		}
	}
}

// spell leaves out what a user cannot depend on: parameters' names, and those of private types.
func (a api) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if name := t.Obj(); name.Pkg() != nil && (isInternal(name.Pkg()) || !name.Exported()) {
			if alias, ok := a.aliases[name]; ok {
				return alias
			}
			return "<private>"
		}
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(t.Elem()))
	case *types.Map:
		return "map[" + a.spell(t.Key()) + "]" + a.spell(t.Elem())
	case *types.Chan:
		return map[types.ChanDir]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + a.spell(t.Elem())
	case *types.Signature:
		params, results := a.spellAll(t.Params()), a.spellAll(t.Results())
		if last := len(params) - 1; t.Variadic() {
			params[last] = "..." + strings.TrimPrefix(params[last], "[]")
		}
		return strings.TrimSuffix("func("+strings.Join(params, ", ")+") ("+strings.Join(results, ", ")+")", " ()")
	case *types.Interface:
		var methods []string
		for m := range t.Methods() {
			if m.Exported() {
				methods = append(methods, m.Name()+strings.TrimPrefix(a.spell(m.Type()), "func"))
			}
		}
		slices.Sort(methods)
		return "interface{" + strings.Join(methods, "; ") + "}"
	}
	return types.TypeString(types.Unalias(t), shortName)
}

func (a api) spellAll(tuple *types.Tuple) (spelled []string) {
	for v := range tuple.Variables() {
		spelled = append(spelled, a.spell(v.Type()))
	}
	return spelled
}
