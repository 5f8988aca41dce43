//go:build !linux

package store

import "context"

// shedPages leaves mapped tables to the system, having no safe way to ask.
func (*Store) shedPages(context.Context) {}
