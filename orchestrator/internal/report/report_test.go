package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func passing() *result.Result {
	return &result.Result{
		Format: result.Format, Version: result.Version, Status: result.Completed, Scenario: "<b>&\"\x1b[2J",
		Safety:   result.Safety{Holds: true, Expected: scenario.Holds},
		Liveness: result.Liveness{Holds: true, Checked: true, Expected: scenario.Holds},
	}
}

func TestVerdictsAgree(t *testing.T) {
	for name, c := range map[string]struct {
		verdict string
		change  func(*result.Result)
	}{
		"all is well":        {"PASSED", func(*result.Result) {}},
		"broken as expected": {"PASSED", func(r *result.Result) { r.Safety = result.Safety{Expected: scenario.Broken} }},
		"unsafe":             {"FAILED", func(r *result.Result) { r.Safety.Holds = false }},
		"unexpectedly live":  {"FAILED", func(r *result.Result) { r.Liveness.Expected = scenario.Broken }},
		"problem":            {"FAILED", func(r *result.Result) { r.Problems = []result.Problem{{Kind: result.Crash}} }},
		"interrupted":        {"INTERRUPTED", func(r *result.Result) { r.Status = result.Interrupted }},
		"failed":             {"ERROR", func(r *result.Result) { r.Status = result.Failed }},
	} {
		r := passing()
		c.change(r)
		r.Judge()
		var b bytes.Buffer
		var doc struct {
			Suite JUnitSuite `xml:"testsuite"`
		}
		if err := errors.Join(WriteJUnit(&b, r), xml.Unmarshal(b.Bytes(), &doc)); err != nil {
			t.Fatal(err)
		}
		summary, green := Summary(r), doc.Suite.Failures+doc.Suite.Errors == 0
		if !strings.HasPrefix(summary, c.verdict) || r.Passed != (c.verdict == "PASSED") || green != r.Passed {
			t.Errorf("%s: passed %v\n%s", name, r.Passed, &b)
		}
		if strings.Contains(summary, "\x1b") || !strings.HasPrefix(doc.Suite.Name, `<b>&"`) {
			t.Errorf("%s: the name did not stay text: %q, %q", name, summary, doc.Suite.Name)
		}
	}
}

func TestOnlyARunsFolderIsOverwritten(t *testing.T) {
	for _, name := range []string{"notes.txt", ResultFile, ScenarioFile} {
		dir := t.TempDir()
		path, mine := filepath.Join(dir, name), []byte(`{"version": 1}`)
		if err := os.WriteFile(path, mine, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, target := range []string{dir, path} {
			if _, err := Create(target, nil, passing()); !errors.Is(err, ErrFolder) {
				t.Errorf("%s: error = %v", target, err)
			}
		}
		if data, _ := os.ReadFile(path); !bytes.Equal(data, mine) {
			t.Errorf("%s was changed", name)
		}
	}
	dir := filepath.Join(t.TempDir(), "a", "b")
	notes := filepath.Join(dir, "notes.txt")
	_, first := Create(dir, nil, passing())
	written := os.WriteFile(notes, nil, 0o600)
	_, second := Create(dir, nil, passing())
	if _, kept := os.Stat(notes); errors.Join(first, written, second, kept) != nil {
		t.Error(first, written, second, kept)
	}
}

func TestCutEventLogIsAnError(t *testing.T) {
	dir := t.TempDir()
	folder, err := Create(dir, nil, passing())
	if err != nil {
		t.Fatal(err)
	}
	log, err := folder.EventLog(Header{})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(log.Close(result.Completed), os.Truncate(filepath.Join(dir, EventsFile), 40)); err != nil {
		t.Fatal(err)
	}
	for _, err = range ReadEvents(dir) {
		if err != nil {
			return
		}
	}
	t.Error("a cut log read like a whole one")
}
