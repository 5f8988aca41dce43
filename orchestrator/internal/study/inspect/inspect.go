// Package inspect shows one node of a run as it was at one time.
package inspect

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
)

// Node is a node at one time. One that is not running is shown as it was when it stopped.
type Node struct {
	Name string `json:"node"`
	// At is the time that was asked for, or the run's end if that is earlier.
	At    float64      `json:"at_s"`
	State result.State `json:"state"`
	// Since is when the node got into that state, or 0.
	Since float64 `json:"since_s"`
	// WipedAt is the time of the node's last wipe so far.
	WipedAt *float64 `json:"wiped_at_s"`
	// Threshold is the share of the weight that confirms.
	Threshold float64 `json:"threshold"`
	// Confirmation names the rule. Round is the node's present one, under the certified rule.
	Confirmation string  `json:"confirmation"`
	Round        *uint64 `json:"round,omitempty"`

	Synced bool     `json:"synced"`
	Peers  []string `json:"peers"`
	// LedgerDigest is nil if the node has no store.
	LedgerDigest          *digest.ID `json:"ledger_digest"`
	Blocks                uint64     `json:"blocks"`
	ConfirmedBlocks       uint64     `json:"confirmed_blocks"`
	Transactions          uint64     `json:"transactions"`
	ConfirmedTransactions uint64     `json:"confirmed_transactions"`

	Spends []Spend `json:"spends"`
	// Reality is the preferred reality: the liked ones of Spends.
	Reality []digest.ID `json:"reality"`
	Tips    []Block     `json:"tips"`
	Waiting []Waiting   `json:"waiting"`
	// Queued counts the blocks that wait for their issuer's turn.
	Queued   int      `json:"queued"`
	Warnings []string `json:"warnings"`

	// reader is nil if the node has no store.
	reader  *view.Reader
	network *network.Network
}

// Block names a block.
type Block struct {
	ID     digest.ID `json:"id"`
	Issuer string    `json:"issuer"`
	Seq    uint64    `json:"seq"`
	// Timestamp is by the issuer's clock.
	Timestamp float64 `json:"timestamp_s"`
}

// Waiting is a block that is not solid yet.
type Waiting struct {
	Block
	// From is the neighbour that sent it. It is empty for a block from the adversary's own hand.
	From    string    `json:"from"`
	Missing []Missing `json:"missing"`
}

// Missing is a parent, or a transaction whose output the block spends.
type Missing struct {
	ID   digest.ID   `json:"id"`
	Kind result.Kind `json:"kind"`
	// Waiting says that this parent has arrived, and waits in turn.
	Waiting bool `json:"waiting"`
}

// At plays one node of a run up to a time, or to the end if that is nil.
func At(ctx context.Context, run *playback.Run, name string, at *time.Duration) (*Node, error) {
	host, err := run.Host(name)
	if err != nil {
		return nil, err
	}
	name = run.Plan.Hosts[host].Name
	var last *engine.Engine
	var lastAt clock.Time
	spends := newSpends(run, host)
	out, err := run.Play(ctx, playback.Options{Hosts: []string{name}, Until: at}, func(s *playback.Step) {
		last, lastAt = s.Engine, s.Input.Now
		spends.step(s)
	})
	if err != nil {
		return nil, err
	}
	net := run.Plan.Network
	n := &Node{
		Name: name, At: out.Until, Threshold: float64(net.Threshold.Numerator) / float64(net.Threshold.Denominator), network: net,
		Confirmation: cmp.Or(net.Confirmation, network.Approval),
		Peers:        []string{}, Spends: []Spend{}, Reality: []digest.ID{}, Tips: []Block{}, Waiting: []Waiting{}, Warnings: append([]string{}, out.Warnings...),
	}
	if at != nil && result.Seconds(*at) > out.Until {
		n.Warnings = append(n.Warnings, fmt.Sprintf("there is nothing after %.3f s, so the node is shown at that time", out.Until))
	}
	if out.From > 0 {
		n.Warnings = append(n.Warnings, fmt.Sprintf("the recording begins at %.3f s, so spends that had settled by then are left out", out.From))
	}
	empty := n.follow(run.Network(out.Changes).Host(name).States)
	// A real node's process takes a moment to boot its engine after a wipe.
	if !empty && last != nil && (n.WipedAt == nil || run.HostSeconds(host, lastAt) >= *n.WipedAt) {
		n.read(run, last, spends)
	}
	return n, nil
}

// follow takes the node through its states, and reports whether it ends without a store.
func (n *Node) follow(states []trace.HostState) (empty bool) {
	for _, s := range states {
		if s.State != n.State {
			n.State, n.Since = s.State, s.At
		}
		if s.Wiped {
			n.WipedAt = new(s.At)
		}
		empty = s.Wiped || s.State == result.NodeAbsent || empty && s.State != result.NodeRunning
	}
	return empty
}

func (n *Node) read(run *playback.Run, e *engine.Engine, spends *spends) {
	n.reader = e.View()
	status := n.reader.Status()
	n.Synced, n.LedgerDigest, n.Queued = status.Synced, &status.LedgerDigest, status.Queued
	if c := status.Certified; c != nil {
		n.Round = &c.Round
	}
	n.Blocks, n.ConfirmedBlocks = status.Counts.Blocks, status.Counts.ConfirmedBlocks
	n.Transactions, n.ConfirmedTransactions = status.Counts.Transactions, status.Counts.ConfirmedTransactions
	for peer, h := range run.Plan.Hosts {
		if e.Connected(peer) && (n.State == result.NodeRunning || n.State == result.NodePaused) {
			n.Peers = append(n.Peers, h.Name)
		}
	}
	n.Spends = spends.list(e)
	for _, s := range n.Spends {
		if s.Liked {
			n.Reality = append(n.Reality, s.ID)
		}
	}
	block := func(b *tangle.Block) Block {
		return Block{b.ID(), n.network.Nodes[b.Issuer].Name, b.Seq, run.Seconds(b.IssuedAt)}
	}
	for _, tip := range n.reader.TipBlocks() {
		n.Tips = append(n.Tips, block(tip.Block))
	}
	for arrival, missing := range e.Waiting() {
		w := Waiting{Block: block(arrival.Block)}
		if arrival.Peer >= 0 && arrival.Peer < len(run.Plan.Hosts) {
			w.From = run.Plan.Hosts[arrival.Peer].Name
		}
		for _, m := range missing {
			if m.Transaction {
				w.Missing = append(w.Missing, Missing{ID: m.ID, Kind: result.Transaction})
			} else {
				w.Missing = append(w.Missing, Missing{ID: m.ID, Kind: result.Block, Waiting: e.Has(m.ID)})
			}
		}
		n.Waiting = append(n.Waiting, w)
	}
	slices.SortStableFunc(n.Waiting, func(a, b Waiting) int { return cmp.Compare(a.Timestamp, b.Timestamp) })
}
