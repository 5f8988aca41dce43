package attacker

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

const (
	// maxItems bounds the blocks and submissions of one move.
	maxItems = 100_000
	// maxNote is in characters.
	maxNote = 500
)

// Acts is a move that has been checked and signed.
type Acts struct {
	Notes []string
	Heal  bool
	// Links set only Delay and Cut.
	Links       []link.Change
	Submissions []Submission
	// Orders has one entry, which may be empty, for each of the adversary's nodes.
	Orders []engine.Order
}

// Submission is a transaction for an honest node.
type Submission struct {
	Node        int
	Transaction *ledger.Transaction
}

func (h *Host) translate(now clock.Time, m adversary.Move) (Acts, error) {
	p := h.plan
	acts := Acts{Heal: m.Heal, Orders: make([]engine.Order, len(h.conducts))}
	if count := len(m.Blocks) + len(m.Submissions); count > maxItems {
		return acts, fmt.Errorf("a move has %d blocks and submissions, and the limit is %d; spread them over time", count, maxItems)
	}
	for _, note := range m.Notes {
		acts.Notes = append(acts.Notes, oneLine(note))
	}
	for _, l := range m.Links {
		c := link.Change{Link: link.Link{From: l.From, To: l.To}, Condition: link.Condition{Delay: l.Delay, Cut: l.Cut}}
		if !h.links[c.Link] {
			return acts, fmt.Errorf("there is no link %v; use those in Setup.Links", c.Link)
		}
		if err := c.Validate(); err != nil {
			return acts, fmt.Errorf("link %v: %w", c.Link, err)
		}
		acts.Links = append(acts.Links, c)
	}
	for _, c := range m.Conducts {
		if err := h.own("a conduct's Node", c.Node); err != nil {
			return acts, err
		}
		h.conducts[c.Node-p.Honest], h.restarted[c.Node] = engine.Policy{Relay: c.Relay, Answer: c.Answer}, true
	}
	for node := range h.restarted {
		acts.Orders[node-p.Honest].Policy = new(h.conducts[node-p.Honest])
	}
	clear(h.restarted)
	for _, s := range m.Submissions {
		if err := h.honest("a submission's Node", s.Node); err != nil {
			return acts, err
		}
		tx, err := h.signer.transaction(s.Spend)
		if err != nil {
			return acts, err
		}
		acts.Submissions = append(acts.Submissions, Submission{s.Node, tx})
	}
	for _, b := range m.Blocks {
		injection, err := h.inject(now, b)
		if err != nil {
			return acts, err
		}
		order := &acts.Orders[b.Issuer-p.Honest]
		order.Injections = append(order.Injections, injection)
	}
	return acts, nil
}

func (h *Host) inject(now clock.Time, b adversary.Block) (in engine.Injection, err error) {
	if err := h.own("a block's Issuer", b.Issuer); err != nil {
		return in, err
	}
	for _, node := range b.To {
		if err := h.honest("a node in a block's To", node); err != nil {
			return in, err
		}
	}
	if in.Peers = slices.Compact(slices.Sorted(slices.Values(b.To))); len(b.To) == 0 {
		in.Peers = h.plan.Hosts[b.Issuer].Neighbours
	}
	in.Block, err = h.signer.block(now, b)
	return in, err
}

func (h *Host) own(what string, node int) error {
	err := within(what, node, "the adversary's", h.plan.Honest, len(h.plan.Network.Nodes))
	if err == nil && !h.controls(node) {
		return fmt.Errorf("%s is %s, which runs as an ordinary node and takes no orders", what, h.plan.Hosts[node].Name)
	}
	return err
}

func (h *Host) honest(what string, node int) error {
	return within(what, node, "the honest", 0, h.plan.Honest)
}

func within(what string, node int, whose string, first, end int) error {
	if node < first || node >= end {
		return fmt.Errorf("%s is %d; use one of %s nodes, %d to %d", what, node, whose, first, end-1)
	}
	return nil
}

// oneLine shortens a note and removes its control characters, which a terminal would act on.
func oneLine(note string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, fmt.Sprintf("%.*s", maxNote, note))
}
