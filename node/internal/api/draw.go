package api

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/dot"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
)

// Limits of a drawing. That of conflicts is lower, because finding their parents holds
// up the node's loop.
const (
	defaultDrawnBlocks = 50
	maxDrawnBlocks     = 1000
	maxDrawnConflicts  = 100
)

// draw copies an excerpt on the node's loop, and writes the DOT outside it, so that a
// slow reader does not hold up the node.
func (s *server) draw(w http.ResponseWriter, r *http.Request) (any, error) {
	blocks, err := drawnBlocks(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	var x view.Excerpt
	if err := s.Node.Read(r.Context(), func(v *view.Reader) { x = v.Excerpt(blocks, maxDrawnConflicts) }); err != nil {
		return nil, err
	}
	w.Header().Set("Content-Type", "text/vnd.graphviz; charset=utf-8")
	_ = dot.Graph{
		Excerpt: x,
		Caption: fmt.Sprintf("The newest %d of %d blocks and %d of %d conflicts in memory. A weight of %d confirms.",
			len(x.Blocks), x.AllBlocks, len(x.Conflicts), x.AllConflicts, s.Network.Quorum),
		Name: func(id digest.ID) string {
			if id == s.Network.GenesisBlock || id == s.Network.GenesisTransaction {
				return "genesis"
			}
			return id.Short()
		},
	}.Write(w) // fails only if the caller has left
	return nil, nil
}

func drawnBlocks(rawQuery string) (int, error) {
	if rawQuery == "" {
		return defaultDrawnBlocks, nil
	}
	query, err := url.ParseQuery(rawQuery)
	if err == nil && len(query) == 1 && len(query["blocks"]) == 1 {
		if blocks, err := strconv.Atoi(query.Get("blocks")); err == nil && blocks >= 0 && blocks <= maxDrawnBlocks {
			return blocks, nil
		}
	}
	return 0, refuse(client.BadRequest, fmt.Sprintf("write ?blocks=N, with N from 0 to %d", maxDrawnBlocks), "the query is %.60q", rawQuery)
}
