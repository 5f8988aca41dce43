package infra

import "context"

// RemoteShaper is an Infrastructure whose shaper runs in another process, and so can
// stall while the orchestrator runs.
type RemoteShaper interface {
	// PingShaper returns when the shaper has answered or the call has failed. Only the
	// time that it takes matters, since Exits reports a shaper that is lost.
	PingShaper(ctx context.Context)
}
