package inspect

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
)

// Spend is one side of a double spend that the node has booked.
type Spend struct {
	ID   digest.ID `json:"id"`
	Name string    `json:"name"`
	// ApprovalWeight is a share of 1.
	ApprovalWeight float64  `json:"approval_weight"`
	Supporters     []string `json:"supporters"`
	Liked          bool     `json:"liked"`
	Confirmed      bool     `json:"confirmed"`
	// Conflict says that the node has met a rival while the spend was in its memory.
	Conflict bool `json:"conflict"`
	// Settled says that the spend has left the node's memory. Its weight and supporters are
	// then the last that were seen.
	Settled bool `json:"settled"`
	// Rounds is set only under the certified rule.
	Rounds []Round `json:"rounds,omitempty"`
}

// Round is the statements on a spend that the node has counted in one round. Its weights
// are shares of 1.
type Round struct {
	Round      uint64   `json:"round"`
	BackWeight float64  `json:"back_weight"`
	Backers    []string `json:"backers"`
	LockWeight float64  `json:"lock_weight"`
	Lockers    []string `json:"lockers"`
}

// spends follows a node's spends during the playback, because the engine forgets the
// weight of one that settles.
type spends struct {
	network *network.Network
	// names has the run's spends, whether or not the node knows their rivals.
	names map[digest.ID]string
	// all is in the order in which the node booked them.
	all  []*Spend
	byID map[digest.ID]*Spend
	// The spends in memory are read again at due, several times within the horizon.
	due      clock.Time
	interval time.Duration
	began    bool
}

func newSpends(run *playback.Run, host int) *spends {
	return &spends{
		network: run.Plan.Network, names: run.SpendNames(), byID: map[digest.ID]*Spend{},
		interval: run.Plan.Hosts[host].Protocol.Horizon / 8,
	}
}

func (s *spends) step(step *playback.Step) {
	if step.Input.Kind == engine.Start && step.Engine.View().Status().Counts.Blocks == 0 {
		s.all, s.byID = nil, map[digest.ID]*Spend{}
	}
	if !s.began {
		s.began = true
		s.takeOver(step.Engine)
	}
	if effects := step.Result.Effects; effects != nil {
		s.follow(effects)
		if now := step.Input.Now; now >= s.due {
			s.due = now.Add(s.interval)
			s.read(step.Engine)
		}
	}
}

// takeOver adds the spends from before the playback, if a window begins mid-history.
func (s *spends) takeOver(e *engine.Engine) {
	for _, b := range e.View().Solid() {
		if b.Transaction == nil {
			continue
		}
		support, _ := e.View().Support(b.Transaction.ID())
		if _, named := s.names[b.Transaction.ID()]; named || support.Conflict {
			s.add(b.Transaction.ID())
		}
	}
}

func (s *spends) add(id digest.ID) *Spend {
	if s.byID[id] == nil {
		s.byID[id] = &Spend{ID: id, Name: s.names[id], Supporters: []string{}}
		s.all = append(s.all, s.byID[id])
	}
	return s.byID[id]
}

func (s *spends) follow(effects *engine.Effects) {
	for _, r := range effects.Records {
		if tx := r.Block.Transaction; tx != nil {
			if _, named := s.names[tx.ID()]; named {
				s.add(tx.ID())
			}
		}
	}
	for i := range effects.Events {
		switch e := &effects.Events[i]; {
		case e.Kind == event.Conflict:
			s.add(e.ID).Conflict = true
		case e.Kind == event.TransactionConfirmed && s.byID[e.ID] != nil && s.network.Confirmation == network.Certified:
			// The event has the locks and no Approval Weight, so the engine is read at once.
			s.byID[e.ID].Confirmed, s.byID[e.ID].Liked, s.due = true, true, 0
		case e.Kind == event.TransactionConfirmed && s.byID[e.ID] != nil:
			spend := s.byID[e.ID]
			spend.Confirmed, spend.Liked, spend.ApprovalWeight, spend.Supporters = true, true, s.share(e.Weight), []string{}
			for voter := range event.Voting(e.Voters) {
				spend.Supporters = append(spend.Supporters, s.network.Nodes[voter].Name)
			}
		}
	}
}

func (s *spends) share(weight uint64) float64 {
	return float64(weight) / float64(s.network.TotalWeight)
}

func (s *spends) read(e *engine.Engine) {
	for _, spend := range s.all {
		now, inMemory := e.View().Support(spend.ID)
		if spend.Settled = !inMemory; spend.Settled {
			// A spend settles only once it is final or has lost.
			spend.Liked = spend.Confirmed && spend.Liked
			continue
		}
		spend.ApprovalWeight, spend.Supporters = s.share(now.ApprovalWeight), now.Supporters
		spend.Liked, spend.Confirmed, spend.Conflict = now.Liked, now.Confirmed, now.Conflict
		spend.Rounds = nil
		for _, r := range now.Rounds {
			spend.Rounds = append(spend.Rounds, Round{r.Round, s.share(r.BackWeight), r.Backers, s.share(r.LockWeight), r.Lockers})
		}
	}
}

// list returns the spends as the engine has them now.
func (s *spends) list(e *engine.Engine) []Spend {
	s.read(e)
	list := make([]Spend, len(s.all))
	for i, spend := range s.all {
		list[i] = *spend
	}
	return list
}
