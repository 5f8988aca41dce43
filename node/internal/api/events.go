package api

import (
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
)

const (
	maxStreams = 64
	// writeGap is the least time between two writes to a reader that is up to date. It
	// saves system calls, and distorts no measurement because events carry their own
	// times. A collector reads every node, so the gap grows with the network, up to
	// tenfold at a hundred nodes.
	writeGap = 10 * time.Millisecond
)

// events streams from the store, so a slow reader holds up nobody and loses nothing.
func (s *server) events(w http.ResponseWriter, r *http.Request) (any, error) {
	after, err := s.position(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		return nil, refuse(client.Unavailable, "close one first", "%d event streams are open, which is the limit", maxStreams)
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	w.Header().Set(client.StreamHeader, s.Store.Stream())
	if r.Method != http.MethodHead {
		s.follow(w, r, after)
	}
	return nil, nil
}

func (s *server) follow(w http.ResponseWriter, r *http.Request, after uint64) {
	control := http.NewResponseController(w)
	var lines []byte
	for stopping := false; control.Flush() == nil; {
		last, grown := s.Store.LastEvent()
		if after == last {
			if stopping {
				return
			}
			select {
			case <-grown:
			case <-r.Context().Done():
				// A node that stops still sends what it has stored.
				stopping = true
			}
			continue
		}
		var err error
		if lines, after, err = s.Store.Events(lines[:0], after); err != nil {
			slog.Error("an event stream failed", "cause", err)
			// Break the connection, so that no reader takes this for the stream's end.
			panic(http.ErrAbortHandler)
		}
		if _, err := w.Write(lines); err != nil || control.Flush() != nil {
			return
		}
		if after >= last {
			time.Sleep(writeGap * time.Duration(min(max(len(s.Network.Nodes)/10, 1), 10)))
		}
	}
}

// position reads from the query the event after which the stream begins.
func (s *server) position(rawQuery string) (after uint64, err error) {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return 0, refuse(client.BadRequest, "write ?after=N&stream=NAME", "the query cannot be read: %.100v", err)
	}
	for name, values := range query {
		if name != "after" && name != "stream" || len(values) > 1 {
			return 0, refuse(client.BadRequest, "give after and stream, once each", "the parameter %.40q is unknown or repeated", name)
		}
	}
	if text := query.Get("after"); text != "" {
		if after, err = strconv.ParseUint(text, 10, 64); err != nil {
			return 0, refuse(client.BadRequest, "use the last seq that you read, or 0", "after is %.40q", text)
		}
	}
	const fix = "read it from the start, with after=0 and no stream"
	if name := query.Get("stream"); name != "" && name != s.Store.Stream() {
		return 0, refuse(client.StreamChanged, fix, "the node's stream is %s, not %.40q", s.Store.Stream(), name)
	}
	if last, _ := s.Store.LastEvent(); after > last {
		return 0, refuse(client.StreamChanged, fix, "the node's stream ends at event %d, before %d", last, after)
	}
	return after, nil
}
