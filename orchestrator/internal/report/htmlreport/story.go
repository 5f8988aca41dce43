package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// story is one conflict: who voted for what, and who confirmed what when.
type story struct {
	Number        int
	Tone          Tone
	Outcome       string
	Lines         []line
	Weight, Votes plot.SVG
	VotesNote     string
	// Certified says that locks confirmed, and not votes.
	Certified bool

	conflict   result.Conflict
	priority   float64
	table      *nodeTable
	votes      []vote
	statements []statement
	// confirmed holds each spend's confirmations by time.
	confirmed [][]confirmation
	// from and to are the times that the charts show.
	from, to float64
}

const (
	// maxGap is the time, in seconds, after which a similar event gets a new line.
	maxGap = 1.5
	// maxLines is how many lines a story keeps at its start and at its end, if it is too long.
	maxLines = 12
)

func (s *story) tell(r *result.Result, table *nodeTable, hist *history, cones *cones) {
	s.table, s.votes = table, cones.votes(r, hist.blocks, s.conflict.Spends)
	s.readStatements(r, hist.blocks)
	s.from, s.to = s.conflict.Created, s.conflict.Created
	var lines []line
	for i, id := range s.conflict.Spends {
		list := hist.confirmed[id]
		slices.SortStableFunc(list, func(a, b confirmation) int { return cmp.Compare(a.at, b.at) })
		if s.confirmed = append(s.confirmed, list); len(list) > 0 {
			s.to = max(s.to, list[len(list)-1].at)
		}
		if b := cones.carriers[id]; b != nil {
			at := result.Seconds(b.IssuedAt.Sub(r.Origin))
			s.from = min(s.from, at)
			text := fmt.Sprintf("Spend %s (%s) is issued by %s.", s.name(choice(i)), id.Short(), table.list([]int{b.Issuer}, 1))
			lines = append(lines, line{When: seconds(at), Text: text, at: at})
		}
	}
	// A story ends once all nodes have confirmed one spend, even if safety broke on the way.
	everywhere := func(list []confirmation) bool { return len(list) >= table.honest }
	if s.conflict.Winner == nil && (!s.conflict.Broken || !slices.ContainsFunc(s.confirmed, everywhere)) {
		s.to = max(s.to, hist.end)
	}
	border := max((s.to-s.from)/20, 0.1)
	s.from, s.to = max(s.from-border, 0), s.to+border

	moves := s.voteLines
	if s.Certified {
		moves = s.statementLines
	}
	lines = slices.Concat(s.faultLines(r), lines, moves())
	byTime := func(a, b line) int { return cmp.Compare(a.at, b.at) }
	slices.SortStableFunc(lines, byTime)
	if skipped := len(lines) - 2*maxLines; skipped > 1 {
		gap := line{Text: fmt.Sprintf("… %d more spends, faults and changes of vote, which the charts sum up …", skipped), at: lines[maxLines].at}
		lines = slices.Replace(lines, maxLines, maxLines+skipped, gap)
	}
	s.Lines = append(lines, s.confirmationLines()...)
	slices.SortStableFunc(s.Lines, byTime)
	s.draw(r, hist.threshold)
}

func (s *story) faultLines(r *result.Result) (lines []line) {
	for _, step := range stepsInForce(r, s.from, s.to) {
		lines = append(lines, stepLine(step, s.table))
	}
	return lines
}

// stepsInForce returns the faults between two times, after the partition and the link
// steps that are still in force at the first.
func stepsInForce(r *result.Result, from, to float64) (steps []result.Step) {
	for _, step := range r.Timeline {
		switch before := step.Started < from; {
		case step.Action == timeline.DoubleSpend || step.Action == timeline.NestedSpend || step.Started > to:
		case !before || step.Action == timeline.Link:
			steps = append(steps, step)
		case step.Action == timeline.Partition:
			steps = append(slices.DeleteFunc(steps, func(s result.Step) bool { return s.Action == timeline.Partition }), step)
		case step.Action == timeline.Heal:
			steps = nil
		}
	}
	return steps
}

// burst is a run of similar events, each less than maxGap after the one before.
type burst struct {
	first, last float64
	nodes       []int
}

func (w *burst) continuesAt(at float64) bool { return w != nil && at-w.last < maxGap }

func (w *burst) add(at float64, node int) {
	if w.nodes == nil {
		w.first = at
	}
	if w.last = at; !slices.Contains(w.nodes, node) {
		w.nodes = append(w.nodes, node)
	}
}

// line begins a sentence with the burst's nodes.
func (w *burst) line(nodes, verb, rest string) line {
	when := seconds(w.first)
	if last := seconds(w.last); last != when {
		when = fmt.Sprintf("%.2f–%s", w.first, last)
	}
	if len(w.nodes) == 1 {
		verb += "s"
	}
	if after, ok := strings.CutPrefix(nodes, "the "); ok {
		nodes = "The " + after
	}
	return line{When: when, Text: fmt.Sprintf("%s %s %s", nodes, verb, rest), at: w.first}
}

func (s *story) voteLines() (lines []line) {
	type kind struct {
		from, to choice
		honest   bool
	}
	var kinds []kind
	var bursts []*burst
	open := map[kind]*burst{}
	for _, v := range s.votes {
		k := kind{v.from, v.to, v.node < s.table.honest}
		if v.at > s.to {
			break
		}
		if !open[k].continuesAt(v.at) {
			open[k] = &burst{}
			kinds, bursts = append(kinds, k), append(bursts, open[k])
		}
		open[k].add(v.at, v.node)
	}
	for i, w := range bursts {
		k, nodes := kinds[i], s.table.listWithWeight(w.nodes, shortList)
		if k.from == none {
			lines = append(lines, w.line(nodes, "vote", fmt.Sprintf("for %s.", s.name(k.to))))
		} else {
			lines = append(lines, w.line(nodes, "change", fmt.Sprintf("sides, from %s to %s.", s.name(k.from), s.name(k.to))))
		}
	}
	return lines
}

func (s *story) confirmationLines() (lines []line) {
	for i, list := range s.confirmed {
		for len(list) > 0 {
			first, w := list[0], &burst{}
			for len(list) > 0 && (w.nodes == nil || w.continuesAt(list[0].at)) {
				w.add(list[0].at, list[0].node)
				list = list[1:]
			}
			text := fmt.Sprintf("%s. %s", s.name(choice(i)), s.table.names[first.node])
			if len(w.nodes) > 1 {
				text += ", the first,"
			}
			if first.unaware {
				text += " knows of no rival spend, and"
			}
			text += fmt.Sprintf(" has seen the %s of %s%s.", counted(s.Certified), s.table.listWithWeight(first.supporters(s.table), shortList), result.InRound(first.round))
			l := w.line(s.table.list(w.nodes, shortList), "confirm", text)
			l.Tone = s.Tone
			lines = append(lines, l)
		}
	}
	return lines
}
