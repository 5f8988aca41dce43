// Package timeline says what a scenario's steps do to a network: which hosts are
// up, what each link is like, and how far each clock is off. Validation, the
// player, the chaos promises and the live page all use its State, and the report
// reads the summaries that the player takes of it.
//
// The package is pure: it does no I/O and reads no clock.
package timeline

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// Network is a network before its first step.
type Network struct {
	// Hosts are numbered from 0: the Honest nodes, then the adversary's up to Nodes,
	// then the beacon's members up to Hosts.
	Honest, Nodes, Hosts int
	// Links holds the baseline of both directions of every link. A caller that only
	// follows the hosts may leave it out, which makes steps about links cost nothing.
	Links []link.Change
	// Absent lists the hosts that wait for a Join.
	Absent []int
}

// State is a network after some steps. It is not safe for concurrent use.
type State struct {
	network Network
	hosts   []HostState
	skews   []time.Duration
	links
}

// New returns the state before the first step. It keeps the network's slices.
func New(n Network) *State {
	s := &State{
		network: n, links: newLinks(n.Links),
		hosts: slices.Repeat([]HostState{Running}, n.Hosts), skews: make([]time.Duration, n.Hosts),
	}
	for _, host := range n.Absent {
		s.hosts[host] = Absent
	}
	return s
}

// Driver makes a real or simulated network follow a State.
type Driver interface {
	Operate(op Operation, host int) error
	SetSkew(host int, skew time.Duration) error
	// SetLinks is given only links that changed, and at least one.
	SetLinks(changes []link.Change) error
}

// Apply plays a step on the state alone.
func (s *State) Apply(step Step) Outcome {
	outcome, _ := s.Play(step, noDriver{}) // only a driver can fail
	return outcome
}

// Play plays a step, and has the driver carry it out. It stops at the driver's
// first error, and each host then has the state that it really reached.
func (s *State) Play(step Step, d Driver) (Outcome, error) {
	switch step.Action {
	case Partition:
		return setLinks(d, s.partition(s.network, step.Groups))
	case Heal:
		return setLinks(d, s.heal())
	case Link:
		outcome, err := setLinks(d, s.change(step.Link, step.At))
		// Starting or ending a flap matters even if the link is the same for now.
		outcome.Idle = outcome.Idle && step.Link.Flap == nil
		return outcome, err
	case ClockSkew:
		for _, host := range step.Hosts {
			if err := d.SetSkew(host, step.Skew); err != nil {
				return Outcome{}, err
			}
			s.skews[host] = step.Skew
		}
		return Outcome{}, nil
	}
	return s.operate(step, d)
}

func setLinks(d Driver, changes []link.Change) (Outcome, error) {
	if len(changes) == 0 {
		return Outcome{Idle: true}, nil
	}
	return Outcome{}, d.SetLinks(changes)
}

// Skew returns how far a host's clock is ahead of true time.
func (s *State) Skew(host int) time.Duration { return s.skews[host] }

// Summary says which of the timeline's faults are in force. Its size does not
// depend on the network's, so a result can hold one for each step.
type Summary struct {
	Partitioned bool `json:"partitioned,omitempty"`
	// LinksChanged is set from a Link step until the next Heal, or until all links are reset.
	LinksChanged bool `json:"links_changed,omitempty"`
	// The others count the hosts in each state but Running.
	Down    int `json:"down,omitempty"`
	Paused  int `json:"paused,omitempty"`
	Absent  int `json:"absent,omitempty"`
	Crashed int `json:"crashed,omitempty"`
}

// Summary sums up the state.
func (s *State) Summary() Summary {
	count := map[HostState]int{}
	for _, state := range s.hosts {
		count[state]++
	}
	return Summary{
		Partitioned: s.partitioned, LinksChanged: s.changed,
		Down: count[Down], Paused: count[Paused], Absent: count[Absent], Crashed: count[Crashed],
	}
}

type noDriver struct{}

func (noDriver) Operate(Operation, int) error     { return nil }
func (noDriver) SetSkew(int, time.Duration) error { return nil }
func (noDriver) SetLinks([]link.Change) error     { return nil }
