package scenario

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// NodeList holds host names. A file may give one name without the list.
type NodeList []string

// Step is one action at one time. Index and Indexes resolve its names.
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
	// Pause freezes running hosts, and Resume thaws paused ones.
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
	// Nodes is in the order of their turns. Without any, all honest nodes take one.
	Nodes NodeList `key:"nodes,omitempty"`
	// Every is the time from one kill to the next, and Down that until the restart.
	Every time.Duration `key:"every"`
	Down  time.Duration `key:"down"`
}

// DefaultRolling is the rolling restart in which every key has its default.
func DefaultRolling() Rolling { return Rolling{Every: 2 * time.Second, Down: time.Second} }

func (r *Rolling) setDefaults() { *r = DefaultRolling() }

// Skew sets honest nodes' clocks By so much ahead of true time.
type Skew struct {
	Nodes NodeList      `key:"nodes"`
	By    time.Duration `key:"by"`
}

// Nested is a double spend through Nodes, whose sides are double spent in turn
// Every so often, until Depth conflicts lie on one line of descent.
type Nested struct {
	Nodes NodeList      `key:"nodes"`
	Depth int           `key:"depth"`
	Every time.Duration `key:"every"`
}

func (n *Nested) setDefaults() { n.Depth, n.Every = 3, 200*time.Millisecond }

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
	// Flap cuts the link for so long and opens it for so long, over and over, until
	// a heal, a Cut or a Flap of 0.
	Flap *time.Duration `key:"flap,omitempty"`
}

// Apply returns the condition after the change, apart from Flap.
func (l *LinkChange) Apply(c link.Condition) link.Condition {
	if l.Delay != nil {
		c.Delay = *l.Delay
	}
	if l.Jitter != nil {
		c.Jitter = *l.Jitter
	}
	if l.Loss != nil {
		c.Loss = float64(*l.Loss)
	}
	if l.Bandwidth != nil {
		c.Bandwidth = int64(*l.Bandwidth)
	}
	if l.Cut != nil {
		c.Cut = *l.Cut
	}
	return c
}

// Action is the key of what a step does.
type Action string

// The timeline's actions.
const (
	Partition      Action = "partition"
	DoubleSpend    Action = "double_spend"
	Link           Action = "link"
	Kill           Action = "kill"
	Restart        Action = "restart"
	Pause          Action = "pause"
	Resume         Action = "resume"
	Wipe           Action = "wipe"
	Heal           Action = "heal"
	Join           Action = "join"
	RollingRestart Action = "rolling_restart"
	// ClockSkew is the action of Step.Skew.
	ClockSkew   Action = "skew"
	NestedSpend Action = "nested_spend"
)

// actions returns the keys, other than at, that are set.
func (st Step) actions() []Action {
	var out []Action
	v := reflect.ValueOf(st)
	for _, f := range fieldsOf(v.Type()) {
		if f.key != "at" && !empty(v.Field(f.index)) {
			out = append(out, Action(f.key))
		}
	}
	return out
}

// Action returns what the step does.
func (st Step) Action() Action { return cmp.Or(st.actions()...) }

// Targets returns the hosts that a step names, unless it is about links.
func (st Step) Targets() []string {
	switch {
	case st.RollingRestart != nil:
		return st.RollingRestart.Nodes
	case st.Skew != nil:
		return st.Skew.Nodes
	case st.NestedSpend != nil:
		return st.NestedSpend.Nodes
	}
	return slices.Concat(st.DoubleSpend, st.Kill, st.Restart, st.Pause, st.Resume, st.Wipe, st.Join)
}

// Steps returns the timeline by time. Steps at one time keep their order.
func (s *Scenario) Steps() []Step {
	out := make([]Step, len(s.Timeline))
	for i, k := range s.playOrder() {
		out[i] = s.Timeline[k]
	}
	return out
}

func (s *Scenario) playOrder() []int {
	order := make([]int, len(s.Timeline))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Timeline[a].At, s.Timeline[b].At) })
	return order
}

// Cuts returns a function that says whether a partition cuts the link between
// two hosts, given by index. It cuts both directions between hosts that share
// no group. Nodes that are not named form one more group, and a beacon member
// that is not named is cut from nobody.
func (s *Scenario) Cuts(groups [][]string) func(from, to int) bool {
	member := make([][]int, s.hostCount())
	for g, group := range groups {
		for _, host := range s.Indexes(group) {
			member[host] = append(member[host], g)
		}
	}
	rest := []int{len(groups)}
	for host := range s.Nodes.Count + s.adversaries() {
		if member[host] == nil {
			member[host] = rest
		}
	}
	return func(from, to int) bool {
		a, b := member[from], member[to]
		return a != nil && b != nil && !slices.ContainsFunc(a, func(g int) bool { return slices.Contains(b, g) })
	}
}
