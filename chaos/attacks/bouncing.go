package attacks

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// bouncing keeps the certified rule's rounds split. In each, a majority of the honest
// nodes backs one spend, which the adversary's back would certify. It shows that back to
// the other nodes just before the next round, so that they alone follow the certificate.
type bouncing struct {
	poll
	start time.Duration
	// lead is how long before a round its back arrives, or 0 for as late as can work.
	lead time.Duration

	majority, minority []int
	// backs holds the honest weight that has backed each spend in the present round.
	backs map[string]uint64
	// round is the latest that an honest node has begun, and begins when each node is
	// expected to begin the next.
	round  uint64
	begins []time.Duration
	// opened is the round in which it made the conflict, and shown the latest at whose end
	// it has acted.
	opened, shown uint64
	// healAt ends the delays that split round 0, and is 0 while there are none.
	healAt time.Duration
}

func newBouncing(o *options) adversary.Strategy {
	return &bouncing{start: o.start(), lead: o.duration("lead", 0, 0)}
}

func (b *bouncing) Start(s adversary.Setup) ([]adversary.Kind, error) {
	if s.Confirmation != adversary.Certified {
		return nil, errors.New("bouncing attacks rounds, which only one rule has; set protocol.confirmation to certified")
	}
	b.poll, b.backs, b.begins = newPoll(s, "x", "y"), map[string]uint64{}, make([]time.Duration, s.Honest)
	b.majority, b.minority = b.groups()
	return []adversary.Kind{adversary.Issued, adversary.Coin, adversary.Confirmed}, nil
}

func (b *bouncing) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	m, before := b.hear(events), b.round
	for _, e := range events {
		b.follow(e)
	}
	switch {
	case len(b.confirmed) > 0 && b.healAt == 0, len(b.minority) == 0:
		return m, nil
	case b.opened == 0:
		// It needs a round's start to time the next.
		if b.round > before && now >= b.start && !b.over(now) {
			b.open(now, &m)
		}
	case b.healAt != 0 && (now >= b.healAt || b.backs["x"]+b.backs["y"] == b.weight(b.honest)):
		// Its vote makes y the heavier, so the next round favours the spend with no certificate.
		b.healAt, m.Heal, m.Blocks = 0, true, b.vote("y", nil)
	case b.healAt == 0 && b.shown < b.round && now >= b.showAt():
		b.show(&m)
	}
	if m.Wake = b.healAt; b.healAt == 0 && b.opened != 0 && b.shown < b.round {
		m.Wake = max(b.showAt(), now+1)
	}
	return m, nil
}

// stating is the round in which the honest nodes back its spends now.
func (b *bouncing) stating() uint64 {
	if b.round == b.opened {
		return 0
	}
	return b.round
}

func (b *bouncing) follow(e adversary.Event) {
	if e.Kind == adversary.Coin && !e.Fallback {
		if b.begins[e.Node] = e.Time + b.Epoch; e.Round > b.round {
			b.round = e.Round
			clear(b.backs)
		}
	}
	for _, st := range e.Statements {
		if st.Kind == adversary.Back && st.Round == b.stating() && b.spends[st.Transaction] {
			b.backs[st.Transaction] += b.Nodes[e.Node].Weight
		}
	}
}

// open splits round 0. It delays the links between the groups until all nodes have backed a spend.
func (b *bouncing) open(now time.Duration, m *adversary.Move) {
	hold := min(b.Epoch/2, 30*time.Second)
	b.opened, b.healAt = b.round, now+hold
	for _, l := range b.between(b.majority) {
		l.Delay = max(l.Delay, hold)
		m.Links = append(m.Links, l)
	}
	m.Blocks = slices.Concat(b.vote("x", b.majority), b.vote("y", b.minority))
	m.Notes = append(m.Notes, fmt.Sprintf("splits round 0: x goes to %s, and y to %s", b.names(b.majority), b.names(b.minority)))
}

// showAt is when to send a back, so that the whole minority has it a lead before the next round.
func (b *bouncing) showAt() time.Duration {
	latest := slices.Max(b.begins)
	at := latest
	for _, l := range b.Links {
		// A node whose last round was long ago is down or cut off.
		if l.From >= b.Honest && slices.Contains(b.minority, l.To) && b.begins[l.To] > latest-b.Epoch/2 {
			lead := b.lead
			if lead == 0 {
				// The rest of a link's delay keeps the news from the majority until it has chosen.
				lead = l.Delay / 4
			}
			at = min(at, b.begins[l.To]-l.Delay-lead)
		}
	}
	return at
}

// show completes the present round's certificate, if its backs can.
func (b *bouncing) show(m *adversary.Move) {
	b.shown = b.round
	spend := "x"
	if b.backs["y"] > b.backs["x"] {
		spend = "y"
	}
	if b.backs[spend]+b.weight(b.own) < b.Quorum {
		return
	}
	for _, node := range b.own {
		back := adversary.Statement{Kind: adversary.Back, Transaction: spend, Round: b.stating()}
		m.Blocks = append(m.Blocks, adversary.Block{Issuer: node, Statements: []adversary.Statement{back}, To: b.minority})
	}
	m.Notes = append(m.Notes, fmt.Sprintf("completes a certificate for %s, which %s has backed, and shows it to %s", spend, b.percent(b.backs[spend]), b.names(b.minority)))
}
