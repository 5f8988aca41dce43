package client

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// These errors end up in a run's folder, which people pass on.
func TestErrorsDoNotShowTheBaseURL(t *testing.T) {
	for name, answer := range map[string]http.HandlerFunc{
		"a proxy's error": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
		"not JSON":        func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<")) },
		"too many":        func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(`{"outcomes":[{}]}`)) },
		"a hang-up":       func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		server := httptest.NewServer(answer)
		_, err := New(server.URL+"/SECRET").SubmitBatch(t.Context(), []*ledger.Transaction{})
		server.Close()
		require.Error(t, err, name)
		require.NotContains(t, err.Error(), "SECRET", name)
	}
}
