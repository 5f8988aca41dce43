package htmlreport

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/wallet"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// fixture is a made-up run: four honest nodes of 15% each, and a1 with 40%.
type fixture struct {
	t      *testing.T
	plan   *plan.Plan
	result *result.Result
	x, y   *ledger.Transaction
	lines  []report.Line
	blocks []*tangle.Block
}

const a1 = 4

func newFixture(t *testing.T) *fixture {
	p := plantest.New(t, "nodes: {weights: [3, 3, 3, 3]}\ntopology: {kind: complete}")
	spends := wallet.New(p).DoubleSpend(2)
	r := &result.Result{
		Format: result.Format, Version: result.Version, Scenario: "made up", Runtime: "sim", Status: result.Completed, Duration: 10, Elapsed: 10,
		InitialState: &timeline.Summary{},
		Safety:       result.Safety{Holds: true, Expected: scenario.Holds},
		Liveness:     result.Liveness{Holds: true, Checked: true, Expected: scenario.Holds},
	}
	for i, name := range p.Names() {
		r.Nodes = append(r.Nodes, result.Node{Name: name, Weight: p.Network.Weights[i], State: result.NodeRunning})
	}
	return &fixture{t: t, plan: p, result: r, x: spends[0], y: spends[1]}
}

func at(seconds float64) clock.Time { return clock.Time(seconds * float64(time.Second)) }

func (f *fixture) issue(seconds float64, c tangle.Content) digest.ID {
	if c.IssuedAt = at(seconds); c.Seq == 0 {
		c.Seq = uint64(len(f.blocks) + 10)
	}
	b := tangle.Sign(f.plan.Network.ID, f.plan.Hosts[0].Key, c)
	f.blocks = append(f.blocks, b)
	f.lines = append(f.lines, report.Line{Event: &event.Event{Kind: event.BlockIssued, Time: b.IssuedAt, ID: b.ID(), Block: b}})
	return b.ID()
}

func (f *fixture) carry(seconds float64, node int, tx *ledger.Transaction) digest.ID {
	return f.issue(seconds, tangle.Content{Issuer: node, Transaction: tx, BlockRefs: []digest.ID{f.plan.Network.GenesisBlock}})
}

func (f *fixture) approve(seconds float64, node int, blocks ...digest.ID) digest.ID {
	return f.issue(seconds, tangle.Content{Issuer: node, BlockRefs: blocks})
}

func (f *fixture) confirm(seconds float64, node string, tx *ledger.Transaction, voters byte, supporters ...string) {
	f.lines = append(f.lines, report.Line{Node: node, Event: &event.Event{
		Kind: event.TransactionConfirmed, Time: at(seconds), ID: tx.ID(), Weight: 14, Voters: []byte{voters}, Supporters: supporters,
	}})
}

// attack plays the paper's attack on safety.
func (f *fixture) attack() *fixture {
	x, y := f.carry(2, a1, f.x), f.carry(5, a1, f.y)
	f.approve(2.4, 1, f.approve(2.2, 0, x))
	f.confirm(2.5, "n1", f.x, 0b10011)
	f.confirm(2.6, "n2", f.x, 0b10011)
	f.approve(5.4, 3, f.approve(5.2, 2, y))
	f.confirm(5.5, "n3", f.y, 0b11100, "n3", "n4", "a1")
	r, output := f.result, f.x.Inputs[0].OutputID
	r.Timeline = []result.Step{
		{Action: timeline.Partition, Groups: [][]string{{"n1", "n2"}, {"n3", "n4"}}, Started: 1, After: &timeline.Summary{Partitioned: true}},
		{Action: timeline.Heal, Started: 7, After: &timeline.Summary{}},
	}
	r.Conflicts = []result.Conflict{{Output: output, Spends: []digest.ID{f.x.ID(), f.y.ID()}, Created: 5}}
	r.Safety.Holds, r.Safety.Violations = false, []result.Violation{{Output: output, Sides: []result.Side{
		{Spend: f.x.ID(), Confirmed: f.x.ID(), Node: "n1", At: 2.5, Nodes: []string{"n1", "n2"}},
		{Spend: f.y.ID(), Confirmed: f.y.ID(), Node: "n3", At: 5.5, Nodes: []string{"n3"}, Supporters: []string{"n3", "n4", "a1"}},
	}}}
	return f
}

func (f *fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// save writes the run's folder, with the given rows of confirmations.
func (f *fixture) save(rows string) (dir string) {
	dir = f.t.TempDir()
	f.result.Judge()
	folder, err := report.Create(dir, f.plan.Scenario.YAML(), f.result)
	f.check(err)
	def := f.plan.Network.Definition
	def.Nodes = append(def.Nodes[:4:4], network.Node{Name: "a1", Weight: 8 * def.Nodes[0].Weight / 3})
	log, err := folder.EventLog(report.Header{Honest: 4, Network: def})
	f.check(err)
	for _, line := range f.lines {
		log.Add(line)
	}
	f.check(log.Close(result.Completed))
	f.check(os.WriteFile(filepath.Join(dir, report.ConfirmationsFile), []byte("node,kind,id,issued_s,confirmed_s\n"+rows), 0o600))
	return dir
}

func (f *fixture) page(dir string) string {
	f.t.Helper()
	f.check(WriteRun(dir, nil))
	data, err := os.ReadFile(filepath.Join(dir, report.PageFile))
	f.check(err)
	return string(data)
}
