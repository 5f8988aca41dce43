package api

import (
	"encoding/json"
	"net/http"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
)

const maxOrderBody = 8 << 20

// obey is served by puppets only.
func (s *server) obey(w http.ResponseWriter, r *http.Request) (any, error) {
	body, err := readJSON(w, r, maxOrderBody)
	if err != nil {
		return nil, err
	}
	var order engine.Order
	refusal := json.Unmarshal(body, &order)
	if refusal == nil {
		if err := s.Node.Do(r.Context(), func(e *engine.Engine, now clock.Time) { refusal = e.Obey(now, order) }); err != nil {
			return nil, err
		}
	}
	if refusal != nil {
		return nil, refuse(client.BadRequest, "see docs/openapi.yaml for an order's form", "%.200v", refusal)
	}
	return struct{}{}, nil
}
