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
)

// ErrGap says that an event did not follow the one before it.
var ErrGap = errors.New("the event stream has a gap")

// Stream is an open event stream, for one goroutine to read.
type Stream struct {
	// ID is the stream's name, as in Status.Stream.
	ID string

	body    io.Closer
	decoder *json.Decoder
	last    uint64
}

// Events follows the node's events from number after+1, until ctx ends. To
// resume, pass the earlier Stream.ID: a node that was wiped since then refuses
// with StreamChanged. Pass "" to accept whichever stream the node has.
func (c *Client) Events(ctx context.Context, stream string, after uint64) (*Stream, error) {
	query := url.Values{"after": {strconv.FormatUint(after, 10)}}
	if stream != "" {
		query.Set("stream", stream)
	}
	response, err := c.do(ctx, http.MethodGet, "/v1/events?"+query.Encode(), nil) //nolint:bodyclose // Stream.Close does
	if err != nil {
		return nil, err
	}
	return &Stream{response.Header.Get(StreamHeader), response.Body, json.NewDecoder(response.Body), after}, nil
}

// Next waits for the next event. After an error, resume from Last.
func (s *Stream) Next() (Event, error) {
	var e Event
	if err := s.decoder.Decode(&e); err != nil {
		return Event{}, err
	}
	if e.Seq != s.last+1 {
		return Event{}, fmt.Errorf("%w: %d follows %d", ErrGap, e.Seq, s.last)
	}
	s.last = e.Seq
	return e, nil
}

// Last returns the number of the last event read.
func (s *Stream) Last() uint64 { return s.last }

// Close ends the stream.
func (s *Stream) Close() error { return s.body.Close() }
