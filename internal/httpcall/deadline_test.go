package httpcall

import (
	"context"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

type send func(*http.Request) (*http.Response, error)

// paced is a server that sends so many chunks, one after each pause, and then ends.
func paced(pause time.Duration, chunks, size int) send {
	return func(r *http.Request) (*http.Response, error) {
		body, w := io.Pipe()
		go func() {
			for range chunks {
				select {
				case <-time.After(pause):
					_, _ = w.Write(make([]byte, size))
				case <-r.Context().Done():
				}
			}
			w.CloseWithError(r.Context().Err())
		}()
		return &http.Response{StatusCode: http.StatusOK, Body: body}, nil
	}
}

func mute(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestNoCallWaitsForEver(t *testing.T) {
	gone := errors.New("gone")
	alive, dead := func(context.Context) error { return nil }, func(context.Context) error { return gone }
	const day, short = 24 * time.Hour, 5 * time.Second
	for name, c := range map[string]struct {
		server Server
		want   error
		after  time.Duration
	}{
		"no deadline given":        {Server{Send: mute}, TimeoutError(time.Minute), time.Minute},
		"a negative timeout":       {Server{Send: mute, Deadline: Deadline{Timeout: -1}}, TimeoutError(time.Minute), time.Minute},
		"a silent body":            {Server{Send: paced(day, 1, 1), Deadline: Deadline{Timeout: short}}, TimeoutError(short), short},
		"a trickle":                {Server{Send: paced(1001*time.Millisecond, 99, 1), Deadline: Deadline{Timeout: short}}, TimeoutError(short), short},
		"a long download":          {Server{Send: paced(time.Second, 99, progress), Deadline: Deadline{Timeout: short}}, nil, 99 * time.Second},
		"a stream without a probe": {Server{Send: paced(day, 1, 1), Deadline: Deadline{Stream: true}}, TimeoutError(time.Minute), time.Minute},
		"a quiet stream":           {Server{Send: paced(time.Hour, 1, 1), Deadline: Deadline{Stream: true, Probe: alive}}, nil, time.Hour},
		"a dead stream":            {Server{Send: paced(day, 1, 1), Deadline: Deadline{Stream: true, Probe: dead}}, gone, ProbeAfter},
		"a stuck call":             {Server{Send: mute, Deadline: Deadline{Probe: alive}}, TimeoutError(time.Minute), time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began := time.Now()
				response, err := c.server.Open(t.Context(), http.MethodGet, "/", nil)
				if err == nil {
					defer response.Body.Close()
					_, err = io.Copy(io.Discard, response.Body)
				}
				require.Equal(t, c.want, err)
				require.Equal(t, c.after, time.Since(began))
			})
		})
	}
}

func TestASlowReaderIsNotTheServersFault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		response, err := Server{Send: paced(0, 2, 1)}.Open(t.Context(), http.MethodGet, "/", nil)
		require.NoError(t, err)
		defer response.Body.Close()
		time.Sleep(time.Hour)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.Len(t, body, 2)
	})
}
