// Package control is the HTTP protocol by which an orchestrator controls the programs in a
// testnet's containers. The first segment of every path is the testnet's secret.
package control

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/nonblock"
)

// maxBody holds about a million links.
const maxBody = 128 << 20

// Digest is all that a server needs to know of a secret.
func Digest(secret string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(secret))) }

// Guard passes on the requests that have the secret with that digest, and
// strips it from their path.
func Guard(digest string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		given, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		if subtle.ConstantTimeCompare([]byte(Digest(given)), []byte(digest)) != 1 {
			http.Error(w, "this address lacks the testnet's secret", http.StatusForbidden)
			return
		}
		http.StripPrefix("/"+given, next).ServeHTTP(w, r)
	})
}

// Serve answers on a port of every interface until the context ends.
func Serve(ctx context.Context, port int, handler http.Handler) error {
	listener, err := net.Listen("tcp4", fmt.Sprintf(":%d", port))
	if err != nil {
		return err
	}
	srv := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { srv.Close() })()
	if err := srv.Serve(nonblock.Listener{Listener: listener}); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Answer sends a function's value as JSON, or its error as text.
func Answer(f func(*http.Request) (any, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		value, err := f(r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(value) // fails only if the client has left
	})
}

// Decode reads a request's JSON body.
func Decode(r *http.Request, v any) error {
	d := json.NewDecoder(r.Body)
	d.DisallowUnknownFields()
	if err := d.Decode(v); err != nil {
		return fmt.Errorf("bad request body (are tanglenet and its Linux build of one version?): %w", err)
	}
	return nil
}
