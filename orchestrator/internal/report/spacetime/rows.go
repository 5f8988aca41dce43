package spacetime

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const (
	// rowsHeight is what the rows share, unless there are so few that each gets maxPitch.
	rowsHeight = 440
	maxPitch   = 84
	// namedPitch is the least height of a row that has its own name.
	namedPitch = 12
	// fewNodes is the most nodes among which every difference of fate is worth a group.
	fewNodes = 6
	// maxSplits is how many partitions decide the order of the rows.
	maxSplits = 4
	// maxOrdered is the most groups for which the best order is searched.
	maxOrdered = 24
)

// group is the nodes that were on the same sides, and voted alike.
type group struct {
	nodes []int
	// fate orders the groups from the first spend's voters, over those who changed, to the second's.
	fate        float64
	top, bottom float64
}

// row is a node's place. y is its line, in the middle of its height.
type row struct{ y, height float64 }

func (r row) top() float64    { return r.y - r.height/2 }
func (r row) bottom() float64 { return r.y + r.height/2 }

// rows is the vertical layout.
type rows struct {
	groups []*group
	// order has the nodes from top to bottom, and of has each node's row.
	order []int
	of    []row
	// named is set if each row is high enough for its name.
	named bool
}

// split is a partition, ready for questions.
type split struct {
	cuts func(a, b int) bool
	// side is the same for nodes that are in the same groups. It is empty for a node that
	// is cut from nobody.
	side []string
}

func newSplit(groups [][]int, nodes int) split {
	s := split{timeline.Network{Hosts: nodes, Nodes: nodes}.Cuts(groups), slices.Repeat([]string{"+"}, nodes)}
	for g, members := range groups {
		for _, node := range members {
			s.side[node] += fmt.Sprint(g, " ")
		}
	}
	examples := map[string]int{}
	for node, side := range s.side {
		examples[side] = node
	}
	for node := range s.side {
		cut := false
		for _, other := range examples {
			cut = cut || s.cuts(node, other)
		}
		if !cut {
			s.side[node] = ""
		}
	}
	return s
}

// walls returns the pairs of nodes between which the partition runs, if the nodes stand in this order.
func (s split) walls(order []int) (pairs [][2]int) {
	above := -1
	for _, node := range order {
		if s.side[node] == "" {
			continue
		}
		if above >= 0 && s.cuts(above, node) {
			pairs = append(pairs, [2]int{above, node})
		}
		above = node
	}
	return pairs
}

// decidingSplits returns the partitions that mattered, and then others during the race.
func (d *Diagram) decidingSplits(since float64) (splits []split) {
	for _, mattered := range []bool{true, false} {
		for _, f := range d.Faults {
			if f.Groups != nil && f.Mattered == mattered && f.To >= since && f.From <= d.last() && len(splits) < maxSplits {
				splits = append(splits, newSplit(f.Groups, len(d.Nodes)))
			}
		}
	}
	return splits
}

func (d *Diagram) confirms(node int) bool {
	return slices.ContainsFunc(d.Confirmations, func(c why.Confirmation) bool { return c.Node == d.Nodes[node].Name })
}

// newRows lays the nodes out from top downwards. since is when the race began.
func newRows(d *Diagram, since, top float64) rows {
	pitch := min(rowsHeight/float64(len(d.Nodes)), maxPitch)
	r := rows{of: make([]row, len(d.Nodes)), named: pitch >= namedPitch}
	splits := d.decidingSplits(since)
	r.groups = d.group(splits, !r.named)
	orderGroups(r.groups, splits)
	gap := min(14, 140/float64(len(r.groups)))
	y := top
	for _, g := range r.groups {
		// A group is at least high enough for its label.
		height := max(pitch, (namedPitch+2)/float64(len(g.nodes)))
		g.top = y
		for _, node := range g.nodes {
			r.order, r.of[node] = append(r.order, node), row{y + height/2, height}
			y += height
		}
		g.bottom, y = y, y+gap
	}
	return r
}

// group sorts the nodes by fate. With apart, each node that confirms is a group of its own.
func (d *Diagram) group(splits []split, apart bool) (groups []*group) {
	byKey := map[string]*group{}
	for i, n := range d.Nodes {
		var key strings.Builder
		if fmt.Fprint(&key, n.Adversary); apart && d.confirms(i) {
			fmt.Fprint(&key, i)
		}
		for _, s := range splits {
			key.WriteString("|" + s.side[i])
		}
		// The fate is the node's first vote, and its vote at each confirmation. At the last
		// one many are just changing sides, which would split a large group by chance.
		first := Unknown
		if len(n.Votes) > 0 && n.Votes[0].At <= d.last() {
			first = n.Votes[0].Spend
		}
		votes := []int{first}
		for _, c := range d.Confirmations {
			if vote := choiceAt(n.Votes, c.At); vote != Unknown && (c.At < d.last() || len(d.Nodes) <= fewNodes) {
				votes = append(votes, vote)
			}
		}
		votes = slices.Compact(votes)
		fmt.Fprint(&key, votes)
		g := byKey[key.String()]
		if g == nil {
			g = &group{fate: d.fate(votes)}
			byKey[key.String()], groups = g, append(groups, g)
		}
		g.nodes = append(g.nodes, i)
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(a.fate, b.fate) })
	return groups
}

// fate is 0 for a node that kept to the spend that was confirmed first, 1 for one that
// never voted for it, and 2 for one that did not vote.
func (d *Diagram) fate(votes []int) (fate float64) {
	for _, vote := range votes {
		switch vote {
		case d.spend(d.Confirmations[0].Spend):
		case Unknown:
			fate += 2
		default:
			fate++
		}
	}
	return fate / float64(len(votes))
}

// orderGroups moves groups for as long as that brings the sides of a partition together.
func orderGroups(groups []*group, splits []split) {
	if len(groups) > maxOrdered {
		return
	}
	// A wall weighs more than any disorder of the fates.
	cost := func(groups []*group) (sum float64) {
		order := make([]int, len(groups))
		for i, g := range groups {
			order[i] = g.nodes[0]
			for _, later := range groups[i+1:] {
				sum += max(g.fate-later.fate, 0)
			}
		}
		for _, s := range splits {
			sum += 1000 * float64(len(s.walls(order)))
		}
		return sum
	}
	for best, improved := cost(groups), true; improved; {
		improved = false
		for from := range groups {
			for to := range groups {
				moved := slices.Insert(slices.Delete(slices.Clone(groups), from, from+1), to, groups[from])
				if c := cost(moved); c < best-1e-9 {
					best, improved = c, true
					copy(groups, moved)
				}
			}
		}
	}
}

// SameKind reports whether two names differ only in their numbers, so that one range can hold both.
func SameKind(a, b string) bool {
	return strings.TrimRight(a, "0123456789") == strings.TrimRight(b, "0123456789")
}

// rangeOf writes a group's nodes as "n1–n4, n7", or counts them if that is too long.
func (d *Diagram) rangeOf(nodes []int, limit int) string {
	var parts []string
	for rest := nodes; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == rest[0]+n && SameKind(d.Nodes[rest[0]].Name, d.Nodes[rest[n]].Name) {
			n++
		}
		part := d.Nodes[rest[0]].Name
		if n > 1 {
			part += "–" + d.Nodes[rest[n-1]].Name
		}
		parts, rest = append(parts, part), rest[n:]
	}
	text := strings.Join(parts, ", ")
	if len([]rune(text)) > limit && len(nodes) > 1 {
		return fmt.Sprintf("%d nodes", len(nodes))
	}
	return shorten(text, limit)
}
