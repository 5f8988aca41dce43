package api

import (
	"encoding/json"
	"net/http"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
)

const maxOrderBody = 8 << 20

// order passes an adversary's order to the engine. Only a puppet has this route.
func (s *server) order(w http.ResponseWriter, r *http.Request) (any, error) {
	body, err := readJSON(w, r, maxOrderBody)
	if err != nil {
		return nil, err
	}
	var order engine.Order
	refusal := json.Unmarshal(body, &order)
	if refusal == nil {
		results, err := s.Node.Step(r.Context(), engine.Input{Kind: engine.ApplyOrder, Order: &order})
		if err != nil {
			return nil, err
		}
		refusal = results[0].Err
	}
	if refusal != nil {
		return nil, refuse(client.BadRequest, "see docs/openapi.yaml for an order's form", "%.200v", refusal)
	}
	return struct{}{}, nil
}
