// Package spacetime draws a safety violation as a space-time diagram: a line for each
// node, the counted votes as arrows, and the faults shaded. The diagram is SVG and needs
// no script. A script adds a slider, which shows each node's opinion and weights at any time.
//
// Times are seconds from the scenario's start, weights are shares of 1, and all strings
// are plain text.
package spacetime

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
)

// MaxSpends is how many spends a diagram tells apart.
const MaxSpends = 4

// Diagram is one violation.
type Diagram struct {
	// Number tells the diagrams of one page apart.
	Number int
	// Spends holds at most MaxSpends. Elsewhere a spend is an index into it.
	Spends []Spend
	Nodes  []Node
	Faults []Fault
	// Confirmations holds the first confirmation of each side, the earliest first.
	Confirmations []why.Confirmation
	// Traced is false if the votes' arrivals are unknown. Their arrows then end at the confirmation.
	Traced bool
	// Sent says when a vote left a host for the next on its way. Until then it waited there.
	Sent           map[Crossing]float64
	Threshold, End float64
	// Rule names the confirmation rule, unless that is the paper's.
	Rule string
}

// counted names what the arrows show.
func (d *Diagram) counted() string {
	if d.Rule == network.Certified {
		return "lock"
	}
	return "vote"
}

// ruleNotes keeps a reader from taking the weights to confirm as under the paper's rule.
func (d *Diagram) ruleNotes() []string {
	switch d.Rule {
	case "":
		return nil
	case network.Certified:
		return []string{"Under the rule certified, the arrows are locks. The lines and the slider show votes and Approval Weight, which steer opinions and confirm nothing."}
	}
	return []string{fmt.Sprintf("Under the rule %s, reaching the threshold need not confirm a spend.", d.Rule)}
}

// Crossing is a block's way over one link.
type Crossing struct {
	Block    digest.ID
	From, To string
}

// Spend is one side of the conflict.
type Spend struct {
	ID   digest.ID
	Name string
}

// Node is one line of the diagram. Each of its lists is in order of time.
type Node struct {
	Name      string
	Weight    float64
	Adversary bool
	// Votes has the spend that the node's latest block votes for, Opinions the one that
	// it prefers, and Confirmed each spend that it confirms. A wipe is an Unknown in Confirmed.
	Votes, Opinions, Confirmed []Choice
	// Weights has each spend's Approval Weight as the node counts it.
	Weights [MaxSpends][]Weight
}

// Choice says that a node took to a spend.
type Choice struct {
	At    float64
	Spend int
}

// The values of Choice.Spend that are no index.
const (
	// Unknown holds before a node's first choice, and again after a wipe.
	Unknown = -1
	// Neither says that the node knows the conflict, and prefers none of its spends.
	Neither = -2
	// Another is a spend beyond MaxSpends.
	Another = MaxSpends
)

// Weight is a node's count from a time on. Share is negative if the node has no count.
type Weight struct{ At, Share float64 }

// Fault is a period in which nodes or links were disturbed. At most one of Groups, Links
// and Nodes is set. They hold indexes into the Diagram's Nodes.
type Fault struct {
	// Label is a few words, and Detail the rest.
	Label, Detail string
	From, To      float64
	// Mattered says that the fault hid a vote that decided the violation.
	Mattered bool
	// Groups is a partition, as in a scenario.
	Groups [][]int
	Links  []Link
	Nodes  []int
	// Stopped says that the Nodes are not running. The Label is then their state.
	Stopped bool
}

// Link is one direction of a link.
type Link struct{ From, To int }

var (
	//go:embed figure.html
	figureHTML string
	//go:embed style.css
	styleCSS string
	//go:embed slider.js
	sliderJS string

	figureTemplate = template.Must(template.New("figure").Parse(figureHTML))
)

// Assets returns the style and the script, which a page holds once, after its diagrams.
func Assets() template.HTML {
	return template.HTML("<style>" + styleCSS + "</style>\n<script>" + sliderJS + "</script>")
}

// ScriptSource returns the entry of a Content Security Policy that allows the script and no other.
func ScriptSource() string {
	sum := sha256.Sum256([]byte(sliderJS))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// HTML returns the diagram with its legend and its slider. The diagram must have a
// confirmation, and must have each node that a confirmation names.
func (d *Diagram) HTML() (template.HTML, error) {
	p := newPicture(d)
	svg := p.draw()
	data := p.sliderData()
	var out strings.Builder
	err := figureTemplate.Execute(&out, map[string]any{"SVG": svg, "Legend": p.legend(), "Notes": append(p.ruleNotes(), p.notes...), "Data": data})
	return template.HTML(out.String()), err
}

// spend returns the index of a spend, or Another.
func (d *Diagram) spend(id digest.ID) int {
	if i := slices.IndexFunc(d.Spends, func(s Spend) bool { return s.ID == id }); i >= 0 {
		return i
	}
	return Another
}

func (d *Diagram) spendName(spend int) string {
	if spend >= len(d.Spends) {
		return "another spend"
	}
	return d.Spends[spend].Name
}

// last is the time of the last confirmation, at which the violation is complete.
func (d *Diagram) last() float64 { return d.Confirmations[len(d.Confirmations)-1].At }

// choiceAt returns the latest choice up to a time.
func choiceAt(choices []Choice, at float64) int {
	spend := Unknown
	for _, c := range choices {
		if c.At <= at {
			spend = c.Spend
		}
	}
	return spend
}
