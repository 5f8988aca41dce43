package api

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
)

func (s *server) health(_ http.ResponseWriter, r *http.Request) (any, error) {
	return map[string]bool{"healthy": true}, s.Node.Read(r.Context(), func(*view.Reader) {})
}

func (s *server) status(_ http.ResponseWriter, r *http.Request) (any, error) {
	return s.Node.Status(r.Context())
}

type conflictList struct {
	Conflicts []view.Conflict `json:"conflicts"`
}

func (s *server) conflicts(_ http.ResponseWriter, r *http.Request) (any, error) {
	list := []view.Conflict{}
	err := s.Node.Read(r.Context(), func(v *view.Reader) { list = append(list, v.Conflicts()...) })
	return conflictList{list}, err
}

// lookup serves the item that the path names.
func lookup[ID, View any](s *server, what string, parse func(string) (ID, error), find func(*view.Reader, ID) (View, bool)) handler {
	return func(_ http.ResponseWriter, r *http.Request) (any, error) {
		id, err := parse(r.PathValue("id"))
		if err != nil {
			return nil, refuse(client.BadRequest, "correct the path", "%v", err)
		}
		var item View
		var found bool
		if err := s.Node.Read(r.Context(), func(v *view.Reader) { item, found = find(v, id) }); err != nil {
			return nil, err
		}
		// A damaged table would make settled history look absent.
		if err := s.Store.CheckTables(); err != nil {
			return nil, err
		}
		if !found {
			return nil, refuse(client.NotFound, "check the ID, or ask again once it has arrived", "this node has no %s %v", what, id)
		}
		return item, nil
	}
}

func parseOutputID(text string) (ledger.OutputID, error) {
	transaction, number, _ := strings.Cut(text, ".")
	index, err := strconv.ParseUint(number, 10, 16)
	if err != nil {
		return ledger.OutputID{}, errors.New("an output is a transaction's ID, a dot and an index from 0 to 65535")
	}
	id, err := digest.Parse(transaction)
	return ledger.OutputID{Transaction: id, Index: uint16(index)}, err
}
