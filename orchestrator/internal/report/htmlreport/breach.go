package htmlreport

import (
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
)

// maxDiagrams is how many violations get a diagram. The first is open, and the others folded.
const maxDiagrams = 3

// Playback plays a run back. Each method is called at most once, and only if safety broke.
// If the Playback is nil or fails, the page shows what the folder's events allow.
type Playback interface {
	Trace() (*trace.Trace, error)
	// Events stands in for the event log of a run that kept none, such as a standing testnet.
	// It gives a header, and each host's events in order.
	Events(yield func(report.Line, error) bool)
}

// Breach is the section that shows how safety broke. Any page can hold it, with
// {{template "breach" .}}, which writes nothing for a nil Breach.
type Breach struct {
	// Plan explains the adversary's strategy, and Points the first violation.
	Plan     string
	Points   []point
	Diagrams []diagram
	// Notes say what is left out, and why.
	Notes []string
	// Conflict is the number of the first violation's conflict, if the page tells its story.
	Conflict int
}

type diagram struct {
	Title, Mattered string
	Figure          template.HTML
}

// Assets returns what the diagrams need once.
func (*Breach) Assets() template.HTML { return spacetime.Assets() }

// ReadBreach returns the section for a run's folder, to be shown on another page. It
// returns nil if safety held, or if the folder has no events to draw.
func ReadBreach(dir string, play Playback) (*Breach, error) {
	r, err := report.Read(dir)
	if err != nil || r.Safety.Holds {
		return nil, err
	}
	body := &runBody{Result: r}
	if err := body.tellConflicts(dir, honestNodes(r), play); err != nil || body.Breach == nil {
		return nil, err
	}
	body.Breach.Conflict = 0
	return body.Breach, nil
}

// newBreach draws the violations among the stories, or returns nil if there are none.
func newBreach(dir string, r *result.Result, stories []*story, hist *history, cones *cones, play Playback) (*Breach, error) {
	stories = slices.DeleteFunc(slices.Clone(stories), func(s *story) bool { return len(s.sides(r)) < 2 })
	if len(stories) == 0 {
		return nil, nil
	}
	b := &Breach{Conflict: stories[0].Number}
	t, explanation, err := explainViolations(dir, r, play)
	if err != nil {
		b.Notes = append(b.Notes, fmt.Sprintf("The votes' arrivals, and what held them up, are missing: %v. The diagram shows what the events allow. "+
			"In those, a node has an opinion and weights only once it knows of a rival spend.", err))
	} else {
		for _, warning := range explanation.Warnings[:min(len(explanation.Warnings), maxLines)] {
			b.Notes = append(b.Notes, "About the playback: "+warning+".")
		}
	}
	if t != nil && t.From > 0 {
		b.Notes = append(b.Notes, fmt.Sprintf("The recording begins at %s, so earlier votes may be missing.", seconds(t.From)))
	}
	for i, s := range stories[:min(len(stories), maxDiagrams)] {
		e := explainedConflict(explanation, s.conflict)
		d := s.diagram(r, hist, cones, t, e)
		if explanation != nil && !d.Traced {
			b.Notes = append(b.Notes, fmt.Sprintf("The trace does not explain conflict %d, so its diagram shows only what the events allow.", s.Number))
		}
		figure, err := d.HTML()
		if err != nil {
			return nil, err
		}
		title := fmt.Sprintf("Conflict %d: %s", s.Number, report.ConfirmedRivals(r, s.conflict))
		b.Diagrams = append(b.Diagrams, diagram{title, describeHolds(e.mattered), figure})
		if i == 0 {
			b.Points = s.explain(r, hist.threshold, cones, e.causes)
		}
	}
	if more := len(r.Safety.Violations) - len(b.Diagrams); more > 0 {
		b.Notes = append(b.Notes, fmt.Sprintf("Violations without a diagram: %d. tanglenet why explains them.", more))
	}
	return b, nil
}

func explainViolations(dir string, r *result.Result, play Playback) (*trace.Trace, *why.Explanation, error) {
	if play == nil {
		return nil, nil, errors.New("the run was not played back; tanglenet report does that")
	}
	t, err := play.Trace()
	if err != nil {
		return nil, nil, err
	}
	e, err := why.Explain(t, r, why.Question{})
	if err != nil {
		return nil, nil, err
	}
	e.Accuse(dir, t, r)
	return t, e, nil
}

// explained is what package why says of one violation.
type explained struct {
	// firsts holds the first confirmation of each side.
	firsts   []why.Confirmation
	mattered []why.Hold
	causes   []string
}

// explainedConflict returns the zero value if the conflict is not explained.
func explainedConflict(e *why.Explanation, c result.Conflict) (out explained) {
	if e == nil {
		return out
	}
	for nth, v := range e.Violations {
		if v.Output == c.Output && len(v.Confirmations) >= 2 {
			for _, i := range v.Confirmations {
				out.firsts = append(out.firsts, e.Confirmations[i])
			}
			out.mattered, out.causes = v.Mattered, e.Story(nth)[1:]
		}
	}
	return out
}

// describeHolds lists the causes that mattered.
func describeHolds(holds []why.Hold) string {
	var parts []string
	for _, h := range holds {
		if text := h.Describe(); h.Mattered && !slices.Contains(parts, text) {
			parts = append(parts, text)
		}
	}
	if more := len(parts) - 4; more > 1 {
		parts = append(parts[:4], fmt.Sprintf("%d more causes, which tanglenet why lists", more))
	}
	return strings.Join(parts, "; and ")
}
