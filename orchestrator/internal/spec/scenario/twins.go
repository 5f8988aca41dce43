package scenario

import "cmp"

// Twins is the strategy that runs each of the adversary's keys on several unmodified
// nodes. The first host of a1 is a1 itself, and the further hosts are t1, t2 and so on.
const Twins = "twins"

const maxCopies = 8

// HasTwins reports whether the adversary's strategy is Twins.
func (s *Scenario) HasTwins() bool { return s.Adversary != nil && s.Adversary.Strategy == Twins }

// twins counts the hosts that hold another host's key.
func (s *Scenario) twins() int {
	if !s.HasTwins() {
		return 0
	}
	return s.Adversary.Nodes * (min(max(cmp.Or(s.Adversary.Copies, 2), 1), maxCopies) - 1)
}

// NodeHosts counts the hosts that run a node: all but the beacon's members.
func (s *Scenario) NodeHosts() int { return s.Nodes.Count + s.adversaries() + s.twins() }

// Identity returns the number of the node whose key a host holds. The twins take the
// adversary's keys in turn, so t1 holds that of a1.
func (s *Scenario) Identity(host int) int {
	if host < s.Nodes.Count {
		return host
	}
	return s.Nodes.Count + (host-s.Nodes.Count)%s.adversaries()
}

func (v *validator) checkCopies() {
	switch copies := v.Adversary.Copies; {
	case copies == 0:
	case !v.HasTwins():
		v.Fail("adversary.copies", "only the strategy twins runs a key on several hosts; use that strategy, or remove this key")
	default:
		within(v, "adversary.copies", copies, 2, maxCopies)
	}
}
