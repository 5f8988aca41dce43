// Package dot draws a Tangle and its Conflict Graph in Graphviz's DOT language.
package dot

import (
	"fmt"
	"io"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// Graph is what there is to draw.
type Graph struct {
	// The excerpt's blocks may reference others that are left out, such as the genesis.
	view.Excerpt
	// Name labels blocks and transactions.
	Name func(digest.ID) string
	// Caption, unless empty, stands below the drawing.
	Caption string
}

// maxParents bounds the arrows from one conflict. Through transactions that merge
// outputs, each of many conflicts can have many others as its parents.
const maxParents = 16

// Graphviz reads entities even in a quoted label.
var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", " ", "\r", " ", "\x00", " ")

// Write draws confirmed vertices green, disliked ones grey and dashed, and
// transaction references dashed. Red lines join direct rivals.
func (g Graph) Write(w io.Writer) error {
	var b strings.Builder
	b.WriteString("digraph tangle {\n  rankdir=RL;\n  node [shape=box];\n")
	if g.Caption != "" {
		fmt.Fprintf(&b, "  label=\"%s\";\n", escaper.Replace(g.Caption))
	}
	b.WriteString("  subgraph cluster_tangle {\n    label=\"Tangle\";\n")
	drawn := make(map[digest.ID]bool)
	for _, block := range g.Blocks {
		lines := []string{g.Name(block.ID), fmt.Sprintf("by %s, WW %d", block.Issuer, block.WitnessWeight)}
		if block.Transaction != nil {
			lines = append(lines, "carries "+g.Name(*block.Transaction))
		}
		vertex(&b, block.ID, style(block.Confirmed, block.Liked), lines...)
		drawn[block.ID] = true
	}
	for _, block := range g.Blocks {
		for kind, refs := range [][]digest.ID{block.BlockRefs, block.TransactionRefs} {
			for _, parent := range refs {
				if !drawn[parent] {
					vertex(&b, parent, "shape=plaintext", g.Name(parent))
					drawn[parent] = true
				}
				edge(&b, block.ID, parent, []string{"style=solid", "style=dashed"}[kind])
			}
		}
	}
	b.WriteString("  }\n  subgraph cluster_conflicts {\n    label=\"Conflicts\";\n")
	g.drawConflicts(&b)
	g.drawConflictSets(&b)
	b.WriteString("  }\n}\n")
	_, err := io.WriteString(w, b.String())
	return err
}

func (g Graph) drawConflicts(b *strings.Builder) {
	for _, c := range g.Conflicts {
		lines := []string{g.Name(c.ID), fmt.Sprintf("AW %d", c.ApprovalWeight)}
		if r := view.Leading(c.Rounds); c.Rounds != nil {
			lines = append(lines, fmt.Sprintf("round %d: backs %d, locks %d", r.Round, r.BackWeight, r.LockWeight))
		}
		if more := len(c.Parents) - maxParents; more > 0 {
			lines = append(lines, fmt.Sprintf("%d more parents", more))
		}
		vertex(b, c.ID, "shape=ellipse, "+style(c.Confirmed, c.Liked), lines...)
	}
	for _, c := range g.Conflicts {
		for _, parent := range c.Parents[:min(len(c.Parents), maxParents)] {
			edge(b, c.ID, parent, "style=solid")
		}
	}
}

// drawConflictSets joins two rivals by a line. A larger set gets a vertex of its own,
// because a line for each pair would grow with the square of its size.
func (g Graph) drawConflictSets(b *strings.Builder) {
	joined := map[[2]digest.ID]bool{}
	for _, set := range g.ConflictSets {
		if len(set.Spends) > 2 {
			vertex(b, set.Output, "shape=diamond, color=red",
				fmt.Sprintf("%d spends of", len(set.Spends)), fmt.Sprintf("%s.%d", g.Name(set.Output.Transaction), set.Output.Index))
			for _, spend := range set.Spends {
				edge(b, spend, set.Output, "dir=none, color=red")
			}
		} else if pair := [2]digest.ID(set.Spends); !joined[pair] {
			joined[pair] = true
			edge(b, pair[0], pair[1], "dir=none, color=red, constraint=false")
		}
	}
}

func style(confirmed, liked bool) string {
	fill, outline := "white", "solid"
	if !liked {
		fill, outline = "gray85", "dashed"
	}
	if confirmed {
		fill = "palegreen"
	}
	return fmt.Sprintf(`style="filled,%s", fillcolor=%s`, outline, fill)
}

func vertex(b *strings.Builder, id fmt.Stringer, attributes string, lines ...string) {
	for i, line := range lines {
		lines[i] = escaper.Replace(line)
	}
	fmt.Fprintf(b, "    \"%s\" [label=\"%s\", %s];\n", id, strings.Join(lines, `\n`), attributes)
}

func edge(b *strings.Builder, from, to fmt.Stringer, attributes string) {
	fmt.Fprintf(b, "    \"%s\" -> \"%s\" [%s];\n", from, to, attributes)
}
