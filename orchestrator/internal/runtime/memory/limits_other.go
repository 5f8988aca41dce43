//go:build !linux

package memory

import "github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"

// ForChildren returns how much the processes that this one starts can have together.
func ForChildren() Limit { return physical() }

// ForEngine returns how much the containers of a Docker engine can have, given the
// total that it reports.
func ForEngine(total footprint.Bytes) Limit { return Limit{total, "to the Docker engine"} }

func processLimits(usage) []Limit { return []Limit{physical()} }
