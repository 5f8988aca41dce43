package scenario

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/chaos/link"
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
	// Heal is HealAll, which returns every link to its baseline.
	Heal string `key:"heal,omitempty"`
}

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
}

// Apply returns the condition after the change.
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
	Partition   Action = "partition"
	DoubleSpend Action = "double_spend"
	Link        Action = "link"
	Kill        Action = "kill"
	Restart     Action = "restart"
	Pause       Action = "pause"
	Resume      Action = "resume"
	Wipe        Action = "wipe"
	Heal        Action = "heal"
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

// Targets returns the hosts of a double_spend, kill, restart, pause, resume or wipe.
func (st Step) Targets() []string {
	return slices.Concat(st.DoubleSpend, st.Kill, st.Restart, st.Pause, st.Resume, st.Wipe)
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
