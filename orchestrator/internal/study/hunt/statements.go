package hunt

import (
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/corpus"
)

// statement is a back or a lock on one spend in one round.
type statement struct {
	spend *spend
	kind  tangle.StatementKind
	round uint64
}

// statements follows a run under the certified rule. It counts what is signed, whoever receives it.
type statements struct {
	plan *plan.Plan
	// signers holds the identities that have signed each statement, and signed their weight.
	signers map[statement]map[int]bool
	signed  map[statement]uint64

	// The rest stands still from the attack's last phase on, since mutations add phases
	// before that one. honest is the honest part of signed, and rounds those that it names.
	honest map[statement]uint64
	rounds map[uint64]bool
	// confirmed holds the weight of the nodes that have confirmed each spend.
	confirmed map[*spend]uint64
	// likes holds the opinion of each node that knows of the conflict.
	likes map[int]*spend
	// latest is the latest round that a node has begun, and restarted the weight of the
	// nodes that have started again after they signed a statement.
	latest, restarted uint64
	stated            map[int]bool
}

func newStatements(p *plan.Plan) *statements {
	return &statements{
		plan: p, signers: map[statement]map[int]bool{}, signed: map[statement]uint64{}, honest: map[statement]uint64{},
		rounds: map[uint64]bool{0: true}, confirmed: map[*spend]uint64{}, likes: map[int]*spend{}, stated: map[int]bool{},
	}
}

// count takes in a block's statements. A spend's peak is the most weight that has locked it in one round.
func (t *statements) count(w *watch, b *tangle.Block) {
	for _, st := range b.Statements {
		key := statement{w.spends[st.Transaction], st.Kind, st.Round}
		if key.spend == nil || t.signers[key][b.Issuer] {
			continue
		}
		if t.signers[key] == nil {
			t.signers[key] = map[int]bool{}
		}
		weight := t.plan.Network.Weights[b.Issuer]
		t.signers[key][b.Issuer] = true
		if t.signed[key] += weight; st.Kind == tangle.Lock {
			key.spend.peak = max(key.spend.peak, t.signed[key])
		}
		if b.Issuer < w.honest && w.Now() < w.healed {
			t.honest[key] += weight
			t.rounds[st.Round], t.stated[b.Issuer] = true, true
		}
	}
}

func (t *statements) event(w *watch, host int, e *event.Event) {
	if e.Kind == event.BlockIssued {
		t.count(w, e.Block)
	}
	if host >= w.honest || e.Time >= w.healed {
		return
	}
	switch s, weight := w.spends[e.ID], t.plan.Network.Weights[host]; {
	case e.Kind == event.Started && t.stated[host]:
		t.restarted += weight
		delete(t.stated, host)
	case e.Kind == event.Coin && !e.Fallback:
		t.latest = max(t.latest, e.Epoch)
	case e.Kind == event.Opinion && e.Liked:
		t.likes[host] = s
	case e.Kind == event.TransactionConfirmed:
		t.confirmed[s] += weight
	}
}

// fork is two rivals, each with a round in which it might be confirmed. The second's is
// not the earlier.
type fork struct {
	spends [2]*spend
	rounds [2]uint64
}

// progress returns how near the run came to a fork, from 0 to 1, and the state that it
// reached. A fork takes backs and locks for two rivals, of which the adversary can add its
// own at any time.
func (t *statements) progress(conflicts []*conflict, a *attack.Attack) (best float64, state corpus.State) {
	rounds := slices.Sorted(maps.Keys(t.rounds))
	for _, c := range conflicts {
		for side := range 2 {
			for i, first := range rounds {
				for _, second := range rounds[i:] {
					f := fork{[2]*spend{c.spends[side], c.spends[1-side]}, [2]uint64{first, second}}
					if fitness := t.fitness(f); fitness > best {
						best, state = fitness, t.state(f)
					}
				}
			}
		}
	}
	// Of two attacks that reach one state, the shorter leaves more room to go on.
	return best - 0.002*float64(len(a.Phases)), state
}

func (t *statements) honestWeight() (weight uint64) {
	for _, w := range t.plan.Network.Weights[:t.plan.Honest] {
		weight += w
	}
	return weight
}

func (t *statements) fitness(f fork) float64 {
	net, honest := t.plan.Network, t.honestWeight()
	needed := max(net.Quorum-min(net.Quorum, net.TotalWeight-honest), 1)
	var stated, sides, confirmed float64
	for i, s := range f.spends {
		for _, kind := range []tangle.StatementKind{tangle.Back, tangle.Lock} {
			stated += min(float64(t.honest[statement{s, kind, f.rounds[i]}])/float64(needed), 1) / 4
		}
		sides += float64(min(t.confirmed[s], 1))
		confirmed += float64(t.confirmed[s]) / float64(honest)
	}
	if stated < 1 {
		sides = 0 // a node that has confirmed can no longer help the rival
	}
	return 0.1 + 0.7*stated + 0.1*sides - 0.1*confirmed
}

func (t *statements) state(f fork) (state corpus.State) {
	honest := float64(t.honestWeight())
	level := func(weight uint64) int8 { return corpus.Level(float64(weight)/honest, 4) }
	var parts []int8
	for i, s := range f.spends {
		var likes uint64
		for node, liked := range t.likes {
			if liked == s {
				likes += t.plan.Network.Weights[node]
			}
		}
		backs, locks := t.honest[statement{s, tangle.Back, f.rounds[i]}], t.honest[statement{s, tangle.Lock, f.rounds[i]}]
		parts = append(parts, level(backs), level(locks), level(t.confirmed[s]), level(likes))
	}
	// How many of round 0, the fork's two rounds and the present one differ.
	var later int8
	for i, apart := range []bool{f.rounds[0] > 0, f.rounds[1] > f.rounds[0], t.latest > f.rounds[1]} {
		if apart {
			later |= 1 << i
		}
	}
	copy(state[sharedState:], append(parts, later, level(t.restarted)))
	return state
}
