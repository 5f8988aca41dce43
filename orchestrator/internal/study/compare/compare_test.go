package compare

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// made describes a synthetic run of 40 s with 400 blocks, each confirmed on four nodes.
type made struct {
	seed    uint64
	sets    []string
	latency func(issued float64) float64
	edit    func(*result.Result)
}

func steady(seconds float64) func(float64) float64 {
	return func(issued float64) float64 { return seconds * (1 + 0.01*math.Sin(issued*issued)) }
}

func save(t *testing.T, dir, name, text string) {
	require.NoError(t, os.MkdirAll(dir, 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func marshal(t *testing.T, v any) string {
	text, err := json.MarshalIndent(v, "", " ")
	require.NoError(t, err)
	return string(text)
}

func (m made) in(t *testing.T, dir string) string {
	s, err := scenario.Load("default", append([]string{fmt.Sprint("seed=", m.seed)}, m.sets...))
	require.NoError(t, err)
	if m.latency == nil {
		m.latency = steady(0.3)
	}
	var table strings.Builder
	var samples collect.Samples
	table.WriteString("node,kind,id,issued_s,confirmed_s\n")
	for i := range 400 {
		issued := float64(i) / 10
		latency := m.latency(issued)
		for node := range 4 {
			fmt.Fprintf(&table, "n%d,block,%d,%.6f,%.6f\n", node+1, i, issued, issued+latency)
			samples.Add(time.Duration(latency * 1e9))
		}
	}
	r := &result.Result{
		Format: result.Format, Version: result.Version, Runtime: "sim", Seed: m.seed, Status: result.Completed, Passed: true,
		Duration: 40, Blocks: result.Blocks{Issued: 400, Confirmed: 400},
		Latency: result.Latencies{Block: result.Latency{Count: samples.Count(), P50: samples.Percentile(50), P99: samples.Percentile(99)}},
	}
	if m.edit != nil {
		m.edit(r)
	}
	save(t, dir, report.ScenarioFile, string(s.YAML()))
	save(t, dir, report.ConfirmationsFile, table.String())
	save(t, dir, report.ResultFile, marshal(t, r))
	return dir
}

func (m made) run(t *testing.T) string { return m.in(t, t.TempDir()) }

// madeSweep varies links.delay, with the given runs in each cell.
func madeSweep(t *testing.T, delays []string, runs ...made) string {
	dir := t.TempDir()
	r := sweep.Result{Format: sweep.Format, Version: sweep.Version, Status: result.Completed, Axes: []sweep.Axis{{Key: "links.delay", Values: delays}}}
	for _, delay := range delays {
		cell := sweep.Cell{Values: []string{delay}}
		for _, m := range runs {
			folder := fmt.Sprint("runs/", delay, m.seed)
			m.sets = []string{"links.delay=" + delay}
			m.in(t, filepath.Join(dir, folder))
			cell.Runs = append(cell.Runs, sweep.Run{Folder: folder})
		}
		r.Cells = append(r.Cells, cell)
	}
	save(t, dir, sweep.ResultFile, marshal(t, r))
	return dir
}

func folders(t *testing.T, a, b string, allow ...string) *Result {
	r, err := Folders(t.Context(), a, b, Options{DefaultTolerance, allow})
	require.NoError(t, err)
	marshal(t, r) // no figure is infinite or undefined
	return r
}

func verdicts(c Cell) string {
	var all []string
	for _, row := range c.Rows {
		all = append(all, string(row.Verdict))
	}
	return strings.Join(all, " ")
}

func losing(blocks int) func(*result.Result) {
	return func(r *result.Result) { r.Blocks.Issued, r.Blocks.Unconfirmed = 400+blocks, blocks }
}

func TestRuns(t *testing.T) {
	during := func(from, to float64, slow, otherwise float64) func(float64) float64 {
		return func(issued float64) float64 {
			if issued >= from && issued < to {
				return slow
			}
			return steady(otherwise)(issued)
		}
	}
	spiky := func(issued float64) float64 { return during(0, 0.05, 1, 0.3)(math.Mod(issued, 2)) }
	// The verdicts are for p50, p99 and the unconfirmed share, followed by any other rows.
	for name, c := range map[string]struct {
		a, b made
		want string
	}{
		"equal":                    {made{}, made{}, "ok ok ok"},
		"within the tolerance":     {made{}, made{latency: steady(0.31)}, "ok ok ok"},
		"slower":                   {made{}, made{latency: steady(0.34)}, "worse worse ok"},
		"quicker":                  {made{}, made{latency: steady(0.2)}, "better better ok"},
		"a heavier tail":           {made{}, made{latency: spiky}, "ok worse ok"},
		"one hiccup":               {made{}, made{latency: during(10, 11, 1, 0.3)}, "ok unclear ok"},
		"a fault in both":          {made{latency: during(10, 26, 1, 0.3)}, made{latency: during(10, 26, 1.2, 0.36)}, "worse worse ok"},
		"quick survivors":          {made{}, made{latency: steady(0.2), edit: losing(20)}, "ok ok worse"},
		"a few more lost":          {made{edit: losing(100)}, made{edit: losing(120)}, "ok ok unclear"},
		"a broken expectation":     {made{}, made{edit: func(r *result.Result) { r.Passed = false }}, "ok ok ok worse"},
		"transfers never answered": {made{}, made{edit: func(r *result.Result) { r.Transactions = result.Transactions{Submitted: 9, Unanswered: 9} }}, "ok ok ok ok ok worse"},
	} {
		r := folders(t, c.a.run(t), c.b.run(t))
		require.Equal(t, c.want, verdicts(r.Cells[0]), name)
		require.Equal(t, strings.Contains(c.want, "worse"), r.Regression, name)
	}
}

// A test over single samples would find a difference in most of these pairs.
func TestCorrelatedSamplesRaiseFewAlarms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	level := 0.0
	wander := made{latency: func(float64) float64 {
		level = 0.8*level + 0.2*random.NormFloat64()
		return 0.3 * math.Exp(level)
	}}
	alarms, beyondTolerance := 0, 0
	for range 40 {
		r := folders(t, wander.run(t), wander.run(t))
		alarms += min(r.count(Worse), 1)
		beyondTolerance += min(r.count(Worse)+r.count(Unclear), 1)
	}
	require.LessOrEqual(t, alarms, 2)
	require.Greater(t, beyondTolerance, 12)
}

func TestSweeps(t *testing.T) {
	// Seeds differ by far more than the slowdown.
	seeds := func(first uint64, factor float64, edit func(*result.Result)) (runs []made) {
		for i, seconds := range []float64{0.2, 0.3, 0.4, 0.5} {
			runs = append(runs, made{seed: first + uint64(i), latency: steady(seconds*factor + 0.001*float64(i%2)*factor*factor), edit: edit})
		}
		return runs
	}
	one := []string{"50ms"}
	a := madeSweep(t, []string{"10ms", "50ms"}, seeds(1, 1, nil)...)

	r := folders(t, a, madeSweep(t, []string{"0.05s", "70ms"}, seeds(1, 1.2, nil)...))
	require.Len(t, r.Cells, 1)
	require.Equal(t, "links.delay=50ms", r.Cells[0].Label)
	require.Equal(t, "worse worse ok", verdicts(r.Cells[0]))
	require.InDelta(t, 0.2, *r.Cells[0].Rows[0].Change, 0.003)
	require.Equal(t, []string{"Only A has the cell links.delay=10ms, which is left out.", "Only B has the cell links.delay=70ms, which is left out."}, r.Notes)

	r = folders(t, a, madeSweep(t, one, seeds(11, 1.2, nil)...))
	require.Equal(t, UnpairedSeeds, r.Cells[0].Method)
	require.Equal(t, "unclear unclear ok", verdicts(r.Cells[0]))

	require.Equal(t, "ok ok worse", verdicts(folders(t, a, madeSweep(t, one, seeds(1, 1, losing(30))...)).Cells[0]))
	nothing := func(r *result.Result) { r.Latency, r.Blocks.Unconfirmed = result.Latencies{}, 400 }
	require.Equal(t, "unclear unclear worse", verdicts(folders(t, a, madeSweep(t, one, seeds(1, 1, nothing)...)).Cells[0]))

	for want, b := range map[string]string{
		"no cell in common": madeSweep(t, []string{"1s"}, seeds(1, 1, nil)...),
		"--seeds 5":         madeSweep(t, one, made{}),
		"two of a kind":     made{}.run(t),
	} {
		_, err := Folders(t.Context(), a, b, Options{})
		require.ErrorContains(t, err, want)
	}
}

func TestUnlikeOrDoubtfulRunsAreRefused(t *testing.T) {
	a := made{}.run(t)
	for _, c := range []struct {
		b           made
		want, allow string
	}{
		{made{sets: []string{"links.delay=60ms"}}, "links.delay (50ms in A, 60ms in B); if that is on purpose, add --allow links.delay", "Links"},
		{made{sets: []string{"timeline=[{at: 1s, kill: n1}]"}}, "add --allow timeline", "timeline"},
		{made{edit: func(r *result.Result) { r.Runtime, r.Shaper = "docker", "netem" }}, "runtime (sim in A, docker in B)", "runtime"},
		{made{edit: func(r *result.Result) { r.Overloaded, r.Overload = true, []string{"n1\x1blagged"} }}, "overloaded (n1 lagged)", "overloaded"},
		{made{edit: func(r *result.Result) { r.Status = result.Interrupted }}, `incomplete ("interrupted")`, ""},
		{made{edit: func(r *result.Result) { r.Problems = []result.Problem{{Kind: result.StreamGap}} }}, "stream_gap", ""},
		{made{edit: func(r *result.Result) { r.Latency.Block.Count++ }}, "1600 block rows, but result.json counts 1601", ""},
		{made{edit: func(r *result.Result) { r.Latency.Block.P50 = 0.31 }}, "but result.json has 0.3100 s", ""},
		{made{edit: func(r *result.Result) { r.Blocks.Unconfirmed = -1 }}, "damaged", ""},
		{made{edit: func(r *result.Result) { r.Duration = 2 }}, "too short", ""},
	} {
		b := c.b.run(t)
		_, err := Folders(t.Context(), a, b, Options{Allow: []string{"link", "load"}})
		require.ErrorContains(t, err, c.want)
		if c.allow != "" {
			require.Len(t, folders(t, a, b, c.allow).Notes, 1, c.want)
		}
	}
}

func TestResavedFilesReadLikeCleanOnes(t *testing.T) {
	a, b := made{}.run(t), made{latency: steady(0.4)}.run(t)
	want := folders(t, a, b)
	for _, name := range []string{report.ResultFile, report.ScenarioFile, report.ConfirmationsFile} {
		data, err := os.ReadFile(filepath.Join(b, name))
		require.NoError(t, err)
		text := strings.ReplaceAll(string(data), "\n", "\r\n")
		if name == report.ConfirmationsFile {
			text = "Run B\r\n" + strings.NewReplacer(",", ";", ".", ",").Replace(text) + ";;;;\r\n"
		}
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		require.NoError(t, err)
		save(t, b, name, text)
	}
	require.Equal(t, want, folders(t, a, b))

	for text, want := range map[string]string{
		"kind,issued_s,confirmed_s\nblock,1,NaN\n": `line 2: "NaN" is no time`,
		"kind,issued_s,confirmed_s\nblock,1":       "cut short",
		"":                                         "no header",
		`"` + strings.Repeat("x\n", 1<<20):         "longer than 1 MiB",
	} {
		save(t, b, report.ConfirmationsFile, text)
		_, err := Folders(t.Context(), a, b, Options{})
		require.ErrorContains(t, err, want)
	}
}

func TestEstimatesMatchTheTables(t *testing.T) {
	for freedom, want := range map[float64]float64{1: 63.657, 4: 4.604, 19: 2.861} {
		require.InDelta(t, want, estimate{stderr: 1, freedom: freedom}.margin(0.005), 0.001)
	}
	// The variances are 1 and 20/3.
	e := welch([]float64{1, 2, 3}, []float64{2, 4, 6, 8})
	require.InDeltaSlice(t, []float64{3, math.Sqrt2, 216.0 / 53}, []float64{e.value, e.stderr, e.freedom}, 1e-9)
	e = paired([]float64{1, 5, 9}, []float64{2, 7, 12})
	require.InDeltaSlice(t, []float64{2, math.Sqrt(1.0 / 3), 2}, []float64{e.value, e.stderr, e.freedom}, 1e-9)
}
