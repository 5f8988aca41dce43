package api

import (
	"net/http"

	"github.com/tanglenet/tanglenet/node/client"
)

// readSkew takes no offset from the caller, so that only someone who can write the
// node's skew file can set its clock.
func (s *server) readSkew(_ http.ResponseWriter, r *http.Request) (any, error) {
	refusal, err := s.ReadSkew(r.Context())
	if err == nil && refusal != nil {
		err = refuse(client.BadRequest, "correct the file, and ask again", "%.300v", refusal)
	}
	return struct{}{}, err
}
