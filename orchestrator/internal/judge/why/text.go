package why

import (
	"fmt"
	"slices"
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
	for i, v := range e.Violations[:min(len(e.Violations), shownViolations)] {
		p.paragraph()
		story := e.Story(i)
		p.line(0, "Safety broke: %s", story[0])
		for _, sentence := range story[1:] {
			p.line(1, "%s", sentence)
		}
		for _, c := range v.Confirmations {
			p.confirmation(e.Confirmations[c])
		}
	}
	if len(e.Violations) == 0 {
		for _, c := range e.Confirmations {
			p.confirmation(c)
		}
	}
	for _, u := range e.Unconfirmed {
		p.unconfirmed(u)
	}
	if more := e.Omitted + max(len(e.Violations)-shownViolations, 0); more > 0 {
		p.paragraph()
		p.line(0, "%d more %s not shown. Name a transaction to have it explained.", more, plural(more, "is", "are"))
	}
	for _, warning := range e.Warnings {
		p.line(0, "Warning: %s", warning)
	}
	return p.String()
}

func (p *page) confirmation(c Confirmation) {
	p.paragraph()
	text := fmt.Sprintf("%s confirmed %s at %s with %s of the weight (%s needed).", c.Node, c.subject(), timeRange(c.At), percent(c.Weight), percent(c.Required))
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
func (p *page) ways(vs votes) {
	if len(vs) <= shownVotes {
		for _, v := range vs {
			text := fmt.Sprintf("%s voted at %s", v.Voter, timeRange(v.Issued))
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
	p.line(2, "voted at %s, arrived at %s %s", vs.times(func(v Vote) *float64 { return &v.Issued }), vs.times(func(v Vote) *float64 { return &v.Arrived }), way)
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
	text := fmt.Sprintf("at %s the %s only at %s", timeRange(c.At), plural(len(vs), "change was", "changes were"), nameList(holders))
	came := vs.where(func(v Vote) bool { return v.Successor.Arrived != nil })
	when := came.times(func(v Vote) *float64 { return v.Successor.Arrived })
	switch len(came) {
	case 0:
		p.line(2, "%s, and never reached %s", text, c.Node)
	case len(vs):
		p.line(2, "%s, and reached %s at %s", text, c.Node, when)
	default:
		p.line(2, "%s; %d reached %s at %s, and the rest never did", text, len(came), c.Node, when)
	}
	holds, _ := vs.hidden()
	p.holds(holds)
}

func (p *page) holds(holds []Hold) {
	for _, phrase := range describeHolds(holds) {
		p.line(2, "held up by: %s", phrase)
	}
}

func (p *page) unconfirmed(u Unconfirmed) {
	p.paragraph()
	label := result.Label(u.Name, u.Spend)
	if u.Unissued != "" {
		p.line(0, "No block ever carried %s. It was handed to %s, and was %s.", label, u.Node, u.Unissued)
		return
	}
	text := fmt.Sprintf("%s had not confirmed %s by the end, at %s", u.Node, label, timeRange(u.At))
	if len(u.Others) > 0 {
		text += ", nor had " + nameList(u.Others)
	}
	p.line(0, "%s.", text)
	if u.LostTo != nil {
		p.line(1, "It lost to %s, which %s confirmed.", result.Label(u.LostToName, *u.LostTo), u.Node)
	}
	if u.Forgotten != nil {
		p.line(1, "%s had confirmed it at %s, and was wiped afterwards.", u.Node, timeRange(*u.Forgotten))
	}
	if u.State != result.NodeRunning {
		p.line(1, "%s was %s at the end.", u.Node, u.State)
	}
	text = fmt.Sprintf("%s counted the votes of %s: %s of the weight", u.Node, nameList(u.Supporters), percent(u.Weight))
	if u.Lacking > 0 {
		text += fmt.Sprintf(", which is %s short of the %s that it needs", percent(u.Lacking), percent(u.Required))
	}
	p.line(1, "%s.", text)
	for _, group := range groupBy(u.Missing, func(m Missing) string { return fmt.Sprint(m.Reason, m.Rival) }) {
		p.missing(u.Node, group)
	}
}

// missing writes voters whose votes are missing for the same reason.
func (p *page) missing(node string, group []Missing) {
	var voters votes
	var times []float64
	var holders []string
	var holds []Hold
	for _, m := range group {
		voters = append(voters, Vote{Voter: m.Voter, Weight: m.Weight})
		if m.Since != nil {
			times = append(times, *m.Since)
		}
		if m.Where != nil {
			holders, holds = append(holders, m.Where.Holders...), append(holds, m.Where.Holds...)
		}
	}
	m, since, rival := group[0], "the start", ""
	if times != nil {
		since = timeRange(times...)
	}
	if m.Rival != nil {
		rival = shortName(m.RivalName, *m.Rival)
	}
	p.line(1, "%s: %s", voters.voters(), map[Reason]string{
		Held:         fmt.Sprintf("voted at %s, but %s did not get the %s", since, node, plural(len(group), "vote", "votes")),
		VotedRival:   fmt.Sprintf("voted for %s instead, from %s", rival, since),
		LikedRival:   fmt.Sprintf("never voted, and preferred %s", rival),
		VoterDown:    "never voted, down since " + since,
		VoterPaused:  "never voted, paused since " + since,
		Unheard:      "never voted, did not get the transaction",
		Silent:       fmt.Sprintf("got it at %s, and issued no block since", since),
		Unreferenced: fmt.Sprintf("got it at %s, and issued blocks since, but none that votes for it", since),
	}[m.Reason])
	if slices.Contains([]Reason{Held, Unheard}, m.Reason) {
		p.line(2, "got as far as %s", nameList(holders))
		p.holds(holds)
	}
}
