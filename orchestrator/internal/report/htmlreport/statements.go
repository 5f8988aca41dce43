package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
)

// statement is a node's first back or lock of one of a story's spends in one round.
type statement struct {
	at   float64
	node int
	claim
}

type claim struct {
	kind  tangle.StatementKind
	round uint64
	spend choice
}

// counted names what a confirmation counts.
func counted(certified bool) string {
	if certified {
		return "locks"
	}
	return "votes"
}

func (s *story) readStatements(r *result.Result, blocks []*tangle.Block) {
	for _, b := range blocks {
		for _, st := range b.Statements {
			if i := slices.Index(s.conflict.Spends, st.Transaction); i >= 0 {
				s.statements = append(s.statements, statement{result.Seconds(b.IssuedAt.Sub(r.Origin)), b.Issuer, claim{st.Kind, st.Round, choice(i)}})
			}
		}
	}
	slices.SortStableFunc(s.statements, func(a, b statement) int { return cmp.Compare(a.at, b.at) })
	seen := map[statement]bool{}
	s.statements = slices.DeleteFunc(s.statements, func(st statement) bool {
		st.at = 0
		again := seen[st]
		seen[st] = true
		return again
	})
}

func (s *story) statementLines() (lines []line) {
	type kind struct {
		claim
		honest bool
	}
	var kinds []kind
	var bursts []*burst
	open := map[kind]*burst{}
	for _, st := range s.statements {
		k := kind{st.claim, st.node < s.table.honest}
		if st.at > s.to {
			break
		}
		if !open[k].continuesAt(st.at) {
			open[k] = &burst{}
			kinds, bursts = append(kinds, k), append(bursts, open[k])
		}
		open[k].add(st.at, st.node)
	}
	for i, w := range bursts {
		k := kinds[i]
		lines = append(lines, w.line(s.table.listWithWeight(w.nodes, shortList), k.kind.String(), fmt.Sprintf("%s in round %d.", s.name(k.spend), k.round)))
	}
	return lines
}

// statementCurves returns, for each spend, the most weight that has made one kind of
// statement in any single round so far, in percent as steps, and the peak.
func (s *story) statementCurves(kind tangle.StatementKind) (curves [][]plot.Point, peaks []uint64) {
	curves, peaks = make([][]plot.Point, len(s.conflict.Spends)), make([]uint64, len(s.conflict.Spends))
	point := func(c choice, at float64) {
		curves[c] = append(curves[c], plot.Point{X: at, Y: 100 * s.table.fraction(peaks[c])})
	}
	for c := range curves {
		point(choice(c), s.from)
	}
	weights := map[claim]uint64{}
	for _, st := range s.statements {
		if st.kind != kind || st.at > s.to {
			continue
		}
		if weights[st.claim] += s.table.weights[st.node]; weights[st.claim] > peaks[st.spend] {
			point(st.spend, max(st.at, s.from))
			peaks[st.spend] = weights[st.claim]
			point(st.spend, max(st.at, s.from))
		}
	}
	for c := range curves {
		point(choice(c), s.to)
	}
	return curves, peaks
}

// chartStatements relabels a chart whose curves are locks, and adds the named spends' backs.
func (s *story) chartStatements(chart *plot.Lines, named []int, styles []spendStyle) {
	chart.Y.Label = "locks in one round (%)"
	backs, _ := s.statementCurves(tangle.Back)
	for _, i := range named {
		chart.Series = append(chart.Series, plot.Series{Name: "backs of " + s.name(choice(i)), Color: styles[i].color, Style: plot.Dashed, Points: backs[i]})
	}
}

// explainLocks is explain under the certified rule.
func (s *story) explainLocks(first, second firstConfirmation, threshold float64, causes []string) []point {
	points := []point{{"The rule.", fmt.Sprintf("In each round, a node backs at most one spend of the same money. Once it has seen backs of %s of all weight, "+
		"it locks that spend, and as much weight in locks confirms it for good. No delay can confirm two spends: "+
		"that takes nodes with at least %s of the weight that break the rules.", percent(threshold), percent(2*threshold-1))}}
	for i, c := range []firstConfirmation{first, second} {
		points = append(points, point{s.name(c.spend) + []string{" is confirmed.", " is confirmed too."}[i], fmt.Sprintf("At %s, %s counts the locks of %s%s.",
			seconds(c.at), s.table.names[c.node], s.table.listWithWeight(c.supporters(s.table), shortList), result.InRound(c.round))})
	}
	if len(causes) > 0 {
		points = append(points, point{"Who is at fault.", strings.Join(causes, " ")})
	}
	return points
}
