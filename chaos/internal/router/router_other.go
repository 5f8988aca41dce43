//go:build !linux

package router

import (
	"errors"

	"github.com/tanglenet/tanglenet/chaos/link"
)

var errNotLinux = errors.New("the router needs Linux; run it in the hub container, or use the local runtime")

// Router exists only on Linux.
type Router struct{}

// New fails outside Linux.
func New(cfg Config) (*Router, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	return nil, errNotLinux
}

// Name is empty outside Linux.
func (*Router) Name() string { return "" }

// Attach fails outside Linux.
func (*Router) Attach(int, string) error { return errNotLinux }

// Apply fails outside Linux.
func (*Router) Apply([]link.Change) error { return errNotLinux }

// Stats fails outside Linux.
func (*Router) Stats() (link.Stats, error) { return link.Stats{}, errNotLinux }

// Close has nothing to release outside Linux.
func (*Router) Close() error { return nil }
