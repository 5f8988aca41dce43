// Package httpcall sends the requests of all of Tanglenet's HTTP clients. It gives
// every call a deadline, turns any status but 200 into an error, and keeps secret
// URLs out of errors.
package httpcall

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// maxErrorBody is how much of a failed response is read.
const maxErrorBody = 64 << 10

// Server says where requests go and how they are sent.
type Server struct {
	// Base is put before each path. It may contain a secret, so errors omit it.
	Base string
	// Token, if set, is sent as a bearer token.
	Token string
	// Send is an http.Client's Do, or a RoundTrip to follow no redirects.
	Send func(*http.Request) (*http.Response, error)
	// Deadline applies to every call, whatever its context.
	Deadline Deadline
}

// StatusError is a response whose status is not 200.
type StatusError struct {
	Code int
	// Status is the code with its text, such as "404 Not Found".
	Status string
	// Body is the start of the response's body, without surrounding space.
	Body []byte
}

func (e *StatusError) Error() string { return fmt.Sprintf("the answer has the status %d", e.Code) }

// Open sends a request, and returns a successful response for the caller to
// close. The request's body is in as JSON, or empty if in is nil. A
// json.RawMessage is sent as it is.
func (s Server) Open(ctx context.Context, method, path string, in any) (*http.Response, error) {
	body, encoded := in.(json.RawMessage)
	if !encoded && in != nil {
		var err error
		if body, err = json.Marshal(in); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, s.Base+path, bytes.NewReader(body))
	if err != nil {
		return nil, hideBase(err, path)
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if s.Token != "" {
		request.Header.Set("Authorization", "Bearer "+s.Token)
	}
	response, err := s.Deadline.Do(s.Send, request)
	if err != nil {
		return nil, hideBase(err, path)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorBody)) // the status is still worth reporting
	return nil, &StatusError{response.StatusCode, response.Status, bytes.TrimSpace(text)}
}

func hideBase(err error, path string) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		failed.URL = path
	}
	return err
}

// ReadAll reads a response's body, and fails if it is longer than limit bytes.
func ReadAll(body io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(body, int64(limit)+1))
	if err == nil && len(data) > limit {
		return nil, fmt.Errorf("the answer is longer than %d bytes", limit)
	}
	return data, err
}
