package sim

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// answerSize is about that of a member's HTTP answer, in bytes.
const answerSize = 400

// beacon models the members, which are the hosts after the nodes. Each sends its
// partial signature to the others, and sends the round to the nodes once it has
// enough partial signatures.
type beacon struct {
	sim     *simulation
	members []member
	// ports have no node: only their conditions and their generators are used.
	ports map[link.Link]*port

	epoch uint64
	value *digest.ID
	// answered holds the links on which this epoch's answer is or was under way.
	answered map[link.Link]bool
}

type member struct {
	hostLog
	state state
	life  int
	// partials counts the partial signatures that it has for this epoch, including its own.
	partials int
}

func newBeacon(s *simulation) *beacon {
	p := s.plan
	if p.Beacon == nil {
		return nil
	}
	b := &beacon{sim: s, members: make([]member, p.Beacon.Members()), ports: map[link.Link]*port{}, answered: map[link.Link]bool{}}
	names := p.AllNames()
	for _, l := range p.Beacon.Links {
		b.ports[l.Link] = &port{condition: l.Condition}
		b.ports[l.Link].random.Seed(p.Seed("link/"+names[l.From]+"/"+names[l.To]), 0)
	}
	for _, l := range p.Beacon.Links {
		b.ports[l.Link].far = b.ports[link.Link{From: l.To, To: l.From}]
	}
	for i := range b.members {
		b.members[i].state = running
		b.members[i].addLine(s.now, "started")
	}
	b.awaitEpoch(uint64(s.now)/uint64(p.Protocol.Epoch) + 1)
	return b
}

func (b *beacon) at(when clock.Time, do func()) {
	b.sim.queue.schedule(when, task{kind: call, do: do})
}

// member returns nil for a node.
func (b *beacon) member(host int) *member {
	if i := host - len(b.sim.nodes); i >= 0 {
		return &b.members[i]
	}
	return nil
}

func (b *beacon) hosts() int { return len(b.sim.nodes) + len(b.members) }

// hostState returns a host's state, and the count of its starts.
func (b *beacon) hostState(host int) (state, int) {
	if m := b.member(host); m != nil {
		return m.state, m.life
	}
	return b.sim.nodes[host].state, b.sim.nodes[host].life
}

// awaitEpoch schedules an epoch's requests. The first ones are sent early and wait at
// the member until the epoch begins. Retries follow for as long as nodes wait for a coin.
func (b *beacon) awaitEpoch(epoch uint64) {
	period := b.sim.plan.Protocol.Epoch
	boundary := clock.Time(epoch) * clock.Time(period)
	b.at(boundary, func() {
		b.epoch, b.value = epoch, nil
		clear(b.answered)
		for i := range b.members {
			b.members[i].partials = 0
		}
		b.serve(true)
		for after := coin.Retry(period); after < period/2; after += coin.Retry(period) {
			b.at(boundary.Add(after), func() { b.serve(false) })
		}
		b.awaitEpoch(epoch + 1)
	})
}

// serve has every running member answer what it can. If early is set, the requests
// are already waiting at the member. Otherwise they must first cross the link.
func (b *beacon) serve(early bool) {
	for from := len(b.sim.nodes); from < b.hosts(); from++ {
		m := b.member(from)
		if m.state != running {
			continue
		}
		if m.partials == 0 {
			b.addPartial(from)
		} else if m.partials >= b.sim.plan.Beacon.Threshold {
			b.publish(from, early)
		}
		for to := len(b.sim.nodes); to < b.hosts(); to++ {
			if to != from {
				b.answer(link.Link{From: from, To: to}, early, func() { b.addPartial(to) })
			}
		}
	}
}

// addPartial gives a member one more partial signature.
func (b *beacon) addPartial(host int) {
	m := b.member(host)
	if m.partials++; m.partials == b.sim.plan.Beacon.Threshold {
		m.addLine(b.sim.now, fmt.Sprint("signed round ", b.epoch))
		b.publish(host, true)
	}
}

func (b *beacon) publish(from int, early bool) {
	s := b.sim
	if b.value == nil {
		b.value = new(s.plan.Beacon.Round(b.epoch).Randomness)
	}
	for _, n := range s.nodes {
		b.answer(link.Link{From: from, To: n.index}, early, func() { b.deliverCoin(n, b.epoch, *b.value) })
	}
}

// deliverCoin gives a node an epoch's value. One whose clock is behind takes it when its
// own epoch begins, as the beacon's client does.
func (b *beacon) deliverCoin(n *node, epoch uint64, value digest.ID) {
	s, life := b.sim, n.life
	if begins := (clock.Time(epoch) * clock.Time(s.plan.Protocol.Epoch)).Add(-n.skew); begins > s.now {
		b.at(begins, func() {
			if n.life == life && n.state == running {
				b.deliverCoin(n, epoch, value)
			}
		})
		return
	}
	n.enter().Step(engine.Input{Kind: engine.ReceiveCoin, Now: s.now, Coin: &engine.Coin{Epoch: epoch, Value: value}})
	n.leave()
}

// answer carries one answer over a link, unless one was already sent or the link or
// the receiver is down.
func (b *beacon) answer(l link.Link, early bool, arrive func()) {
	p := b.ports[l]
	state, life := b.hostState(l.To)
	if b.answered[l] || state != running || p.condition.Blocked() || p.far.condition.Blocked() {
		return
	}
	b.answered[l] = true
	var takes time.Duration
	if !early {
		takes = p.far.transit(answerSize)
	}
	epoch := b.epoch
	b.sim.queue.schedule(b.sim.now.Add(takes+p.transit(answerSize)), task{kind: call, port: p, do: func() {
		switch state, current := b.hostState(l.To); {
		case epoch != b.epoch || current != life:
		case state == running:
			arrive()
		default:
			delete(b.answered, l)
		}
	}})
}

// apply does something to a member, which has no store to wipe.
func (b *beacon) apply(fault runtime.Fault, host int) error {
	m := b.member(host)
	switch {
	case fault == runtime.Kill:
		m.state = down
	case fault == runtime.Start && m.state == down:
		m.state, m.life, m.partials = running, m.life+1, 0
		b.forget(host)
	case fault == runtime.Wipe && m.state == down:
	case fault == runtime.Pause && m.state == running:
		m.state = paused
	case fault == runtime.Resume && m.state == paused:
		m.state = running
	default:
		return fmt.Errorf("cannot %s a member that is %s", fault, m.state)
	}
	m.addLine(b.sim.now, string(fault))
	return nil
}

// forget has a host that starts ask every member again.
func (b *beacon) forget(host int) {
	for from := len(b.sim.nodes); from < b.hosts(); from++ {
		delete(b.answered, link.Link{From: from, To: host})
	}
}
