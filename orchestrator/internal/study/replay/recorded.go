package replay

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// replay feeds each host's recording to fresh engines.
func (r *Result) replay(ctx context.Context, run *playback.Run, o Options) error {
	names := run.Plan.Names()
	if o.Node != "" {
		host, err := run.Host(o.Node)
		if err != nil {
			return err
		}
		names = names[host : host+1]
	}
	rec, release, err := report.OpenRecording(run.Dir, run.Result)
	if _, damaged := errors.AsType[*recording.Damage](err); damaged || errors.Is(err, report.ErrNoRecording) {
		r.Error = err.Error()
		return nil
	} else if err != nil {
		return err
	}
	defer release()

	var log eventLog
	var logErr error
	if run.Result.Recording.Window == 0 { // a standing testnet keeps no event log
		log, logErr = readEventLog(ctx, run)
	}
	r.Nodes = make([]Node, len(names))
	var g errgroup.Group
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range names {
		g.Go(func() error {
			r.Nodes[i] = replayHost(ctx, run, rec, name, log[name], o.BreakAt)
			return nil
		})
	}
	_ = g.Wait() // each node holds its own outcome
	if logErr != nil {
		r.Error = logErr.Error()
	}
	return ctx.Err()
}

func replayHost(ctx context.Context, run *playback.Run, rec *recording.Recording, name string, log []loggedEvent, breakAt uint64) Node {
	n, hosts := Node{Name: name}, run.Result.Recording.Hosts
	i := slices.IndexFunc(hosts, func(h result.RecordedHost) bool { return h.Name == name })
	switch {
	case i < 0:
		n.Error = fmt.Sprintf("%s lists no recording of %s, so it or %s was edited", report.ResultFile, name, report.ScenarioFile)
		return n
	case !hosts[i].Recorded && (hosts[i].Problem != "" || len(hosts[i].Streams) > 0 || len(log) > 0):
		n.Error = fmt.Sprintf("%s has no recording: %s", name, hosts[i].Problem)
		return n
	case !hosts[i].Recorded:
		n.Identical = true // it never ran
		return n
	}

	seconds := secondsOf(run, name)
	f := newFollower(run, hosts[i], log)
	for _, h := range rec.Hosts() {
		if h.Name == name && h.First != 0 {
			n.From, f.partial = seconds(h.First), h.Partial && run.Result.Recording.Window > 0
		}
	}
	summary, err := rec.Replay(ctx, name, recording.Options{BreakAt: breakAt, Life: f.life, Step: f.step})
	if err == nil {
		err = f.finish()
	}
	n.Lives, n.Inputs, n.Events, n.LedgerDigest = summary.Lives, summary.Inputs, f.events, f.ledgerDigest()
	good := "none of it can be replayed"
	if n.Until = n.From; summary.Time != 0 {
		n.Until = seconds(summary.Time)
		good = fmt.Sprintf("it is good up to %.3f s (input %d)", n.Until, n.Inputs)
	}
	if d, ok := errors.AsType[*recording.Divergence](err); ok {
		n.Divergence = &Divergence{
			Node: name, At: seconds(d.Time), Recorded: nonNil(d.Recorded), Replayed: nonNil(d.Replayed),
			Input: Input{Number: d.Number, Life: d.Life, Kind: d.Kind, Now: int64(d.Time), Description: d.Input},
		}
	} else if d, ok := errors.AsType[*recording.Damage](err); ok {
		n.Error = fmt.Sprintf("the recording of %s is damaged: %s: %v; %s", name, d.File, d.Cause, good)
	} else if errors.Is(err, errCut) {
		n.Error = fmt.Sprintf("the recording of %s %v; %s", name, err, good)
	} else if err != nil {
		n.Error = fmt.Sprintf("the recording of %s %v; restore the run's own files", name, err)
	}
	n.Identical = err == nil
	return n
}

// secondsOf converts the times of a host's own clock, which on a Swarm is not the orchestrator's.
func secondsOf(run *playback.Run, name string) func(clock.Time) float64 {
	var ahead time.Duration
	for _, machine := range run.Result.Hosts {
		if slices.Contains(machine.Nodes, name) {
			ahead = time.Duration(machine.ClockOffset * float64(time.Second))
		}
	}
	return func(t clock.Time) float64 { return run.Seconds(t.Add(-ahead)) }
}

func nonNil(lines []string) []string { return append([]string{}, lines...) }
