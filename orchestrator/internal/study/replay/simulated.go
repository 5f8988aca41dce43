package replay

import (
	"context"
	"errors"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// simulatedHost follows one host of a simulation.
type simulatedHost struct {
	ledger ledger.Digest
	// last is its latest input but a Flush, and number that input's.
	last   engine.Input
	number uint64
}

// simulate plays the scenario again. The playback holds it to the event log and the result,
// and a blockCheck to the confirmations of blocks, which the log leaves out.
func (r *Result) simulate(outer context.Context, run *playback.Run) error {
	ctx, stop := context.WithCancel(outer)
	defer stop()
	names := run.Plan.Names()
	hosts, blocks := make([]simulatedHost, len(names)), openBlockCheck(run)
	defer blocks.close()
	for _, name := range names {
		r.Nodes = append(r.Nodes, Node{Name: name})
	}
	var parted *playback.Difference
	out, err := run.Play(ctx, playback.Options{}, func(s *playback.Step) {
		if parted != nil {
			return
		}
		if parted = blocks.step(s); parted != nil {
			stop()
		} else {
			hosts[s.Host].step(run, &r.Nodes[s.Host], s)
		}
	})
	if parted == nil && err == nil {
		parted = blocks.finish()
	} else if parted == nil && !errors.As(err, &parted) || outer.Err() != nil {
		return errors.Join(outer.Err(), err)
	}

	for _, c := range out.Changes {
		if c.Operation == timeline.OpWipe && c.Host < len(hosts) && c.At >= r.Nodes[c.Host].Until {
			hosts[c.Host].ledger = ledger.Digest{} // it was wiped, and did not start again
		}
	}
	switch {
	case parted != nil:
		r.part(run, parted, hosts)
	case out.Unchecked != "":
		r.Error = out.Unchecked + ", so the events cannot be compared; `tanglenet run` on the folder's scenario writes a whole folder"
	case blocks.err != nil && run.Result.Status != result.Running:
		r.Error = blocks.err.Error()
	}
	for i := range r.Nodes {
		r.Nodes[i].LedgerDigest, r.Nodes[i].Identical = hosts[i].ledger.Sum(), parted == nil && r.Error == ""
	}
	return nil
}

func (h *simulatedHost) step(run *playback.Run, n *Node, s *playback.Step) {
	n.Inputs++
	if s.Input.Kind != engine.Flush {
		h.last, h.number, n.Until = s.Input, n.Inputs, run.Seconds(s.Input.Now)
		if n.Inputs == 1 {
			n.From = n.Until
		}
		if s.Input.Kind == engine.Start {
			n.Lives++
		}
		return
	}
	n.Events += uint64(len(s.Result.Effects.Events))
	for i := range s.Result.Effects.Events {
		switch e := &s.Result.Effects.Events[i]; e.Kind {
		case event.Started:
			h.ledger = ledger.Digest(e.ID)
		case event.TransactionConfirmed:
			h.ledger.Add(e.ID)
		}
	}
}

// part notes where the two simulations part. All nodes stop there, since they depend on each other.
func (r *Result) part(run *playback.Run, d *playback.Difference, hosts []simulatedHost) {
	r.Divergence = &Divergence{Node: d.Node, At: d.At, Recorded: []string{d.Recorded}, Replayed: []string{d.Played}}
	if i := slices.Index(run.Plan.Names(), d.Node); i >= 0 {
		n, h := &r.Nodes[i], &hosts[i]
		if n.Divergence = r.Divergence; h.number > 0 {
			kind, text := recording.DescribeInput(run.Plan.Network, &h.last)
			n.Divergence.Input = Input{Number: h.number, Life: n.Lives, Kind: kind, Now: int64(h.last.Now), Description: text}
		}
	}
}
