package why

import (
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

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
	if len(u.Supporters) == 0 {
		text = u.Node + " counted no vote for it"
	}
	if u.Lacking > 0 && u.LostTo == nil {
		text += fmt.Sprintf(". That is %s short of the %s that it needs", percent(u.Lacking), percent(u.Required))
	}
	p.line(1, "%s.", text)
	for _, group := range groupBy(u.Missing, func(m Missing) string { return fmt.Sprint(m.Reason, m.Rival, m.Where == nil) }) {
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
	if m.Where != nil {
		what := "the transaction"
		if m.Reason == Held {
			what = plural(len(group), "the vote", "the votes")
		}
		if holders == nil {
			p.line(2, "no node had %s at the end", what)
		} else {
			p.line(2, "%s got only as far as %s", what, nameList(holders))
		}
		p.holds(holds)
	}
}
