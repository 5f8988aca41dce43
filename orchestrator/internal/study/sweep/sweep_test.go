package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func spec(seeds int, vary ...string) Spec {
	return Spec{Scenario: "default", Vary: vary, Seeds: seeds, Runtime: testnet.Sim, Jobs: 2}
}

func mustPlan(t *testing.T, s Spec) *Plan {
	t.Helper()
	p, err := New(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func quiet(Progress) {}

func file(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestValuesSplitOutsideBracketsAndQuotes(t *testing.T) {
	for text, want := range map[string]Axis{
		" Nodes.Count = 8, 16":      {"nodes.count", []string{"8", "16"}},
		"nodes.weights=[3,1],[1,1]": {"nodes.weights", []string{"[3,1]", "[1,1]"}},
		`name="a,\"b",it's,'c'',d'`: {"name", []string{`"a,\"b"`, "it's", "'c'',d'"}},
		"timeline[0]={at: 1s, x},b": {"timeline.0", []string{"{at: 1s, x}", "b"}},
	} {
		if got, err := parseAxis(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	with := func(s Spec, sets ...string) Spec { s.Sets = sets; return s }
	many := strings.Repeat("1,", 30) + "1"
	for want, s := range map[string]Spec{
		"--seeds 0":                       spec(0),
		"--jobs 0":                        {Seeds: 1},
		"write key=a,b,c":                 spec(1, "nodes.count"),
		"stray comma":                     spec(1, "nodes.count=4,"),
		"do not pair up":                  spec(1, "nodes.weights=[1,2"),
		"use --seeds":                     spec(1, "seed=1,2"),
		"--vary nodes.cuont=4":            spec(1, "nodes.cuont=4"),
		"--vary links.delay=5":            spec(1, "links.delay=1ms,5"),
		"no runtime":                      spec(1, "runtime=sim,podman"),
		"nodes.zipf is given twice":       spec(1, "nodes.zipf=1", "Nodes.Zipf=2"),
		"load.tps is given twice":         with(spec(1, "load.tps=1"), "load.tps=2"),
		"the same experiment":             spec(1, "links.delay=100ms,0.1s"),
		"varies at most 4":                spec(1, "a=1", "b=1", "c=1", "d=1", "e=1"),
		"more than 500 combinations":      spec(1, "a="+many, "b="+many),
		"limit of 10000":                  spec(5001, "nodes.zipf=0,1"),
		"smaller --seed":                  with(spec(2), fmt.Sprintf("seed=%d", uint64(math.MaxUint64))),
		"with nodes.count=4: --set timel": with(spec(1, "nodes.count=8,4"), "timeline=[{at: 1s, kill: n8}]"),
	} {
		if _, err := New(t.Context(), s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// madeUp fakes a run. With seed n it has n samples of n seconds each. With zipf=1, seed
// 1 breaks safety and the other seeds stay undecided.
func madeUp(_ context.Context, p *plan.Plan, _ testnet.Options, o player.Options) (*result.Result, error) {
	seed, attacked := p.Scenario.Seed, p.Scenario.Nodes.Zipf == 1
	for range seed {
		o.Latencies.Block.Add(time.Duration(seed) * time.Second)
	}
	r := &result.Result{Status: result.Completed, Passed: !attacked, Blocks: result.Blocks{Issued: 10, Confirmed: 9, Unconfirmed: 1}}
	r.Safety.Holds, r.Liveness.Holds = !attacked || seed > 1, !attacked || seed == 1
	r.Conflicts = []result.Conflict{{ConsensusSeconds: new(0.5)}, {ConsensusSeconds: new(float64(seed))}, {}}
	if !r.Liveness.Holds {
		r.Liveness.Undecided = 1
	}
	return r, nil
}

func TestCellsCountVerdictsAndPoolSamples(t *testing.T) {
	dir, s := t.TempDir(), spec(4, "nodes.zipf=0,1", "name=<script>,=1+1")
	r, err := mustPlan(t, s).run(t.Context(), dir, quiet, madeUp)
	if err != nil || r.Passed || r.Status != result.Completed {
		t.Fatalf("%+v, %v", r, err)
	}
	calm, attacked := r.Cells[1], r.Cells[2]
	// The pooled median is 3, where the median of the runs' medians would be 2.
	if l := calm.Latency.Block; l.Count != 10 || math.Abs(l.P50-3) > 0.002 || calm.Passed != 4 || *calm.Consensus.P50 != 2 {
		t.Errorf("%+v", calm)
	}
	if attacked.SafetyBroken != 1 || attacked.LivenessBroken != 3 || attacked.Consensus != (Consensus{Decided: 1, Undecided: 3}) {
		t.Errorf("%+v", attacked)
	}
	var table strings.Builder
	if err := r.WriteTable(&table); err != nil {
		t.Fatal(err)
	}
	page := file(t, dir, report.PageFile)
	for want, text := range map[string]string{
		"1 <script> 0/4 1/4 3/4 3/4 undecided ":                                strings.Join(strings.Fields(table.String()), " "),
		"\n0,'=1+1,4,4,0,0,0,0,4,0,2.000000,40,4,10,":                          file(t, dir, cellsFile),
		"\n1,<script>,2,runs/10,,completed,false,true,false,false,0,1,,10,1,,": file(t, dir, runsFile),
		">3/4<":                            file(t, dir, "consensus.svg"),
		">10% unconfirmed<":                file(t, dir, "block.svg"),
		"nodes.zipf=1 name=&lt;script&gt;": page,
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %.2000s", want, text)
		}
	}
	if strings.Contains(page, "<script") {
		t.Error("a value became markup")
	}
	if read, err := Read(dir); err != nil || !reflect.DeepEqual(read, r) {
		t.Errorf("read back %+v, %v", read, err)
	}
	if _, err := mustPlan(t, s).run(t.Context(), dir, quiet, madeUp); !errors.Is(err, report.ErrFolder) || file(t, dir, report.PageFile) != page {
		t.Errorf("a second sweep into the folder: %v", err)
	}
}

func TestOnlySimulationsRunTogether(t *testing.T) {
	var busy atomic.Int32
	meet := make(chan struct{})
	_, err := mustPlan(t, spec(2, "runtime=sim,local,docker")).run(t.Context(), t.TempDir(), quiet,
		func(ctx context.Context, p *plan.Plan, start testnet.Options, o player.Options) (*result.Result, error) {
			defer busy.Add(-1)
			if n := busy.Add(1); start.Runtime == testnet.Sim {
				select {
				case meet <- struct{}{}:
				case <-meet:
				case <-time.After(time.Minute):
					t.Error("the simulations did not overlap")
				}
			} else if n > 1 || o.Brief {
				t.Errorf("%s ran as one of %d, brief %v", start.Runtime, n, o.Brief)
			}
			return madeUp(ctx, p, start, o)
		})
	if err != nil {
		t.Fatal(err)
	}
}

func TestFailuresAndInterruptsKeepWhatWasDone(t *testing.T) {
	noEngine := errors.New("no engine")
	for status, want := range map[result.Status]struct {
		err  error
		runs int
	}{result.Failed: {noEngine, 2 + maxFailures}, result.Interrupted: {context.Canceled, 3}} {
		ctx, cancel := context.WithCancel(t.Context())
		dir, s := t.TempDir(), spec(10)
		s.Jobs = 1
		_, err := mustPlan(t, s).run(ctx, dir, quiet, func(ctx context.Context, p *plan.Plan, start testnet.Options, o player.Options) (*result.Result, error) {
			if p.Scenario.Seed <= 2 {
				return madeUp(ctx, p, start, o)
			} else if status == result.Interrupted {
				cancel()
			}
			return nil, want.err
		})
		cancel()
		r, readErr := Read(dir)
		if !errors.Is(err, want.err) || readErr != nil {
			t.Fatal(err, readErr)
		}
		if c := r.Cells[0]; r.Status != status || r.Passed || c.Completed != 2 || len(c.Runs) != want.runs {
			t.Errorf("%s: %+v", status, r)
		}
		if !strings.Contains(file(t, dir, report.PageFile), "8 of 10 runs were not completed") {
			t.Errorf("%s: the page hides it", status)
		}
	}
}
