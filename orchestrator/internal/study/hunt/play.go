package hunt

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/corpus"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// nearMiss is the highest score of a run that broke nothing.
const nearMiss = 0.99

// sharedState counts the first parts of a corpus.State, which mean the same under every rule.
const sharedState = 5

// candidate is an attack in the space that it was made in.
type candidate struct {
	space  *attack.Space
	attack *attack.Attack
}

func (c candidate) scenario() *scenario.Scenario { return c.space.Scenario(c.attack) }

func (c candidate) cost() Cost {
	return Cost{Weight: c.attack.Weight.Float64(), Outage: c.space.Outage(c.attack), Steps: len(c.scenario().Timeline)}
}

// played is a candidate after its run.
type played struct {
	candidate
	Run
	// state and fitness are what the corpus goes by.
	state   corpus.State
	fitness float64
	// early says that a spend was confirmed before the last phase.
	early bool
}

// play simulates a candidate under a seed, until it is decided.
func (h *hunter) play(ctx context.Context, c candidate, seed uint64) (played, error) {
	s := c.scenario()
	s.Seed = seed
	p, err := plan.New(s)
	if err != nil {
		return played{}, fmt.Errorf("the search made a scenario that cannot run: %w\n%s", err, s.YAML())
	}
	release, err := h.reserve(ctx, p)
	if err != nil {
		return played{}, err
	}
	defer release()
	rt, err := sim.Start(p)
	if err != nil {
		return played{}, err
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	w := newWatch(rt.(simulator), h.Goal, p.Honest, c.space.LastPhase(c.attack), stop)
	if c.space.Rounds {
		w.statements = newStatements(p)
	}
	r, err := player.Run(running, p, w, player.Options{})
	if stopped := w.decided && r != nil && r.Status == result.Interrupted; err != nil && !stopped {
		return played{}, err
	}
	return h.assess(c, p, w, r), nil
}

// firstEpoch returns when an epoch first begins in a simulation of a plan.
func firstEpoch(p *plan.Plan) (time.Duration, error) {
	rt, err := sim.Start(p)
	if err != nil {
		return 0, err
	}
	return p.Protocol.Epoch - time.Duration(rt.Now())%p.Protocol.Epoch, nil
}

// reserve waits until a run fits in memory beside those under way.
func (h *hunter) reserve(ctx context.Context, p *plan.Plan) (release func(), err error) {
	need := min(int64(testnet.Estimate(p, testnet.Sim).Total), h.memory)
	return func() { h.room.Release(need) }, h.room.Acquire(ctx, need)
}

// broken reports whether the checks found the goal broken. A conflict counts as held open
// only if no node confirmed any of its spends, and every node confirmed every transfer.
func (h *hunter) broken(r *result.Result, open bool) bool {
	if h.Goal == Safety {
		return !r.Safety.Holds
	}
	l := r.Liveness
	return open && r.Safety.Holds && l.Broken() && l.Undecided > 0 && l.Unconfirmed == 0 && r.Transactions.Confirmed > 0
}

func (h *hunter) assess(c candidate, p *plan.Plan, w *watch, r *result.Result) played {
	peaks, total := w.peaks(), float64(p.Network.TotalWeight)
	first, last := w.confirmedAt()
	out := played{candidate: c, early: first < w.healed, Run: Run{
		Cost: c.cost(), Broken: h.broken(r, !w.decided), Peaks: [2]float64{float64(peaks[0]) / total, float64(peaks[1]) / total},
		Open: max(0, min(last, w.Now()).Sub(w.healed)),
	}}
	required := float64(p.Confirmation.Required(confirm.ParamsOf(p.Network), 0)) / total
	out.Score = out.Peaks[1] / required
	// A spend cannot be counted higher than it was voted for, so those votes are progress too.
	weaker, both := w.everVoted(p.Network.Weights)
	voted := min((float64(weaker)/total+out.Weight)/required, 1)
	out.fitness = (min(out.Score, 1) + voted) / 2
	out.state = corpus.State{corpus.Level(out.Score, 12), corpus.Level(voted, 12), corpus.Level(float64(both)/total, 6), int8(len(c.attack.Phases))}
	if w.statements != nil && h.Goal == Safety {
		out.fitness, out.state = w.statements.progress(w.conflicts, c.attack)
	}
	if h.Goal == Liveness {
		// The weights at the end of such a run say little, and each doubling of the time is news.
		out.Score = out.Open.Seconds() / h.Hold.Seconds()
		if !w.decided && !out.Broken {
			out.Score = 0 // nothing confirmed, so the nodes were not kept from deciding, but from talking
		}
		out.fitness = min(out.Score, 1)
		out.state[0], out.state[1] = int8(2*math.Log2(1+100*out.fitness)), int8(len(c.attack.Turns))
	}
	if c.attack.Twins {
		out.state[4] = 1
	}
	if out.Score = min(out.Score, nearMiss); out.Broken {
		out.Score = 1
	}
	return out
}
