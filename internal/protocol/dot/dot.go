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
	// Blocks may reference others that are left out, such as the genesis.
	Blocks    []view.Block
	Conflicts []view.Conflict
	// Name labels blocks and transactions.
	Name func(digest.ID) string
	// Caption, unless empty, stands below the drawing.
	Caption string
}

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
	for _, c := range g.Conflicts {
		vertex(&b, c.ID, "shape=ellipse, "+style(c.Confirmed, c.Liked), g.Name(c.ID), fmt.Sprintf("AW %d", c.ApprovalWeight))
	}
	for _, c := range g.Conflicts {
		for _, parent := range c.Parents {
			edge(&b, c.ID, parent, "style=solid")
		}
		for _, rival := range c.Rivals {
			if digest.Compare(c.ID, rival) < 0 {
				edge(&b, c.ID, rival, "dir=none, color=red, constraint=false")
			}
		}
	}
	b.WriteString("  }\n}\n")
	_, err := io.WriteString(w, b.String())
	return err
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

func vertex(b *strings.Builder, id digest.ID, attributes string, lines ...string) {
	for i, line := range lines {
		lines[i] = escaper.Replace(line)
	}
	fmt.Fprintf(b, "    \"%s\" [label=\"%s\", %s];\n", id, strings.Join(lines, `\n`), attributes)
}

func edge(b *strings.Builder, from, to digest.ID, attributes string) {
	fmt.Fprintf(b, "    \"%s\" -> \"%s\" [%s];\n", from, to, attributes)
}
