package client_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
)

// A program outside this module cannot import internal packages, so each of their
// types that appears in a call or a configuration needs a public alias.
func TestOutsidersCanNameEveryType(t *testing.T) {
	public := map[reflect.Type]bool{}
	for _, v := range []any{
		client.ID{}, client.Time(0), client.Transaction{}, client.Input{}, client.Output{}, client.OutputID{}, client.Spend{},
		client.Block{}, client.BlockView{}, client.TransactionView{}, client.OutputView{}, client.ConflictView{},
		client.Counts{}, client.BeaconStats{}, client.Event{}, client.EventKind(""),
		client.Statement{}, client.StatementKind(0), client.StatementView{}, client.RoundView{}, client.CertifiedStatus{},
		config.PrivateKey{}, config.PublicKey{}, config.Signature{}, config.Network{}, config.Node{}, config.Grant{},
		config.Threshold{}, config.Protocol{}, config.Issuance(""), config.TieBreak(""), config.Beacon{},
	} {
		public[reflect.TypeOf(v)] = true
	}
	seen := map[reflect.Type]bool{}
	var visit func(typ reflect.Type, embedded bool)
	visit = func(typ reflect.Type, embedded bool) {
		// The fields of an embedded struct are reached without its name.
		if strings.Contains(typ.PkgPath(), "tanglenet/internal/") && !public[typ] && !embedded {
			t.Errorf("%v has no public alias", typ)
		}
		if seen[typ] {
			return
		}
		seen[typ] = true
		switch typ.Kind() {
		case reflect.Pointer:
			visit(typ.Elem(), embedded)
		case reflect.Slice, reflect.Array, reflect.Map:
			visit(typ.Elem(), false)
		case reflect.Struct:
			for field := range typ.Fields() {
				if field.IsExported() {
					visit(field.Type, field.Anonymous)
				}
			}
		case reflect.Func:
			for in := range typ.Ins() {
				visit(in, false)
			}
			for out := range typ.Outs() {
				visit(out, false)
			}
		}
	}
	visit(reflect.TypeFor[config.Config](), false)
	visit(reflect.TypeOf(client.Sign), false)
	for _, receiver := range []reflect.Type{reflect.TypeFor[*client.Client](), reflect.TypeFor[*client.Stream]()} {
		for method := range receiver.Methods() {
			visit(method.Type, false)
		}
	}
}
