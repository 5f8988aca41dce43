package htmlreport

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// maxStories is how many conflicts are told in full.
const maxStories = 6

// Story tells how one conflict went. Any page can hold it, with {{template "story" .}}.
type Story = story

// ReadStory returns the story of a run's worst conflict, to be shown on another page. It
// returns nil if the run had no conflict, or if its folder has no events.
func ReadStory(dir string) (*Story, error) {
	r, err := report.Read(dir)
	if err != nil {
		return nil, err
	}
	body := &runBody{Result: r}
	if err := body.tellConflicts(dir, honestNodes(r), nil); err != nil || len(body.Stories) == 0 {
		return nil, err
	}
	return slices.MaxFunc(body.Stories, func(x, y *story) int { return cmp.Compare(x.priority, y.priority) }), nil
}

// name is what the run calls one of the conflict's spends.
func (s *story) name(c choice) string { return s.conflict.Name(s.conflict.Spends[c]) }

func newStory(number int, r *result.Result, c result.Conflict) *story {
	s := &story{Number: number, conflict: c, priority: math.MaxFloat64, Tone: Caution, Certified: r.Certified()}
	s.Outcome = fmt.Sprintf("%s of the same money, in conflict from %s. ", Count(len(c.Spends), "spend"), seconds(c.Created))
	switch {
	case c.Broken:
		s.Tone, s.priority = Bad, math.Inf(1)
		s.Outcome += "None won: " + report.ConfirmedRivals(r, c) + ", which breaks safety."
	case c.Moot:
		s.Tone, s.priority = Good, -1
		s.Outcome += "None has to win: all lost in other conflicts."
	case c.Winner == nil || c.ConsensusSeconds == nil || !slices.Contains(c.Spends, *c.Winner):
		s.Outcome += "Undecided: none was confirmed by all running honest nodes."
	default:
		s.Tone, s.priority = Good, *c.ConsensusSeconds
		s.Outcome += fmt.Sprintf("Spend %s won%s: %s later, all running honest nodes had confirmed it.",
			result.Label(c.Name(*c.Winner), *c.Winner), result.InRound(c.Round), seconds(*c.ConsensusSeconds))
	}
	return s
}

// tellConflicts tells the stories of violations first, then of undecided
// conflicts, then of the slowest.
func (b *runBody) tellConflicts(dir string, table *nodeTable, play Playback) (err error) {
	r := b.Result
	var all []*story
	for i, c := range r.Conflicts {
		all = append(all, newStory(i+1, r, c))
	}
	slices.SortStableFunc(all, func(x, y *story) int { return cmp.Compare(y.priority, x.priority) })
	told := min(len(all), maxStories)
	b.UntoldNote = fmt.Sprintf("Only the %d worst or slowest conflicts are told in full. These are the others.", told)
	if told > 0 {
		var hist *history
		if hist, err = readHistory(dir, r, table, all[:told], play); len(hist.blocks) == 0 {
			told, b.UntoldNote = 0, fmt.Sprintf("This run has no readable %s, so only the outcomes are known. Repeat it to get the stories.", report.EventsFile)
		}
		cones := newCones(hist.blocks)
		for _, s := range all[:told] {
			s.tell(r, table, hist, cones)
		}
		var undrawn error
		if b.Breach, undrawn = newBreach(dir, r, all[:told], hist, cones, play); undrawn != nil {
			err = undrawn
		}
	}
	b.Stories, b.Untold = all[:told], all[told:min(len(all), told+maxRows)]
	if more := len(all) - told - len(b.Untold); more > 0 {
		b.UntoldNote += fmt.Sprintf(" %d more are in %s.", more, report.ResultFile)
	}
	for _, list := range [][]*story{b.Stories, b.Untold} {
		slices.SortFunc(list, func(x, y *story) int { return x.Number - y.Number })
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
