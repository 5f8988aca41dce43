package script

import (
	"math"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Never is the time of something that is not due. Times count from the scenario's start.
const Never = time.Duration(math.MaxInt64)

// Ending says how one of a step's waits ended.
type Ending struct {
	// Source is the step's index in the timeline, and At is when the wait ended.
	Source int
	At     time.Duration
	// Spend met the step's condition. It is nil if there is none, or the wait timed out.
	Spend    *Spend
	TimedOut bool
	// Detail is for people.
	Detail string
}

// wait follows one step that waits.
type wait struct {
	source int
	step   scenario.Step
	// when is nil for a step that waits only for the one before it.
	when *condition
	// The step listens from opens until last. Opens is Never until the step before it
	// has been played, and again once this one has no plays left.
	opens, last time.Duration
	listening   bool
	left        int
	// met holds the spends that met the condition at the last look. Only a spend that
	// enters it ends a wait, so a condition that stays true does not repeat the step.
	met map[*Spend]bool
	// fresh holds the spends that have entered met since the last Poll.
	fresh []*Spend
}

// Waits decides when the steps that wait are played.
type Waits struct {
	*Spends
	timeline []scenario.Step
	waits    []*wait
	// followers holds the steps with Then, by the index of the step before them.
	followers map[int]*wait
	played    []int
	woken     bool
	due       time.Duration
}

// New returns the waits of a valid scenario. In an open-ended run, they never expire.
func New(s *scenario.Scenario, openEnded bool) *Waits {
	ws := &Waits{timeline: s.Timeline, followers: map[int]*wait{}, played: make([]int, len(s.Timeline))}
	weights := s.NodeWeights()
	ws.Spends = newSpends(weights[:s.Nodes.Count], ws.spendChanged)
	var total uint64
	for _, weight := range weights {
		total += weight
	}
	for i, st := range s.Timeline {
		if !st.Waits() {
			continue
		}
		w := &wait{source: i, step: st, opens: st.At, last: s.LastTime(st) - st.After, left: st.Plays(), met: map[*Spend]bool{}}
		if openEnded {
			w.last = Never - 1
		}
		if st.When != nil {
			w.when = newCondition(s, st.When, total)
		}
		if st.Then {
			w.opens, ws.followers[i-1] = Never, w
		}
		ws.waits = append(ws.waits, w)
	}
	ws.plan()
	return ws
}

// Woken reports whether a condition has come true, so that Poll is due at once.
func (ws *Waits) Woken() bool { return ws.woken }

// Due returns when to Poll next if nothing happens before then.
func (ws *Waits) Due() time.Duration { return ws.due }

func (ws *Waits) plan() {
	ws.due = Never
	for _, w := range ws.waits {
		ws.due = min(ws.due, w.due())
	}
}

// due returns when the step starts to listen, or else when its wait times out.
func (w *wait) due() time.Duration {
	at := w.opens
	if w.listening {
		if at += w.when.Timeout; w.when.Timeout == 0 {
			return Never
		}
	}
	if at > w.last {
		return Never
	}
	return at
}

// Played counts a play of any of the timeline's steps.
func (ws *Waits) Played(source int, now time.Duration) {
	ws.played[source]++
	if w := ws.followers[source]; w != nil && ws.Finished(source) {
		w.opens = max(now, w.step.At)
		ws.plan()
	}
}

// Finished reports whether a step has been played for the last time.
func (ws *Waits) Finished(source int) bool { return ws.played[source] == ws.timeline[source].Plays() }

// Unplayed returns the indexes of the steps that wait, and have never been played.
func (ws *Waits) Unplayed() (sources []int) {
	for _, w := range ws.waits {
		if ws.played[w.source] == 0 {
			sources = append(sources, w.source)
		}
	}
	return sources
}

func (ws *Waits) spendChanged(s *Spend) {
	for _, w := range ws.waits {
		if w.listening {
			w.look(ws.Spends, s)
			ws.woken = ws.woken || len(w.fresh) > 0
		}
	}
}

// look checks the condition after a change to a spend.
func (w *wait) look(spends *Spends, s *Spend) {
	if w.when.name != scenario.AnySpend {
		// A name such as leading may have moved on from the spend in met.
		if s = spends.Find(w.when.name); !w.met[s] {
			clear(w.met)
		}
	}
	if s == nil || !w.when.holds(s) {
		delete(w.met, s)
	} else if !w.met[s] {
		w.met[s], w.fresh = true, append(w.fresh, s)
	}
}

// Poll returns the waits that have ended, in the order of the timeline. Each calls for
// one play of its step, the step's After later.
func (ws *Waits) Poll(now time.Duration) (endings []Ending) {
	for _, w := range ws.waits {
		endings = append(endings, w.poll(ws.Spends, now)...)
	}
	ws.woken = false
	ws.plan()
	return endings
}

func (w *wait) poll(spends *Spends, now time.Duration) (endings []Ending) {
	if opens := w.due(); !w.listening && opens > now {
		return nil
	} else if w.when == nil {
		return []Ending{w.end(Ending{At: opens, Detail: "the step before it was played"})}
	} else if !w.listening {
		w.listening = true
		for _, s := range spends.all {
			if w.look(spends, s); w.when.name != scenario.AnySpend {
				break
			}
		}
	}
	for _, s := range w.fresh {
		if w.listening && now <= w.last {
			endings = append(endings, w.end(Ending{At: now, Spend: s, Detail: w.when.tell(s)}))
		}
	}
	w.fresh = nil
	if timeout := w.due(); w.listening && timeout <= now {
		endings = append(endings, w.end(Ending{At: timeout, TimedOut: true, Detail: "its timeout passed"}))
	}
	return endings
}

// end uses up one of the step's plays, and starts the wait for the next.
func (w *wait) end(e Ending) Ending {
	e.Source, w.opens = w.source, e.At+w.step.Every
	if w.left--; w.left == 0 {
		w.opens, w.listening = Never, false
	} else if w.step.Every > 0 {
		w.listening = false
		clear(w.met)
	}
	return e
}
