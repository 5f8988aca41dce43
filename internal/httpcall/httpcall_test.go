package httpcall

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOpen(t *testing.T) {
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/secret/echo" {
			http.Error(w, "no such route", http.StatusNotFound)
			return
		}
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%s|%s|%s", r.Header.Get("Authorization"), r.Header.Get("Content-Type"), body)
	}))
	defer echo.Close()
	server := Server{Base: echo.URL + "/secret", Token: "t", Send: echo.Client().Do}
	for want, in := range map[string]any{
		"Bearer t||":                      nil,
		"Bearer t|application/json|[1]":   []int{1},
		"Bearer t|application/json|[ 2 ]": json.RawMessage("[ 2 ]"),
	} {
		response, err := server.Open(t.Context(), http.MethodPost, "/echo", in)
		require.NoError(t, err)
		got, err := ReadAll(response.Body, len(want))
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Equal(t, want, string(got))
	}

	_, err := server.Open(t.Context(), http.MethodGet, "/other", nil) //nolint:bodyclose // it fails
	require.Equal(t, &StatusError{404, "404 Not Found", []byte("no such route")}, err)

	echo.Close()
	_, err = server.Open(t.Context(), http.MethodGet, "/echo", nil) //nolint:bodyclose // it fails
	require.ErrorContains(t, err, "/echo")
	require.NotContains(t, err.Error(), "secret")
}

func TestReadAllRefusesALongBody(t *testing.T) {
	_, err := ReadAll(strings.NewReader("12345"), 4)
	require.EqualError(t, err, "the answer is longer than 4 bytes")
}
