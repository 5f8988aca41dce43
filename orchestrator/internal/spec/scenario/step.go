package scenario

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// NodeList holds host names. A file may give one name without the list.
type NodeList []string

// Step is one action at one time. Scenario.Resolve turns its names into indexes.
type Step struct {
	At time.Duration `key:"at"`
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

// LinkChange changes the link From one host To another. A nil field leaves that
// part of its condition alone.
type LinkChange struct {
	From string `key:"from"`
	To   string `key:"to"`
	// Both changes the opposite direction too.
	Both      bool           `key:"both,omitempty"`
	Delay     *time.Duration `key:"delay,omitempty"`
	Jitter    *time.Duration `key:"jitter,omitempty"`
	Loss      *Loss          `key:"loss,omitempty"`
	Bandwidth *Bandwidth     `key:"bandwidth,omitempty"`
	Cut       *bool          `key:"cut,omitempty"`
	// Flap cuts the link and opens it in turn, each for this long, until
	// a heal, a Cut or a Flap of 0.
	Flap *time.Duration `key:"flap,omitempty"`
}

// Apply returns the condition after the change, apart from Flap.
func (l *LinkChange) Apply(c link.Condition) link.Condition { return l.settings().Apply(c) }

func (l *LinkChange) settings() timeline.LinkChange {
	return timeline.LinkChange{
		Both: l.Both, Delay: l.Delay, Jitter: l.Jitter, Loss: (*float64)(l.Loss), Bandwidth: (*int64)(l.Bandwidth), Cut: l.Cut, Flap: l.Flap,
	}
}

// actions returns the keys, other than at, that are set.
func (st Step) actions() []timeline.Action {
	var out []timeline.Action
	v := reflect.ValueOf(st)
	for _, f := range schema.Fields(v.Type()) {
		if f.Key != "at" && !empty(v.Field(f.Index)) {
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

// Steps returns the timeline by time. Steps at one time keep their order.
func (s *Scenario) Steps() []Step {
	out := append([]Step{}, s.Timeline...)
	slices.SortStableFunc(out, func(a, b Step) int { return cmp.Compare(a.At, b.At) })
	return out
}
