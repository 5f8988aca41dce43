package attacks

import (
	"fmt"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// poll follows the honest nodes' opinions and votes on the spends of one output.
type poll struct {
	*world
	spends map[string]bool
	// likes holds each node's opinion, and votes the one in its latest block.
	likes, votes []string
	// support is the honest weight behind each spend. A vote counts as soon as it is
	// signed.
	support map[string]uint64
	// confirmed holds the nodes that have confirmed each spend.
	confirmed map[string]map[int]bool
	decided   bool
}

// pollKinds are the events that a poll needs.
var pollKinds = []adversary.Kind{adversary.Issued, adversary.Opinion, adversary.Confirmed}

func newPoll(s adversary.Setup, spends ...string) poll {
	p := poll{
		world: new(newWorld(s)), spends: map[string]bool{},
		likes: make([]string, s.Honest), votes: make([]string, s.Honest),
		support: map[string]uint64{}, confirmed: map[string]map[int]bool{},
	}
	for _, spend := range spends {
		p.spends[spend] = true
	}
	return p
}

// hear updates the poll from events. It returns a move with notes on the first and the
// last confirmation of each spend.
func (p *poll) hear(events []adversary.Event) (m adversary.Move) {
	for _, e := range events {
		switch {
		case e.Kind == adversary.Issued:
			weight := p.Nodes[e.Node].Weight
			if old := p.votes[e.Node]; old != "" {
				p.support[old] -= weight
			}
			if p.votes[e.Node] = p.likes[e.Node]; p.votes[e.Node] != "" {
				p.support[p.votes[e.Node]] += weight
			}
		case !p.spends[e.Transaction]:
		case e.Kind == adversary.Opinion && e.Liked:
			p.likes[e.Node] = e.Transaction
		case e.Kind == adversary.Confirmed && !p.confirmed[e.Transaction][e.Node]:
			m.Notes = append(m.Notes, p.confirm(e)...)
		}
	}
	return m
}

func (p *poll) confirm(e adversary.Event) (notes []string) {
	nodes := p.confirmed[e.Transaction]
	if nodes == nil {
		nodes = map[int]bool{}
		p.confirmed[e.Transaction] = nodes
		notes = append(notes, p.tell(e))
	}
	if nodes[e.Node] = true; len(nodes) == p.Honest {
		p.decided = true
		notes = append(notes, "every honest node has confirmed "+e.Transaction)
	}
	return notes
}

func (w *world) tell(e adversary.Event) string {
	word := "votes"
	if w.Confirmation == adversary.Certified {
		word = "locks"
	}
	return fmt.Sprintf("%s confirms %s with the %s of %s (%s)", w.Nodes[e.Node].Name, e.Transaction, word, w.names(e.Voters), w.percent(e.Weight))
}
