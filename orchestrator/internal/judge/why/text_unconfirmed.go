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
	if u.Rounds != nil {
		p.rounds(u)
		return
	}
	text = fmt.Sprintf("%s counted the votes of %s: %s of the weight", u.Node, nameList(u.Supporters), percent(u.Weight))
	if len(u.Supporters) == 0 {
		text = u.Node + " counted no vote for it"
	}
	if u.Lacking > 0 && u.LostTo == nil {
		text += fmt.Sprintf(". That is %s short of the %s that it needs%s", percent(u.Lacking), percent(u.Required), against(u.Rival))
	}
	p.line(1, "%s.", text)
	for _, group := range groupBy(u.Missing, missingKey) {
		p.missing(u.Node, gather(group))
	}
}

func missingKey(m Missing) string { return fmt.Sprint(m.Reason, m.Rival, m.Where == nil) }

// gathered sums up voters that are missing for the same reason. It embeds the first.
type gathered struct {
	Missing
	voters       votes
	since, rival string
	holders      []string
	holds        []Hold
}

func gather(group []Missing) gathered {
	g := gathered{Missing: group[0], since: "the start"}
	var times []float64
	for _, m := range group {
		g.voters = append(g.voters, Vote{Voter: m.Voter, Weight: m.Weight})
		if m.Since != nil {
			times = append(times, *m.Since)
		}
		if m.Where != nil {
			g.holders, g.holds = append(g.holders, m.Where.Holders...), append(g.holds, m.Where.Holds...)
		}
	}
	if times != nil {
		g.since = timeRange(times...)
	}
	if g.Rival != nil {
		g.rival = shortName(g.RivalName, *g.Rival)
	}
	return g
}

// missing writes voters whose votes are missing for the same reason.
func (p *page) missing(node string, g gathered) {
	p.line(1, "%s: %s", g.voters.voters(), map[Reason]string{
		Held:            fmt.Sprintf("voted at %s, but %s did not get the %s", g.since, node, plural(len(g.voters), "vote", "votes")),
		VotedRival:      fmt.Sprintf("voted for %s instead, from %s", g.rival, g.since),
		LikedRival:      fmt.Sprintf("never voted, and preferred %s", g.rival),
		VoterDown:       "never voted, down since " + g.since,
		VoterPaused:     "never voted, paused since " + g.since,
		VoterUnrecorded: "not recorded, and no vote is known",
		Unheard:         "never voted, did not get the transaction",
		Silent:          fmt.Sprintf("got it at %s, and issued no block since", g.since),
		Unreferenced:    fmt.Sprintf("got it at %s, and issued blocks since, but none that votes for it", g.since),
	}[g.Reason])
	what := "the transaction"
	if g.Reason == Held {
		what = plural(len(g.voters), "the vote", "the votes")
	}
	p.stopped(2, g, what)
}

// stopped writes how far something got, and what held it up.
func (p *page) stopped(depth int, g gathered, what string) {
	if g.Where == nil {
		return
	}
	if g.holders == nil {
		p.line(depth, "no node had %s at the end", what)
	} else {
		p.line(depth, "%s got only as far as %s", what, nameList(g.holders))
	}
	for _, phrase := range describeHolds(g.holds) {
		p.line(depth, "held up by: %s", phrase)
	}
}
