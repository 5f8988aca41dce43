package why

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// votes is some of a confirmation's votes.
type votes []Vote

func (vs votes) where(keep func(Vote) bool) votes {
	return slices.DeleteFunc(slices.Clone(vs), func(v Vote) bool { return !keep(v) })
}

// voters writes the voters with their weight.
func (vs votes) voters() string {
	var names []string
	var weight float64
	for _, v := range vs {
		names, weight = append(names, v.Voter), weight+v.Weight
	}
	return fmt.Sprintf("%s (%s)", nameList(names), percent(weight))
}

// times writes the range of one of the votes' times. Votes without that time are left out.
func (vs votes) times(of func(Vote) *float64) string {
	var times []float64
	for _, v := range vs {
		if at := of(v); at != nil {
			times = append(times, *at)
		}
	}
	if times == nil {
		return ""
	}
	return timeRange(times...)
}

// change writes when, and to what, the votes were changed.
func (vs votes) change() string {
	var rivals []string
	for _, v := range vs {
		rivals = appendNew(rivals, shortName(v.Successor.RivalName, v.Successor.Rival))
	}
	text := fmt.Sprintf("to %s at %s", strings.Join(shorten(rivals, 3), ", "), vs.times(func(v Vote) *float64 { return v.Changed }))
	var twins []string
	for _, v := range vs.where(func(v Vote) bool { return v.Successor.Host != "" && v.Successor.Host != v.Host }) {
		twins = append(twins, v.Successor.Host)
	}
	if twins != nil {
		text += fmt.Sprintf(", on the %s %s", plural(len(twins), "twin", "twins"), nameList(twins))
	}
	return text
}

// hidden returns what hid the changes, or the votes that the voters had not seen, and whose those were.
func (vs votes) hidden() (holds []Hold, unseen []string) {
	for _, v := range vs {
		if s := v.Successor; v.Stale {
			holds = append(holds, s.Where.Holds...)
		} else if s != nil && s.Unseen != nil {
			holds, unseen = append(holds, s.Unseen.Holds...), appendNew(unseen, s.Unseen.Voters...)
		}
	}
	return holds, unseen
}

func isStale(v Vote) bool { return v.Stale }

func changedUnaware(v Vote) bool { return v.Successor != nil && v.Successor.Unseen != nil }

// Story tells in a few sentences how one of the Violations came about. The first says who
// confirmed what, and the others why.
func (e *Explanation) Story(violation int) []string {
	var claims, causes []string
	sides := e.sides(violation)
	for _, c := range sides {
		claims = append(claims, fmt.Sprintf("%s confirmed %s at %s", c.Node, c.subject(), timeRange(c.At))+result.InRound(c.Round))
		causes = append(causes, c.story(sides)...)
	}
	if sides[0].Round != nil {
		causes = e.Violations[violation].accusations()
	}
	return append([]string{strings.Join(claims, ", but ") + "."}, causes...)
}

func (e *Explanation) sides(violation int) (sides []Confirmation) {
	for _, i := range e.Violations[violation].Confirmations {
		sides = append(sides, e.Confirmations[i])
	}
	return sides
}

func (c Confirmation) subject() string {
	if c.Confirmed != c.Spend {
		return "a descendant of " + result.Label(c.Name, c.Spend)
	}
	return result.Label(c.Name, c.Spend)
}

// story tells which of a confirmation's votes were stale, and how those of the voters that
// were counted on both sides came to be changed.
func (c Confirmation) story(sides []Confirmation) (sentences []string) {
	name := shortName(c.Name, c.Spend)
	heldBy := func(holds []Hold) string {
		if phrases := describeHolds(holds); len(phrases) > 0 {
			return "held up by " + strings.Join(phrases, "; ")
		}
		return "not in the recording"
	}
	if stale := votes(c.Votes).where(isStale); len(stale) > 0 {
		holds, _ := stale.hidden()
		n := len(stale)
		sentences = append(sentences,
			fmt.Sprintf("%s counted %s for %s: %s had already changed %s.", c.Node, plural(n, "a stale vote", fmt.Sprintf("%d stale votes", n)), name, stale.voters(), stale.change()),
			fmt.Sprintf("The %s %s.", plural(n, "change was", "changes were"), heldBy(holds)))
	}
	later := votes(c.Votes).where(func(v Vote) bool { return !v.Stale && countedAgain(v, c, sides) })
	if unaware := later.where(changedUnaware); len(unaware) > 0 {
		holds, unseen := unaware.hidden()
		sentences = append(sentences,
			fmt.Sprintf("After %s had confirmed %s, %s changed %s, without having seen the %s of %s for %s.",
				c.Node, name, unaware.voters(), unaware.change(), plural(len(unseen), "vote", "votes"), nameList(unseen), name),
			fmt.Sprintf("%s %s.", plural(len(unseen), "That vote was", "Those votes were"), heldBy(holds)))
	}
	if rest := later.where(func(v Vote) bool { return !changedUnaware(v) }); len(rest) > 0 {
		sentences = append(sentences, fmt.Sprintf("%s changed %s, after %s had confirmed %s.", rest.voters(), rest.change(), c.Node, name))
	}
	return sentences
}
