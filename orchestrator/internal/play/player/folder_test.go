package player

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFolderIsRepeatable(t *testing.T) {
	a, b := t.TempDir(), t.TempDir()
	newFake(t, nodeFaults).run(t, Options{OutDir: a})
	newFake(t, nodeFaults).run(t, Options{OutDir: b, Progress: func(Progress) {}, Control: NewControl()})
	for _, name := range []string{"scenario.yaml", "result.json", "confirmations.csv", "events.jsonl.gz", "junit.xml", "logs/n4.log"} {
		if data := read(t, a, name); len(data) == 0 || !bytes.Equal(data, read(t, b, name)) {
			t.Errorf("%s is empty, or differs between two runs", name)
		}
	}
}

func TestFilesAgreeWithResult(t *testing.T) {
	dir := t.TempDir()
	r := newFake(t, nodeFaults).run(t, Options{OutDir: dir})
	rows, err := csv.NewReader(bytes.NewReader(read(t, dir, "confirmations.csv"))).ReadAll()
	if err != nil || strings.Join(rows[0], ",") != "node,kind,id,issued_s,confirmed_s" {
		t.Fatal(err, rows[0])
	}
	form := regexp.MustCompile(`^n[1-4],(block|transaction),[0-9a-f]{64},\d+\.\d{6},\d+\.\d{6}$`)
	samples := map[string][]float64{}
	for _, row := range rows[1:] {
		if !form.MatchString(strings.Join(row, ",")) {
			t.Fatal(row)
		}
		issued, _ := strconv.ParseFloat(row[3], 64)
		confirmed, _ := strconv.ParseFloat(row[4], 64)
		samples[row[1]] = append(samples[row[1]], confirmed-issued)
	}
	for kind, l := range map[string]result.Latency{"block": r.Latency.Block, "transaction": r.Latency.Transaction} {
		s := slices.Sorted(slices.Values(samples[kind]))
		if p90 := s[(len(s)*9+9)/10-1]; uint64(len(s)) != l.Count || math.Abs(p90/l.P90-1) > 0.0005 {
			t.Errorf("%s: %d rows with p90 %v, but the result has %+v", kind, len(s), p90, l)
		}
	}

	var submissions, steps, confirmations int
	for line, err := range report.ReadEvents(dir) {
		switch {
		case err != nil:
			t.Fatal(err)
		case line.Submission != nil:
			submissions++
		case line.Step != nil:
			steps++
		case line.Event != nil && line.Event.Kind == event.BlockConfirmed:
			confirmations++
		}
	}
	if submissions != r.Transactions.Submitted || steps != 7 || confirmations != 0 {
		t.Errorf("the log has %d submissions, %d steps and %d block confirmations", submissions, steps, confirmations)
	}

	newFake(t, "").run(t, Options{OutDir: dir, Brief: true})
	if left, _ := filepath.Glob(filepath.Join(dir, "*", "*")); len(left) > 0 {
		t.Errorf("an earlier run's logs are left: %v", left)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*.*")); len(left) != 3 {
		t.Errorf("a brief folder holds %v", left)
	}
}

func TestRunCutShortNeverPasses(t *testing.T) {
	broken := errors.New("the hub is gone")
	for status, want := range map[result.Status]error{result.Interrupted: context.Canceled, result.Failed: broken} {
		f, dir := newFake(t, "expect: {safety: any, liveness: any}"), t.TempDir()
		ctx, stop := context.WithCancel(t.Context())
		f.onBeat = func(runtime.Observer) error {
			if f.elapsed() < 2*time.Second {
				return nil
			}
			// This is what a killed orchestrator would leave.
			if r, err := report.Read(dir); err != nil || r.Passed || r.Status != result.Running {
				t.Errorf("during the run: %+v, %v", r, err)
			}
			if status == result.Interrupted {
				stop()
			}
			return want
		}
		_, err := Run(ctx, f.plan, f, Options{OutDir: dir})
		stop()
		r, readErr := report.Read(dir)
		if !errors.Is(err, want) || readErr != nil || r.Passed || r.Status != status || r.Liveness.Holds || r.Blocks.Confirmed == 0 {
			t.Fatalf("errors %v and %v, result %+v", err, readErr, r)
		}
		if !bytes.Contains(read(t, dir, "junit.xml"), []byte(`errors="1"`)) {
			t.Errorf("%s: junit.xml shows no error", status)
		}
		for _, err := range report.ReadEvents(dir) {
			if err != nil {
				t.Error(err)
			}
		}
	}
}
