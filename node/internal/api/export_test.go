package api

import (
	"context"
	"maps"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
)

const (
	DefaultDrawnBlocks = defaultDrawnBlocks
	MaxDrawnBlocks     = maxDrawnBlocks
)

var Statuses = statuses

// Routes lists all routes, including the optional ones.
func Routes() []string {
	s := server{Config: Config{
		Metrics: prometheus.NewRegistry(), Puppet: true, ReadSkew: func(context.Context) (_, _ error) { return nil, nil },
	}}
	return slices.Collect(maps.Keys(s.routes()))
}

// The bodies of the answers that are lists.
type (
	OutcomeList  = outcomeList
	ConflictList = conflictList
)
