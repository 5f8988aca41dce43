package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// checkHosts checks a list of distinct names, each of one host.
func (v *validator) checkHosts(path string, names []string, r role) {
	v.checkEach(path, names, func(name string) string { return v.hostProblem(name, r) })
}

// checkGroup checks a list of distinct hosts, ranges and zones, which may overlap.
func (v *validator) checkGroup(path string, names []string, r role) {
	v.checkEach(path, names, func(name string) string {
		switch {
		case !v.counted || v.Full():
		case v.zone(name) >= 0:
			if v.Valid("zones") && !v.zoneHas(v.zone(name), r) {
				return fmt.Sprintf("zone %s has none of %s; assign some to it, or name nodes", name, decode.OrList(v.spans(r)))
			}
		case name != All:
			return v.rangeProblem(name, r)
		}
		return ""
	})
}

func (v *validator) zoneHas(zone int, r role) bool {
	if v.zones == nil {
		v.zones = v.HostZones()
	}
	first, end := v.span(r)
	return slices.Contains(v.zones[first:end], zone)
}

func (v *validator) checkEach(path string, names []string, problemOf func(name string) string) {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if seen[name] {
			v.Fail(decode.Item(path, i), "%s is named twice; name each node once", decode.Quote(name))
		}
		seen[name] = true
		if problem := problemOf(name); problem != "" && len(names) == 1 {
			v.Fail(path, "%s", problem)
		} else if problem != "" {
			v.Fail(decode.Item(path, i), "%s", problem)
		}
	}
}

// rangeProblem returns what is wrong with a host's name or a range, or "".
func (v *validator) rangeProblem(name string, r role) string {
	from, to, isRange := strings.Cut(name, "-")
	_, isHost := v.Index(name)
	first, startsAtHost := v.Index(from)
	if !v.counted || isHost || !isRange || !startsAtHost {
		return v.hostProblem(name, r)
	}
	for _, end := range []string{from, to} {
		if problem := v.hostProblem(end, r); problem != "" {
			return fmt.Sprintf("in the range %s, written like n1-n4: %s", decode.Quote(name), problem)
		}
	}
	switch last, _ := v.Index(to); {
	case v.Full():
	case v.kind(first) != v.kind(last):
		return fmt.Sprintf("the range %s has two kinds of host; write a list, such as [n1-n4, a1]", name)
	case first > last:
		return fmt.Sprintf("the range %s runs backwards; write %s-%s", name, to, from)
	}
	return ""
}

// spans describes the hosts of a role.
func (v *validator) spans(r role) (valid []string) {
	add := func(prefix string, n int, allowed bool) {
		if allowed && n == 1 {
			valid = append(valid, prefix+"1")
		} else if allowed && n > 1 {
			valid = append(valid, fmt.Sprintf("%[1]s1 to %[1]s%d", prefix, n))
		}
	}
	add("n", v.Nodes.Count, r != adversaryNode)
	add("a", v.adversaries(), r != honestNode)
	add("t", v.twins(), r == anyHost)
	add("b", v.beacons(), r == anyHost)
	return valid
}

func (v *validator) hostProblem(name string, r role) string {
	i, ok := v.Index(name)
	ok = ok && name == decode.Fold(name)
	if first, end := v.span(r); !v.counted || v.Full() || ok && i >= first && i < end {
		return ""
	}
	valid := decode.OrList(v.spans(r))
	switch {
	case ok && r == adversaryNode:
		return fmt.Sprintf("%s is not one of the adversary's nodes; use %s", name, valid)
	case ok:
		return fmt.Sprintf("%s is not an honest node; use %s", name, valid)
	case strings.ContainsAny(name, ", "):
		return fmt.Sprintf("unknown node %s; write several nodes as a list, such as [n1, n2]", decode.Quote(name))
	case name == "any":
		return fmt.Sprintf("unknown node %s; use %s (a condition without nodes is met by any node)", decode.Quote(name), valid)
	case strings.HasPrefix(name, "b") && v.beacons() == 0 && r == anyHost:
		return fmt.Sprintf("unknown node %s; use %s (the beacon's members exist only when protocol.srrs is on)", decode.Quote(name), valid)
	}
	return fmt.Sprintf("unknown node %s; use %s", decode.Quote(name), valid)
}

// checkNameCount limits the hosts that a few short names can stand for. It counts without
// spelling the names out, and takes a zone to be as large as the network.
func (v *validator) checkNameCount() (ok bool) {
	count := 0
	for _, st := range v.Timeline {
		for _, list := range st.lists() {
			names := *list.names
			if len(names) == 0 && st.Vote != nil {
				first, end := v.span(list.role)
				count += (end - first) * min(st.Plays(), maxRepeats)
			}
			for _, name := range names {
				size := 1
				if name == All || v.zone(name) >= 0 {
					size = v.hostCount()
				} else if first, last, ok := v.hostRange(name); ok {
					size = last - first + 1
				}
				count += size * min(st.Plays(), maxRepeats)
			}
		}
	}
	if count > maxNamed {
		v.Fail("timeline", "with ranges, zones and repeats written out, its steps name up to %d hosts; name at most %d", count, maxNamed)
	}
	return count <= maxNamed
}
