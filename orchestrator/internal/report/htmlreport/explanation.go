package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// point is one step of a violation's story, for a reader who does not know the protocol.
type point struct{ Head, Text string }

// safetySplit is the built-in attack on safety.
const safetySplit = "safety-split"

const splitPlan = "The adversary's plan: cut the honest nodes into two groups, X and Y, and show each its vote for a different spend. " +
	"Once X has confirmed its spend, reveal the other vote and heal the links, so that the other spend leads and is confirmed too."

// coinRule is what SRRS adds to the rule of voting.
const coinRule = "Once a node has known a conflict for an epoch, a shared coin steers its vote instead. In each epoch the coin sets a bar " +
	"between half of the weight and the threshold. The node votes for a spend that it sees above the bar, or else for one drawn by lot, " +
	"even if that one is behind."

// Confirms says when a node confirms a spend.
func (b *runBody) Confirms() string {
	if b.Result.Confirmation == "" {
		return "A node confirms a spend, for good, once it has seen votes for it that reach the threshold."
	}
	return result.DescribeRule(b.Result.Confirmation, "the threshold's weight")
}

// CoinRule is empty unless the run had a coin.
func (b *runBody) CoinRule() string {
	if b.Result.Beacon == nil {
		return ""
	}
	return coinRule
}

// firstConfirmation is the earliest confirmation of a spend by any honest node.
type firstConfirmation struct {
	spend choice
	confirmation
}

// explain returns nil unless two of the spends themselves were confirmed. causes has
// the sentences on what held the votes up, if the run was played back.
func (s *story) explain(r *result.Result, threshold float64, cones *cones, causes []string) (points []point) {
	var firsts []firstConfirmation
	for i, list := range s.confirmed {
		if len(list) > 0 && len(list[0].supporters(s.table)) > 0 && cones.carriers[s.conflict.Spends[i]] != nil {
			firsts = append(firsts, firstConfirmation{choice(i), list[0]})
		}
	}
	if len(firsts) < 2 {
		return nil
	}
	slices.SortStableFunc(firsts, func(a, b firstConfirmation) int { return cmp.Compare(a.at, b.at) })
	first, second := firsts[0], firsts[1]
	if s.Certified {
		return s.explainLocks(first, second, threshold, causes)
	}
	issued := func(c choice) string {
		b := cones.carriers[s.conflict.Spends[c]]
		return fmt.Sprintf("%s by %s at %s", s.name(c), s.table.list([]int{b.Issuer}, 1), seconds(result.Seconds(b.IssuedAt.Sub(r.Origin))))
	}

	add := func(head, format string, args ...any) {
		points = append(points, point{head, fmt.Sprintf(format, args...)})
	}
	confirms := fmt.Sprintf("A node confirms a spend, for good, once the votes that have reached it add up to %s of all weight.", percent(threshold))
	if r.Confirmation != "" {
		confirms = result.DescribeRule(r.Confirmation, percent(threshold)) + " A node counts only the votes that have reached it."
	}
	add("The rule.", "Nodes vote on which spend of the same money is valid. Each votes with its weight, and may change its vote. %s", confirms)
	if r.Beacon != nil {
		add("The coin.", "%s", coinRule)
	}
	for _, span := range faultSpans(r) {
		if span.Name == splitSpan && span.From <= first.at && span.To > s.from {
			add("The network is split.", "From %s to %s, links between groups of honest nodes are cut.", seconds(span.From), seconds(span.To))
			break
		}
	}
	var links []string
	for _, step := range stepsInForce(r, s.from, second.at) {
		if step.Action == timeline.Link {
			links = append(links, fmt.Sprintf("%s at %s", step.Detail, seconds(step.Started)))
		}
	}
	if len(links) > maxLines {
		links = append(links[:maxLines-1], Count(len(links)-maxLines+1, "more step"))
	}
	if links != nil {
		add("Links are changed.", "The timeline sets %s.", andList(links))
	}
	add("The same money is spent twice.", "The spends are issued as %s, and %s.", issued(min(first.spend, second.spend)), issued(max(first.spend, second.spend)))
	add(s.name(first.spend)+" is confirmed.", "%s", s.count(first))
	if text := s.moves(first, second, r.Beacon != nil); text != "" {
		add("Votes move.", "%s", text)
	}
	add(s.name(second.spend)+" is confirmed too.", "%s", s.count(second))
	if len(causes) > 0 {
		add("What kept the votes apart.", "%s", strings.Join(causes, " "))
	}
	twice := slices.DeleteFunc(first.supporters(s.table), func(node int) bool { return !slices.Contains(second.supporters(s.table), node) })
	add("Both are final.", "Two payments with the same money now count as valid. Both reached the threshold because the votes of %s "+
		"were counted once for each.", s.table.listWithWeight(twice, shortList))
	return points
}

// count says whose votes a confirmation rests on, and which of them were out of date.
func (s *story) count(c firstConfirmation) string {
	voters, name := c.supporters(s.table), s.table.names[c.node]
	var parts []string
	honest, _ := slices.BinarySearch(voters, s.table.honest)
	for _, group := range [][]int{voters[:honest], voters[honest:]} {
		if len(group) > 0 {
			parts = append(parts, s.table.listWithWeight(group, shortList))
		}
	}
	text := fmt.Sprintf("At %s, %s counts %s for %s: %s.", seconds(c.at), name, percent(s.table.share(voters...)), s.name(c.spend), strings.Join(parts, ", plus "))
	left := map[int]bool{}
	for _, v := range s.votes {
		if v.at < c.at {
			left[v.node] = v.to != c.spend && (left[v.node] || v.from == c.spend)
		}
	}
	if stale := slices.DeleteFunc(voters, func(node int) bool { return !left[node] }); len(stale) > 0 {
		text += fmt.Sprintf(" But %s had already signed a later vote for a rival, which %s had not seen.", s.table.list(stale, shortList), name)
	}
	return text
}

// moves tells who went over to the second spend between the two confirmations.
func (s *story) moves(first, second firstConfirmation, coin bool) string {
	follows := "the spend that it sees ahead"
	if coin {
		follows += " or that the coin picks"
	}
	var moved []int
	var reason string
	weights := map[choice]uint64{}
	for _, v := range s.votes {
		if v.at > first.at && v.at <= second.at && v.from == first.spend && v.to == second.spend && !slices.Contains(moved, v.node) {
			if moved = append(moved, v.node); reason == "" && v.node < s.table.honest {
				reason = fmt.Sprintf(" When the first honest node moved, the latest votes stood at %s for %s and %s for %s. Moving is no cheating: "+
					"an honest node follows %s, even after it has confirmed another.",
					percent(s.table.fraction(weights[v.from])), s.name(v.from), percent(s.table.fraction(weights[v.to])), s.name(v.to), follows)
			}
		}
		if weights[v.to] += s.table.weights[v.node]; v.from != none {
			weights[v.from] -= s.table.weights[v.node]
		}
	}
	if moved == nil {
		return ""
	}
	return fmt.Sprintf("By %s, the votes of %s have gone from %s to %s.%s", seconds(second.at), s.table.listWithWeight(moved, shortList), s.name(first.spend), s.name(second.spend), reason)
}
