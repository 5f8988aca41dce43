package generate

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// fault adds the steps of one fault, which lasts from one time to another.
type fault func(g *generator, from, to time.Duration)

var faults = []fault{
	(*generator).partition, (*generator).partition, (*generator).badLink, (*generator).badLink, (*generator).oneWay,
	(*generator).outage, (*generator).outage, (*generator).restart, (*generator).pause, (*generator).wipe,
	(*generator).join, (*generator).rollingRestart, (*generator).skew, (*generator).beaconOutage,
}

// timeline adds faults that overlap at random. In half of the scenarios, double spends
// race during those faults. In the others, a double spend usually gets a partition with
// no other fault, so that a majority has time to decide it. The certified rule needs no
// such help, and mostly gets the races.
func (g *generator) timeline() {
	end := g.s.Duration
	var quiet [2]time.Duration
	if g.chance(0.5) || g.certified() && g.chance(0.8) {
		for range g.IntN(4) {
			g.race(g.between(0, end))
		}
		// Twins can do harm only across a partition.
		if g.chance(0.6) || g.s.HasTwins() {
			from := g.between(0, end/2)
			g.split(from, g.between(from+time.Second, end))
		}
	} else if g.chance(0.9) {
		quiet[0] = pick(g, 0, g.between(0, end-12*time.Second))
		quiet[1] = g.between(quiet[0]+10*time.Second, min(end, quiet[0]+20*time.Second))
		g.split(quiet[0], quiet[1])
	}
	for range g.IntN(7) {
		from := g.between(0, end)
		to := min(end, from+g.between(g.size.pace, pick(g, time.Second, 5*time.Second, end)))
		if from < quiet[0] {
			to = min(to, quiet[0])
		} else if from < quiet[1] {
			from, to = quiet[1], min(end, to+quiet[1]-from)
		}
		pick(g, faults...)(g, from, to)
	}
	if g.certified() {
		if g.testMemory(); g.chance(0.3) || g.s.HasTwins() && g.chance(0.5) {
			g.reshuffle()
		}
	}
}

func (g *generator) add(at time.Duration, st scenario.Step) {
	st.At = at
	g.s.Timeline = append(g.s.Timeline, st)
}

// undo adds the step that ends a fault. Now and then it leaves the fault in place.
func (g *generator) undo(at time.Duration, st scenario.Step) {
	if g.chance(0.95) {
		g.add(at, st)
	}
}

func (g *generator) heal(at time.Duration) { g.undo(at, scenario.Step{Heal: scenario.HealAll}) }

// some draws up to n of the names.
func (g *generator) some(names []string, n int) (drawn []string) {
	for _, i := range g.Perm(len(names))[:min(n, len(names))] {
		drawn = append(drawn, names[i])
	}
	return drawn
}

// victims usually draws one node, and now and then all of them.
func (g *generator) victims() scenario.NodeList {
	return g.some(g.s.Names(), pick(g, 1, 1, 1, 1, 1, 2, 2, 3, g.s.Nodes.Count))
}

// groups divides the honest nodes. Consecutive names tend to stay together, so that a
// group is usually connected on a ring or a line.
func (g *generator) groups() (groups [][]string) {
	names := g.s.Names()
	if g.chance(0.3) {
		names = g.some(names, len(names))
	}
	for parts := min(pick(g, 2, 2, 2, 2, 3, 4), len(names)); parts > 1; parts-- {
		size := pick(g, len(names)/parts, 1+g.IntN(len(names)-parts+1))
		groups, names = append(groups, slices.Clone(names[:size])), names[size:]
	}
	return append(groups, names)
}

func (g *generator) race(at time.Duration) {
	nodes := g.some(g.s.Names(), pick(g, 2, 2, 2, 3, 5, 12))
	if g.chance(0.3) {
		g.nest(at, nodes)
	} else {
		g.add(at, scenario.Step{DoubleSpend: nodes})
	}
}

func (g *generator) nest(at time.Duration, nodes []string) {
	nested := &scenario.Nested{Nodes: nodes, Depth: pick(g, 2, 2, 3, 5, 10), Every: g.between(20*time.Millisecond, time.Second)}
	g.add(min(at, max(0, g.s.Duration-time.Duration(nested.Depth)*nested.Every)), scenario.Step{NestedSpend: nested})
}

// split spends an output once in each group of a partition.
func (g *generator) split(from, to time.Duration) {
	groups := g.groups()
	g.add(from, scenario.Step{Partition: g.withTwins(slices.Clone(groups))})
	for range pick(g, 1, 1, 2, 4) {
		var nodes []string
		for _, group := range groups {
			nodes = append(nodes, pick(g, group...))
		}
		if at := g.between(from, from+(to-from)/8); g.chance(0.08) {
			g.nest(at, nodes)
		} else {
			g.add(at, scenario.Step{DoubleSpend: nodes})
		}
	}
	g.heal(to)
}

func (g *generator) partition(from, to time.Duration) {
	groups := g.withTwins(g.groups())
	if g.chance(0.3) {
		groups[1] = append(groups[1], pick(g, groups[0]...))
	}
	if members := g.members(); members != nil && g.chance(0.5) {
		groups[0] = append(groups[0], members...)
	}
	g.add(from, scenario.Step{Partition: groups})
	g.heal(to)
}

func (g *generator) badLink(from, to time.Duration) {
	for range pick(g, 1, 1, 2, 4) {
		edge, names, first := pick(g, g.s.Edges()...), g.s.Names(), g.IntN(2)
		c := &scenario.LinkChange{From: scenario.Group{names[edge[first]]}, To: scenario.Group{names[edge[1-first]]}, Both: g.chance(0.5)}
		switch g.IntN(6) {
		case 0:
			c.Delay = new(g.between(0, 3*time.Second))
		case 1:
			c.Jitter = new(g.between(time.Millisecond, time.Second))
		case 2:
			c.Loss = new(pick[scenario.Loss](g, 0.05, 0.2, 0.5))
		case 3:
			c.Bandwidth = new(pick[scenario.Bandwidth](g, 10e3, 100e3, 1e6))
		case 4:
			c.Flap = new(g.between(100*time.Millisecond, 4*time.Second))
		default:
			c.Cut = new(true)
		}
		g.add(from, scenario.Step{Link: c})
	}
	g.heal(to)
}

// oneWay cuts a node's links in one direction, so that it either cannot receive or
// cannot send.
func (g *generator) oneWay(from, to time.Duration) {
	names, node, mute := g.s.Names(), g.IntN(g.s.Nodes.Count), g.chance(0.5)
	for _, edge := range g.s.Edges() {
		if edge[0] == node || edge[1] == node {
			c := &scenario.LinkChange{From: scenario.Group{names[edge[0]+edge[1]-node]}, To: scenario.Group{names[node]}, Cut: new(true)}
			if mute {
				c.From, c.To = c.To, c.From
			}
			g.add(from, scenario.Step{Link: c})
		}
	}
	g.heal(to)
}

func (g *generator) outage(from, to time.Duration) { g.stop(from, to, g.victims()) }

func (g *generator) stop(from, to time.Duration, hosts scenario.NodeList) {
	g.add(from, scenario.Step{Kill: hosts})
	g.undo(to, scenario.Step{Restart: hosts})
}

func (g *generator) restart(from, _ time.Duration) { g.add(from, scenario.Step{Restart: g.victims()}) }

func (g *generator) pause(from, to time.Duration) {
	nodes := g.victims()
	g.add(from, scenario.Step{Pause: nodes})
	g.undo(to, scenario.Step{Resume: nodes})
}

func (g *generator) wipe(from, to time.Duration) {
	node := g.some(g.s.Names(), 1)
	if g.chance(0.5) {
		g.stop(from, to, node)
	}
	g.add(from, scenario.Step{Wipe: node})
}

func (g *generator) join(_, to time.Duration) { g.add(to, scenario.Step{Join: g.some(g.s.Names(), 1)}) }

func (g *generator) rollingRestart(from, to time.Duration) {
	nodes := g.some(g.s.Names(), 2+g.IntN(g.s.Nodes.Count))
	every := max((to-from)/time.Duration(len(nodes)), g.size.pace, 10*time.Millisecond).Truncate(time.Millisecond)
	g.add(from, scenario.Step{RollingRestart: &scenario.Rolling{Nodes: nodes, Every: every, Down: g.between(0, every)}})
}

func (g *generator) skew(from, to time.Duration) {
	nodes := g.victims()
	by := g.between(time.Millisecond, pick(g, 100*time.Millisecond, 3*time.Second, 5*time.Minute))
	by = pick(g, by, -by)
	g.add(from, scenario.Step{Skew: &scenario.Skew{Nodes: nodes, By: by}})
	if g.chance(0.6) {
		g.add(to, scenario.Step{Skew: &scenario.Skew{Nodes: nodes}})
	}
}

func (g *generator) members() []string {
	if hosts := g.s.Hosts(); g.s.Protocol.SRRS {
		return hosts[len(hosts)-g.s.Beacon.Members:]
	}
	return nil
}

func (g *generator) beaconOutage(from, to time.Duration) {
	if members := g.members(); members != nil {
		g.stop(from, to, g.some(members, 1+g.IntN(len(members))))
	}
}
