package why

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// Accused is a node that signed two statements which break the certified rule together.
type Accused struct {
	Node   string  `json:"node"`
	Weight float64 `json:"weight"`
	// Rule is as in the evidence, and Text says the same for people.
	Rule       string       `json:"rule"`
	Text       string       `json:"text"`
	Statements [2]Statement `json:"statements"`
	// Wiped says that the node lost its store between the two.
	Wiped bool `json:"wiped,omitempty"`
}

// Statement is one of the evidence, with its origin. That is empty if the block is older
// than the recording.
type Statement struct {
	evidence.Statement
	Host   string  `json:"host,omitempty"`
	Issued float64 `json:"issued_s,omitempty"`
}

// Accuse adds to each violation of the certified rule the nodes that the evidence in the
// run's folder accuses. If that cannot be read, it adds a warning.
func (e *Explanation) Accuse(dir string, t *trace.Trace, r *result.Result) {
	if len(e.Violations) == 0 || !t.Certified() {
		return
	}
	proof, err := evidence.Read(dir)
	if err != nil {
		e.Warnings = append(e.Warnings, fmt.Sprintf("the nodes that broke a rule cannot be named without the evidence: %v", err))
		return
	}
	x := &explainer{Trace: t}
	label := func(id digest.ID) string { return shortName(r.SpendName(id), id) }
	for _, proven := range proof.Violations {
		i := slices.IndexFunc(e.Violations, func(v Violation) bool { return v.Output == proven.Output })
		if i < 0 {
			continue
		}
		for _, a := range proven.Accused {
			e.Violations[i].Accused = append(e.Violations[i].Accused, x.accused(a, a.Describe(label)))
		}
	}
}

func (x *explainer) accused(a evidence.Accusation, text string) Accused {
	out := Accused{Node: a.Node, Weight: x.share(a.Weight), Rule: a.Rule, Text: text}
	for i, s := range a.Statements {
		out.Statements[i].Statement = s
		if b := x.Block(s.Block); b != nil && b.Host != "" {
			out.Statements[i].Host, out.Statements[i].Issued = b.Host, b.Issued
		}
	}
	first, second := out.Statements[0], out.Statements[1]
	out.Wiped = first.Host != "" && first.Host == second.Host && x.wiped(first.Host, min(first.Issued, second.Issued), max(first.Issued, second.Issued))
	return out
}

// accusations tells who broke which rule, with the nodes that did the same together.
func (v Violation) accusations() (sentences []string) {
	twins := func(a Accused) bool {
		first, second := a.Statements[0].Host, a.Statements[1].Host
		return first != "" && second != "" && first != second
	}
	for _, group := range groupBy(v.Accused, func(a Accused) string { return fmt.Sprint(a.Text, a.Wiped, twins(a)) }) {
		var nodes votes
		var hosts []string
		for _, a := range group {
			nodes, hosts = append(nodes, Vote{Voter: a.Node, Weight: a.Weight}), append(hosts, a.Statements[0].Host, a.Statements[1].Host)
		}
		text := nodes.voters() + " " + group[0].Text
		if group[0].Wiped {
			text += ", with a wipe in between"
		} else if twins(group[0]) {
			text += ", as the twins " + nameList(hosts)
		}
		sentences = append(sentences, text+".")
	}
	if sentences == nil {
		return []string{fmt.Sprintf("The locks of %s were counted for both.", nameList(v.Both))}
	}
	return append(sentences, "That breaks the rules, and their signed blocks prove it.")
}
