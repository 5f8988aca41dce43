//go:build !linux

package store

import "context"

// shedPages does nothing, because only Linux has a safe way to release mapped pages.
func (*Store) shedPages(context.Context) {}
