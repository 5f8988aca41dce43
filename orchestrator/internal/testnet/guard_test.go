package testnet

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestAFaultyRunLeavesAFailedFolder(t *testing.T) {
	for want, c := range map[string]struct {
		limit time.Duration
		fault func()
	}{
		"did not end": {time.Millisecond, func() { <-t.Context().Done() }},
		"panic: oops": {time.Hour, func() { panic("oops") }},
	} {
		dir := t.TempDir()
		_, err := Guard(func(context.Context, *plan.Plan, Options, player.Options) (*result.Result, error) {
			c.fault()
			return nil, nil
		}, c.limit)(t.Context(), &plan.Plan{Scenario: scenario.Default()}, Options{Runtime: Sim}, player.Options{OutDir: dir})
		r, unread := report.Read(dir)
		if err == nil || unread != nil || r.Passed || !strings.Contains(r.Failures()[0].Message, want) {
			t.Errorf("%s: %v, %v, %+v", want, err, unread, r)
		}
	}
}
