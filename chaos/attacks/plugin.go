package attacks

import (
	"context"
	"errors"
	"io"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/chaos/internal/bridge"
)

// Plugin is a strategy that runs in a child process.
type Plugin interface {
	adversary.Strategy
	// Logs writes the latest of what the process has printed.
	Logs(w io.Writer) error
	// Close ends the process and its children. It may be repeated.
	Close()
}

// FindPlugin returns the absolute path of a plugin, or says why it cannot be run.
func FindPlugin(path string) (string, error) { return bridge.Find(path) }

// OpenPlugin starts a plugin, which lives until Close or the context's end.
func OpenPlugin(ctx context.Context, path string) (Plugin, error) {
	p, err := bridge.Open(ctx, path, bridge.Timeout)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// FromStrategy reports whether a Plugin's error is one that its strategy
// returned, as opposed to a failure of its process.
func FromStrategy(err error) bool {
	_, ok := errors.AsType[bridge.StrategyError](err)
	return ok
}
