// Package dockertest gates the tests that need a Docker engine.
package dockertest

import (
	"os"
	"testing"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

// Need skips a test when no engine answers, and fails it instead when CI=true.
// It always skips under -short.
func Need(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Docker")
	}
	if err := dockerclient.Available(t.Context()); err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI must have Docker: %v", err)
	} else if err != nil {
		t.Skipf("needs Docker: %v", err)
	}
}
