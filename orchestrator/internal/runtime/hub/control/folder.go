package control

import (
	"context"
	"io"
	"net/http"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// SendFolder answers FetchFolder with what the client lacks of dir.
func SendFolder(w http.ResponseWriter, r *http.Request, dir string) {
	var have mirror.Sizes
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)
	if err := Decode(r, &have); err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
	} else if mirror.Send(w, dir, have) != nil {
		panic(http.ErrAbortHandler) // so that the client sees that the stream is incomplete
	}
}

// FetchFolder writes the stream of mirror.Send for the folder at a path.
func (c *Client) FetchFolder(ctx context.Context, path string, have mirror.Sizes, w io.Writer) error {
	return c.exchange(ctx, httpcall.Deadline{}, http.MethodPost, path, have, copyTo(w))
}
