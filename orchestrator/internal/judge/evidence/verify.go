package evidence

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// ErrNone says that a run has no violation, and so nothing to verify.
var ErrNone = errors.New("the run reports no safety violation, so there is no evidence to verify")

// ErrMissing says that a run has a violation, but no evidence for it.
var ErrMissing = errors.New("the folder has no " + report.EvidenceFile)

// Verify checks a run's evidence: that each side has the signed votes that the rule
// requires, in the given network, whose first nodes are the honest ones. The evidence
// must also agree with the result, and with the event log if the folder has a whole one.
func Verify(dir string, r *result.Result, net *network.Network, rule confirm.Rule, honest int) (*Evidence, error) {
	e, err := Read(dir)
	if errors.Is(err, fs.ErrNotExist) && r.Safety.Holds && len(r.Safety.Violations) == 0 {
		return nil, noViolation(r)
	} else if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s reports a safety violation, but %w", report.ResultFile, ErrMissing)
	} else if err != nil {
		return nil, err
	}
	if own, err := network.New(e.Network); err != nil || own.ID != net.ID {
		return nil, fmt.Errorf("its nodes, weights or threshold are not those of %s", report.ScenarioFile)
	}
	if err := e.prove(net, rule, honest); err != nil {
		return nil, err
	}
	if r.Status == result.Running {
		// Its files are replaced one after the other, so they may be of different moments.
		return e, nil
	}
	if r.Safety.Holds || !e.agrees(r) {
		return nil, fmt.Errorf("its violations are not those of %s", report.ResultFile)
	}
	if _, err := os.Stat(filepath.Join(dir, report.EventsFile)); errors.Is(err, fs.ErrNotExist) {
		return e, nil
	}
	logged, err := gather(dir, r)
	if err != nil && r.Status != result.Completed {
		return e, nil // what cut the run short may have cut its log short too
	} else if err != nil {
		return nil, err
	}
	want, _ := json.Marshal(logged)
	if got, _ := json.Marshal(e); !bytes.Equal(got, want) {
		return nil, fmt.Errorf("it is not what %s gives", report.EventsFile)
	}
	return e, nil
}

// noViolation says how much of the run is known to have none.
func noViolation(r *result.Result) error {
	switch r.Status {
	case result.Completed:
		return ErrNone
	case result.Running:
		return fmt.Errorf("%w yet; it is still going or was killed, and its folder shows only the first %.1f s", ErrNone, r.SafeUntil())
	}
	return fmt.Errorf("%w; its status is %.20q, and its folder shows only the first %.1f s", ErrNone, r.Status, r.SafeUntil())
}

// agrees reports whether the evidence is for the result's violations. A run that was
// not completed may lack the votes for some of them.
func (e *Evidence) agrees(r *result.Result) bool {
	if r.Status == result.Completed {
		return slices.EqualFunc(e.Violations, claimed(r), Violation.backs)
	}
	return !slices.ContainsFunc(e.Violations, func(v Violation) bool { return !slices.ContainsFunc(r.Safety.Violations, v.backs) })
}

func (v Violation) backs(claim result.Violation) bool {
	return v.Output == claim.Output && slices.EqualFunc(v.Sides, claim.Sides, func(a Side, b result.Side) bool {
		return a.Spend == b.Spend && a.Confirmed == b.Confirmed && a.Node == b.Node && a.At == b.At
	})
}

// prove checks all that follows from the signed blocks alone.
func (e *Evidence) prove(net *network.Network, rule confirm.Rule, honest int) error {
	for i, b := range e.Blocks {
		if b == nil {
			return fmt.Errorf("block %d is empty", i+1)
		}
		if err := tangle.Verify(net, b); err != nil {
			return fmt.Errorf("block %d: %w", i+1, err)
		}
	}
	if len(e.Violations) == 0 || len(e.Violations) > MaxViolations {
		return fmt.Errorf("it holds %d violations, not 1 to %d", len(e.Violations), MaxViolations)
	}
	if want := versionFor(net.Definition); e.Version != want {
		return fmt.Errorf("it is of version %d, and the %s rule has version %d", e.Version, rule.Name(), want)
	}
	g := newGraph(e.Blocks)
	for _, v := range e.Violations {
		if err := v.proveSides(g, net, rule, honest); err != nil {
			return err
		}
		if e.Version == Version {
			if v.Accused != nil || v.Excuse != nil {
				return fmt.Errorf("it accuses nodes, which the %s rule gives no ground for", rule.Name())
			}
			continue
		}
		err := v.proveAccused(g, net)
		if other := v.Excuse; err == nil && other != nil {
			if other.Accused != nil || other.Excuse != nil {
				return errors.New("an excuse may hold only its sides")
			}
			err = errors.Join(other.proveSides(g, net, rule, honest), v.proveExcuse(g))
		}
		if err != nil {
			return fmt.Errorf("output %s: %w", v.Output, err)
		}
	}
	return nil
}

func (v Violation) proveSides(g *graph, net *network.Network, rule confirm.Rule, honest int) error {
	if len(v.Sides) < 2 {
		return fmt.Errorf("output %s has only %d sides", v.Output, len(v.Sides))
	}
	for i, side := range v.Sides {
		if slices.ContainsFunc(v.Sides[:i], func(other Side) bool { return other.Spend == side.Spend }) {
			return fmt.Errorf("spend %s is on two sides", side.Spend.Short())
		}
		if err := side.prove(g, net, rule, honest, v.Output); err != nil {
			return fmt.Errorf("spend %s: %w", side.Spend.Short(), err)
		}
	}
	return nil
}

func (s Side) prove(g *graph, net *network.Network, rule confirm.Rule, honest int, output ledger.OutputID) error {
	if node, ok := net.Index(s.Node); !ok || node >= honest {
		return fmt.Errorf("%q is not an honest node", s.Node)
	}
	if !g.spends(s.Spend, output) {
		return fmt.Errorf("no block shows that it spends %s", output)
	}
	if _, descends := g.future(s.Spend)[s.Confirmed]; !descends || g.carriers[s.Confirmed] == nil {
		return fmt.Errorf("no block shows that %s descends from it", s.Confirmed.Short())
	}
	if (s.Round != nil) != (versionFor(net.Definition) == LocksVersion) {
		return errors.New("a side has a round under the certified rule, and under no other")
	}
	voting, counted := g.future(s.Confirmed), map[int]bool{}
	kind, shows := "vote", func(b *tangle.Block) bool { return voting[b.ID()] != nil }
	if s.Round != nil {
		kind, shows = "lock", s.locks
	}
	for _, vote := range s.Votes {
		b := g.blocks[vote.Block]
		if b == nil || !shows(b) || net.Nodes[b.Issuer].Name != vote.Node {
			return fmt.Errorf("block %s shows no %s of %q", vote.Block.Short(), kind, vote.Node)
		}
		if counted[b.Issuer] || vote.Weight != net.Weights[b.Issuer] {
			return fmt.Errorf("%s counts for more or less than its weight", vote.Node)
		}
		counted[b.Issuer] = true
	}
	// Signed blocks cannot show which votes for a rival the node had seen, so assume none.
	if required := rule.Required(confirm.ParamsOf(net), 0); s.Weight() < required {
		return fmt.Errorf("its %ss weigh %d, and confirmation needs %d", kind, s.Weight(), required)
	}
	return nil
}
