package why

import (
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

const (
	// shownViolations bounds the violations in the text, and shownVotes the votes of one
	// group that get a line each.
	shownViolations, shownVotes = 3, 5
	lineWidth                   = 116
)

// page is plain text for a terminal.
type page struct{ strings.Builder }

// line writes an indented line, and wraps it between words.
func (p *page) line(depth int, format string, args ...any) {
	line := strings.Repeat("  ", depth)
	for i, word := range strings.Split(report.Printable(fmt.Sprintf(format, args...)), " ") {
		if i > 0 && len(line)+len(word) >= lineWidth {
			p.WriteString(line + "\n")
			line = strings.Repeat("  ", depth+2)
		} else if i > 0 {
			line += " "
		}
		line += word
	}
	p.WriteString(line + "\n")
}

// paragraph leaves an empty line, unless the page is empty.
func (p *page) paragraph() {
	if p.Len() > 0 {
		p.WriteString("\n")
	}
}

// Text writes the explanation for a terminal: the cause first, and then the votes, with
// the voters that had the same fate together. It is empty if nothing was explained.
func (e *Explanation) Text() string {
	var p page
	hidden := e.Omitted
	for n, alike := range e.alike() {
		if n >= shownViolations {
			hidden += len(alike)
			continue
		}
		p.violation(e, alike)
	}
	if len(e.Violations) == 0 {
		for _, c := range e.Confirmations {
			p.confirmation(c)
		}
	}
	for _, u := range e.Unconfirmed {
		p.unconfirmed(u)
	}
	if hidden > 0 {
		p.paragraph()
		p.line(0, "%d more %s not shown. Name a transaction to have it explained.", hidden, plural(hidden, "is", "are"))
	}
	for _, warning := range e.Warnings {
		p.line(0, "Warning: %s", warning)
	}
	return p.String()
}

// alike groups the violations that the same votes brought about at the same moments, as
// happens when several conflicts are decided together.
func (e *Explanation) alike() [][]int {
	all := make([]int, len(e.Violations))
	for i := range all {
		all[i] = i
	}
	return groupBy(all, func(i int) (key string) {
		for _, c := range e.sides(i) {
			key += fmt.Sprint(c.Node, c.At, votes(c.Votes).voters(), votes(c.Votes).where(isStale).voters())
		}
		return key
	})
}

func (p *page) violation(e *Explanation, alike []int) {
	p.paragraph()
	story := e.Story(alike[0])
	p.line(0, "Safety broke: %s", story[0])
	for _, sentence := range story[1:] {
		p.line(1, "%s", sentence)
	}
	var others []string
	for _, i := range alike[1:] {
		var spends []string
		for _, c := range e.sides(i) {
			spends = append(spends, result.Label(c.Name, c.Spend))
		}
		others = append(others, strings.Join(spends, " against "))
	}
	if others != nil {
		p.line(1, "At the same moments and with the same voters, it also broke for %s.", strings.Join(shorten(others, shownViolations), ", "))
	}
	for _, c := range e.sides(alike[0]) {
		p.confirmation(c)
	}
}

func (p *page) confirmation(c Confirmation) {
	if p.paragraph(); c.Round != nil {
		p.locks(c)
		return
	}
	text := fmt.Sprintf("%s confirmed %s at %s with %s of the weight (%s needed%s).", c.Node, c.subject(), timeRange(c.At), percent(c.Weight), percent(c.Required), against(c.Rival))
	if c.StaleWeight > 0 {
		text += fmt.Sprintf(" Only %s was current.", percent(c.Weight-c.StaleWeight))
	}
	p.line(0, "%s", text)
	all := votes(c.Votes)
	if stale := all.where(isStale); len(stale) > 0 {
		p.line(1, "%s: STALE, changed %s", stale.voters(), stale.change())
		p.ways(stale)
		p.changes(stale)
		p.stale(c, stale)
	}
	later := all.where(func(v Vote) bool { return v.Changed != nil && !v.Stale })
	for _, group := range groupBy(later, func(v Vote) string { return fmt.Sprint(changedUnaware(v)) }) {
		p.line(1, "%s: changed only after the confirmation, %s", votes(group).voters(), votes(group).change())
		p.ways(group)
		p.changes(group)
		if holds, unseen := votes(group).hidden(); len(unseen) > 0 {
			p.line(2, "had not seen the %s of %s by then", plural(len(unseen), "vote", "votes"), nameList(unseen))
			p.holds(holds)
		}
	}
	if kept := all.where(func(v Vote) bool { return v.Changed == nil }); len(kept) > 0 {
		p.line(1, "%s: never changed", kept.voters())
		p.ways(kept)
	}
	if len(c.Untraced) > 0 {
		p.line(1, "%s: counted, but the recording lacks the %s", nameList(c.Untraced), plural(len(c.Untraced), "vote", "votes"))
	}
}

// ways writes when some votes were issued and how they came.
func (p *page) ways(vs votes) { p.waysOf("voted", vs) }

func (p *page) waysOf(verb string, vs votes) {
	if len(vs) <= shownVotes {
		for _, v := range vs {
			text := fmt.Sprintf("%s %s at %s", v.Voter, verb, timeRange(v.Issued))
			if len(v.Via) > 1 {
				text += fmt.Sprintf(", arrived at %s by %s", timeRange(v.Arrived), strings.Join(v.Via, " -> "))
			}
			if v.Counted-v.Arrived >= 0.001 {
				text += ", counted at " + timeRange(v.Counted)
			}
			p.line(2, "%s", text)
		}
		return
	}
	var relays []string
	most := 0
	for _, v := range vs {
		if most = max(most, len(v.Via)-1); len(v.Via) > 2 {
			relays = append(relays, v.Via[1:len(v.Via)-1]...)
		}
	}
	way := "directly"
	if most > 1 {
		way = fmt.Sprintf("in up to %d hops, through %s", most, nameList(relays))
	}
	p.line(2, "%s at %s, arrived at %s %s", verb, vs.times(func(v Vote) *float64 { return &v.Issued }), vs.times(func(v Vote) *float64 { return &v.Arrived }), way)
}

// changes writes what is unusual about the changes of some votes.
func (p *page) changes(vs votes) {
	if some := vs.where(func(v Vote) bool { return *v.Changed < v.Issued && !v.Successor.Equivocation }); len(some) > 0 {
		p.line(2, "%s issued the change before the vote, but with a higher sequence number, so it counts as later", some.voters())
	}
	if some := vs.where(func(v Vote) bool { return v.Successor.Equivocation }); len(some) > 0 {
		p.line(2, "%s equivocated: the vote and the change have the same sequence number", some.voters())
	}
	if some := vs.where(func(v Vote) bool { return v.Successor.Wiped }); len(some) > 0 {
		p.line(2, "%s had been wiped between the vote and the change", some.voters())
	}
	if some := vs.where(func(v Vote) bool { return v.Successor.Returned != nil }); len(some) > 0 {
		p.line(2, "%s changed back at %s", some.voters(), some.times(func(v Vote) *float64 { return v.Successor.Returned }))
	}
}

// stale writes where the changes of some stale votes were at the confirmation.
func (p *page) stale(c Confirmation, vs votes) {
	var holders []string
	for _, v := range vs {
		holders = append(holders, v.Successor.Where.Holders...)
	}
	text := fmt.Sprintf("at %s only %s had booked the %s, which", timeRange(c.At), nameList(holders), plural(len(vs), "change", "changes"))
	came := vs.where(func(v Vote) bool { return v.Successor.Arrived != nil })
	when := came.times(func(v Vote) *float64 { return v.Successor.Arrived })
	switch len(came) {
	case 0:
		p.line(2, "%s never reached %s", text, c.Node)
	case len(vs):
		p.line(2, "%s reached %s at %s", text, c.Node, when)
	default:
		p.line(2, "%s reached %s at %s, apart from %d that never did", text, c.Node, when, len(vs)-len(came))
	}
	holds, _ := vs.hidden()
	p.holds(holds)
}

func (p *page) holds(holds []Hold) {
	for _, phrase := range describeHolds(holds) {
		p.line(2, "held up by: %s", phrase)
	}
}
