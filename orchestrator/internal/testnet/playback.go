package testnet

import (
	"context"
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// maxArrivals bounds the memory of the trace behind a report. It counts blocks times nodes.
const maxArrivals = 10_000_000

// reportPlayback implements htmlreport.Playback for a run's folder.
type reportPlayback struct {
	ctx context.Context
	dir string
	// progress, unless nil, is told once that the playback begins.
	progress func(line string)
}

func (p *reportPlayback) open() (*playback.Run, error) {
	run, err := playback.Open(p.dir)
	if err != nil {
		return nil, err
	}
	// A standing testnet has only a window to play back, however long it ran.
	r := run.Result
	if window := r.Recording != nil && r.Recording.Window > 0; !window && r.Blocks.Issued*len(r.Nodes) > maxArrivals {
		return nil, errors.New("the run is too large to be played back for a report; ask tanglenet why")
	}
	if p.progress != nil && p.ctx.Err() == nil {
		p.progress("playing the run back for the report's diagram")
		p.progress = nil
	}
	return run, nil
}

// reason words a playback's error for the page.
func (p *reportPlayback) reason(err error) error {
	if err != nil && p.ctx.Err() != nil {
		return errors.New("the playback was cut short; tanglenet report finishes it")
	}
	return err
}

func (p *reportPlayback) Trace() (*trace.Trace, error) {
	run, err := p.open()
	if err != nil {
		return nil, err
	}
	t, err := run.Trace(p.ctx, playback.TraceOptions{})
	return t, p.reason(err)
}

func (p *reportPlayback) Events(yield func(report.Line, error) bool) {
	run, err := p.open()
	if err != nil {
		yield(report.Line{}, err)
		return
	}
	ctx, cancel := context.WithCancel(p.ctx)
	defer cancel()
	wanted := true
	give := func(line report.Line) {
		if wanted = wanted && yield(line, nil); !wanted {
			cancel()
		}
	}
	give(report.Line{Header: &report.Header{Origin: run.Result.Origin, Honest: run.Plan.Honest, Network: run.Plan.Network.Definition}})
	_, err = run.Play(ctx, playback.Options{}, func(s *playback.Step) {
		if s.Result.Effects == nil {
			return
		}
		for _, e := range s.Result.Effects.Events {
			if e.Kind != event.BlockConfirmed {
				give(report.Line{Node: run.Plan.Hosts[s.Host].Name, Event: &e})
			}
		}
	})
	if wanted && err != nil {
		yield(report.Line{}, p.reason(err))
	}
}
