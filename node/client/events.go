package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
)

// ErrGap says that an event did not follow the one before it.
var ErrGap = errors.New("the event stream has a gap")

// Stream is an open event stream, for one goroutine to read.
type Stream struct {
	// ID is the stream's name, as in Status.Stream.
	ID string

	body    io.Closer
	decoder *json.Decoder
	last    atomic.Uint64
}

// Events follows the node's events from number after+1, until ctx ends. To
// resume, pass the earlier Stream.ID: a node that was wiped since then refuses
// with StreamChanged. Pass "" to accept whichever stream the node has.
//
// While no event comes, the client asks for the node's status. The stream fails if
// the node does not answer, or has events that do not arrive.
func (c *Client) Events(ctx context.Context, stream string, after uint64) (*Stream, error) {
	query := url.Values{"after": {strconv.FormatUint(after, 10)}}
	if stream != "" {
		query.Set("stream", stream)
	}
	s := new(Stream)
	s.last.Store(after)
	response, err := c.do(ctx, http.MethodGet, "/v1/events?"+query.Encode(), nil, c.probe(s)) //nolint:bodyclose // Stream.Close does
	if err != nil {
		return nil, err
	}
	s.ID, s.body, s.decoder = response.Header.Get(StreamHeader), response.Body, json.NewDecoder(response.Body)
	return s, nil
}

// overdueProbes is how many probes in a row may find an event missing from a silent stream.
const overdueProbes = 3

// probe tells a stream that has nothing to say from one that is stuck.
func (c *Client) probe(s *Stream) func(context.Context) error {
	var read uint64
	overdue := 0
	return func(ctx context.Context) error {
		status, err := c.Status(ctx)
		if _, refused := Refusal(err); refused {
			return nil // a busy node is alive
		} else if err != nil {
			return fmt.Errorf("the event stream is silent, and so is the node: %w", err)
		}
		if last := s.Last(); last != read || status.LastEvent == last {
			read, overdue = last, 0
		} else if overdue++; overdue >= overdueProbes {
			return fmt.Errorf("the event stream is stuck at event %d, while the node is at %d", last, status.LastEvent)
		}
		return nil
	}
}

// Next waits for the next event. After an error, resume from Last.
func (s *Stream) Next() (Event, error) {
	var e Event
	if err := s.decoder.Decode(&e); err != nil {
		return Event{}, err
	}
	if e.Seq != s.Last()+1 {
		return Event{}, fmt.Errorf("%w: %d follows %d", ErrGap, e.Seq, s.Last())
	}
	s.last.Store(e.Seq)
	return e, nil
}

// Last returns the number of the last event read.
func (s *Stream) Last() uint64 { return s.last.Load() }

// Close ends the stream.
func (s *Stream) Close() error { return s.body.Close() }
