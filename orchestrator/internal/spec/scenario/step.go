package scenario

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// NodeList holds the names of hosts, ranges and zones. A file may give one name without the list.
type NodeList []string

// Step is one action, and when to play it. Scenario.Resolve turns its names into indexes.
type Step struct {
	// At is the step's time, or the earliest if it Waits.
	At time.Duration `key:"at"`
	// Then waits until the step that is written before this one has been played for the last time.
	Then bool `key:"then,omitempty" json:",omitzero"`
	// When waits for a condition, and After is the time from the end of the wait to the action.
	When  *Condition    `key:"when,omitempty" json:",omitzero"`
	After time.Duration `key:"after,omitempty" json:",omitzero"`
	// Repeat is how often the step is played in all: once per Every, or without that each
	// time that When becomes true.
	Repeat int           `key:"repeat,omitempty" json:",omitzero"`
	Every  time.Duration `key:"every,omitempty" json:",omitzero"`

	// Partition lists groups. Cuts says which links they cut.
	Partition [][]string `key:"partition,omitempty"`
	// DoubleSpend spends one output through each of two or more honest nodes.
	DoubleSpend NodeList    `key:"double_spend,omitempty"`
	Link        *LinkChange `key:"link,omitempty"`
	// Kill ends running or paused hosts at once. They keep their stores.
	Kill NodeList `key:"kill,omitempty"`
	// Restart starts hosts, after killing those that are not down.
	Restart NodeList `key:"restart,omitempty"`
	// Pause suspends running hosts, and Resume continues paused ones.
	Pause  NodeList `key:"pause,omitempty"`
	Resume NodeList `key:"resume,omitempty"`
	// Wipe empties stores. A host that is down stays down; any other is killed
	// first and started afterwards.
	Wipe NodeList `key:"wipe,omitempty"`
	// Heal is HealAll, which ends the timeline's partition and link faults.
	Heal string `key:"heal,omitempty"`
	// Join starts honest nodes for the first time. Until then they are absent.
	Join           NodeList `key:"join,omitempty"`
	RollingRestart *Rolling `key:"rolling_restart,omitempty"`
	Skew           *Skew    `key:"skew,omitempty"`
	NestedSpend    *Nested  `key:"nested_spend,omitempty"`
	Vote           *Vote    `key:"vote,omitempty" json:",omitzero"`
}

// Rolling kills one host after another, and starts each again.
type Rolling struct {
	// Nodes are restarted in this order. If it is empty, all honest nodes are.
	Nodes NodeList `key:"nodes,omitempty"`
	// Every is the time from one kill to the next, and Down the time from a kill to its restart.
	Every time.Duration `key:"every"`
	Down  time.Duration `key:"down"`
}

// DefaultRolling is the rolling restart in which every key has its default.
func DefaultRolling() Rolling { return Rolling{Every: 2 * time.Second, Down: time.Second} }

// SetDefaults is called by the decoder when a file has this step.
func (r *Rolling) SetDefaults() { *r = DefaultRolling() }

// Skew sets honest nodes' clocks ahead of true time, or behind it if By is negative.
type Skew struct {
	Nodes NodeList      `key:"nodes"`
	By    time.Duration `key:"by"`
}

// Nested is a double spend through Nodes whose outputs are double spent again, one
// level per Every, until one chain of transactions holds Depth conflicts.
type Nested struct {
	Nodes NodeList      `key:"nodes"`
	Depth int           `key:"depth"`
	Every time.Duration `key:"every"`
}

// SetDefaults is called by the decoder when a file has this step.
func (n *Nested) SetDefaults() { n.Depth, n.Every = 3, 200*time.Millisecond }

// HealAll is the only value of Step.Heal.
const HealAll = "all"

// LinkChange changes every link From one group of hosts To another. A nil field leaves
// that part of their conditions alone.
type LinkChange struct {
	From Group `key:"from"`
	To   Group `key:"to"`
	// Both changes the opposite direction too.
	Both bool `key:"both,omitempty"`
	// Reset returns the links to their baseline, before the other fields apply.
	Reset     bool           `key:"reset,omitempty" json:",omitzero"`
	Delay     *time.Duration `key:"delay,omitempty"`
	Jitter    *time.Duration `key:"jitter,omitempty"`
	Loss      *Loss          `key:"loss,omitempty"`
	Bandwidth *Bandwidth     `key:"bandwidth,omitempty"`
	Cut       *bool          `key:"cut,omitempty"`
	// Flap cuts the link and opens it in turn, each for this long, until
	// a heal, a Cut or a Flap of 0.
	Flap *time.Duration `key:"flap,omitempty"`
}

// Apply returns the condition after the change, apart from Flap and Reset.
func (l *LinkChange) Apply(c link.Condition) link.Condition { return l.settings().Apply(c) }

func (l *LinkChange) settings() timeline.LinkChange {
	return timeline.LinkChange{
		Both: l.Both, Reset: l.Reset, Delay: l.Delay, Jitter: l.Jitter, Loss: (*float64)(l.Loss), Bandwidth: (*int64)(l.Bandwidth), Cut: l.Cut, Flap: l.Flap,
	}
}

// actionFields are the fields of a Step that follow those about its time.
var actionFields = func() []decode.Field {
	fields := schema.Fields(reflect.TypeFor[Step]())
	return fields[slices.IndexFunc(fields, func(f decode.Field) bool { return f.Key == string(timeline.Partition) }):]
}()

// actions returns the keys of the actions that are set.
func (st Step) actions() []timeline.Action {
	var out []timeline.Action
	v := reflect.ValueOf(st)
	for _, f := range actionFields {
		if !empty(v.Field(f.Index)) {
			out = append(out, timeline.Action(f.Key))
		}
	}
	return out
}

// Action returns what the step does.
func (st Step) Action() timeline.Action { return cmp.Or(st.actions()...) }

// Targets returns the hosts that a step names, unless it is about links.
func (st Step) Targets() []string {
	if list := st.targets(); list != nil {
		return *list
	}
	return nil
}

// targets returns the step's list of hosts, or nil. It first copies the settings
// that hold the list, so that replacing the list changes no other copy of the step.
func (st *Step) targets() *NodeList {
	switch {
	case st.RollingRestart != nil:
		st.RollingRestart = new(*st.RollingRestart)
		return &st.RollingRestart.Nodes
	case st.Skew != nil:
		st.Skew = new(*st.Skew)
		return &st.Skew.Nodes
	case st.NestedSpend != nil:
		st.NestedSpend = new(*st.NestedSpend)
		return &st.NestedSpend.Nodes
	}
	for _, list := range []*NodeList{&st.DoubleSpend, &st.Kill, &st.Restart, &st.Pause, &st.Resume, &st.Wipe, &st.Join} {
		if len(*list) > 0 {
			return list
		}
	}
	return nil
}

// Steps returns the timeline by time. Steps at one time keep their order, and a step
// with Then stays behind the one that it waits for.
func (s *Scenario) Steps() []Step {
	var chains [][]Step
	for i, st := range s.Timeline {
		if !st.Then || i == 0 {
			chains = append(chains, nil)
		}
		chains[len(chains)-1] = append(chains[len(chains)-1], st)
	}
	slices.SortStableFunc(chains, func(a, b []Step) int { return cmp.Compare(a[0].At, b[0].At) })
	return append([]Step{}, slices.Concat(chains...)...)
}
