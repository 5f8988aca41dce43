package api

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/textfile"
	"github.com/tanglenet/tanglenet/node/client"
)

const (
	bodyTimeout = 10 * time.Second
	// smallBody is how much of a body is read without reserving memory for it.
	smallBody = 64 << 10
	// uploadMemory is shared by all larger bodies, until they are answered.
	uploadMemory = 32 << 20
	// slowUpload is how long an unfinished body may keep memory that another waits for.
	slowUpload = time.Second
	// maxWorking is how many batches and orders are handled at once. The rest wait.
	maxWorking = 8
)

// uploads bounds the memory of request bodies, without letting slow ones hold up the rest.
type uploads struct {
	mu       sync.Mutex
	reserved int64
	// arriving holds the reservations whose bodies are unfinished, oldest first.
	arriving []*reservation
	// freed, unless nil, is closed when memory is next released.
	freed chan struct{}
}

type reservation struct {
	size  int64
	since time.Time
	// interrupt makes the read of the body fail.
	interrupt func()
}

// reserve waits for memory, and interrupts slow uploads to get it.
func (u *uploads) reserve(ctx context.Context, r *reservation) error {
	for {
		u.mu.Lock()
		if u.reserved+r.size <= uploadMemory {
			u.reserved, u.arriving, r.since = u.reserved+r.size, append(u.arriving, r), time.Now()
			u.mu.Unlock()
			return nil
		}
		if len(u.arriving) > 0 && time.Since(u.arriving[0].since) > slowUpload {
			u.arriving[0].interrupt()
			u.arriving = slices.Delete(u.arriving, 0, 1)
		}
		if u.freed == nil {
			u.freed = make(chan struct{})
		}
		freed := u.freed
		u.mu.Unlock()
		select {
		case <-freed:
		case <-time.After(slowUpload / 4):
		case <-ctx.Done():
			return ErrNotRun
		}
	}
}

// arrived protects a reservation from being interrupted.
func (u *uploads) arrived(r *reservation) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.arriving = slices.DeleteFunc(u.arriving, func(other *reservation) bool { return other == r })
}

func (u *uploads) release(r *reservation) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.reserved -= r.size; u.freed != nil {
		close(u.freed)
		u.freed = nil
	}
}

// limitBodyTime applies to every route, because net/http waits even for a body that
// the handler ignores.
func limitBodyTime(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength != 0 {
		setReadDeadline(w, time.Now().Add(bodyTimeout))
	}
}

func setReadDeadline(w http.ResponseWriter, deadline time.Time) {
	_ = http.NewResponseController(w).SetReadDeadline(deadline) // fails only if the connection is closed
}

// A bodyHandler answers a request whose whole body has arrived.
type bodyHandler func(ctx context.Context, body []byte) (any, error)

// withBody reads a body of at most limit bytes, and passes it to h.
func (s *server) withBody(limit int64, h bodyHandler) handler {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		size, source := limit, http.MaxBytesReader(w, r.Body, limit)
		if r.ContentLength >= 0 {
			size = min(r.ContentLength, limit)
		}
		body := bytes.NewBuffer(make([]byte, 0, min(size, smallBody)+bytes.MinRead))
		n, err := body.ReadFrom(io.LimitReader(source, smallBody))
		if err == nil && n == smallBody {
			memory := &reservation{size: size, interrupt: func() { setReadDeadline(w, time.Now()) }}
			if err := s.uploads.reserve(r.Context(), memory); err != nil {
				return nil, err
			}
			defer s.uploads.release(memory)
			limitBodyTime(w, r) // the wait for memory was not the caller's fault
			body.Grow(int(size-n) + bytes.MinRead)
			_, err = body.ReadFrom(source)
			s.uploads.arrived(memory)
		}
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return nil, refuse(client.TooLarge, "send less at a time", "the body is over the limit of %d KiB", limit>>10)
		} else if errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, refuse(client.BadRequest, "send it again, or send less at a time", "the body did not arrive in time")
		} else if err != nil {
			return nil, refuse(client.BadRequest, "send it again", "the body did not arrive: %v", err)
		}
		setReadDeadline(w, time.Time{})
		return h(r.Context(), body.Bytes())
	}
}

// inTurn lets maxWorking requests into h at once. Only a whole body takes a turn.
func (s *server) inTurn(h bodyHandler) bodyHandler {
	return func(ctx context.Context, body []byte) (any, error) {
		select {
		case s.working <- struct{}{}:
			defer func() { <-s.working }()
			return h(ctx, body)
		case <-ctx.Done():
			return nil, ErrNotRun
		}
	}
}

// asText gives h the body as plain UTF-8.
func asText(h bodyHandler) bodyHandler {
	return func(ctx context.Context, body []byte) (any, error) {
		text, err := textfile.Decode(body)
		if err != nil {
			return nil, notJSON(err)
		}
		return h(ctx, text)
	}
}

func notJSON(err error) error {
	return refuse(client.BadRequest, "send JSON as docs/reference/node-api.md shows", "the body is not JSON: %.200v", err)
}
