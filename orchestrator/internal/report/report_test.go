package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func passing() *Result {
	return &Result{
		Format: Format, Version: Version, Status: Completed, Scenario: "<b>&\"\x1b[2J",
		Safety:   Safety{Holds: true, Expected: scenario.Holds},
		Liveness: Liveness{Holds: true, Checked: true, Expected: scenario.Holds},
	}
}

func TestVerdictsAgree(t *testing.T) {
	for name, c := range map[string]struct {
		verdict string
		change  func(*Result)
	}{
		"all is well":        {"PASSED", func(*Result) {}},
		"broken as expected": {"PASSED", func(r *Result) { r.Safety = Safety{Expected: scenario.Broken} }},
		"unsafe":             {"FAILED", func(r *Result) { r.Safety.Holds = false }},
		"unexpectedly live":  {"FAILED", func(r *Result) { r.Liveness.Expected = scenario.Broken }},
		"problem":            {"FAILED", func(r *Result) { r.Problems = []Problem{{Kind: Crash}} }},
		"interrupted":        {"INTERRUPTED", func(r *Result) { r.Status = Interrupted }},
		"failed":             {"ERROR", func(r *Result) { r.Status = Failed }},
	} {
		r := passing()
		c.change(r)
		r.Judge()
		var b bytes.Buffer
		var doc struct {
			Suite JUnitSuite `xml:"testsuite"`
		}
		if err := errors.Join(r.WriteJUnit(&b), xml.Unmarshal(b.Bytes(), &doc)); err != nil {
			t.Fatal(err)
		}
		summary, green := r.Summary(), doc.Suite.Failures+doc.Suite.Errors == 0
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
	if err := errors.Join(log.Close(Completed), os.Truncate(filepath.Join(dir, EventsFile), 40)); err != nil {
		t.Fatal(err)
	}
	for _, err = range ReadEvents(dir) {
		if err != nil {
			return
		}
	}
	t.Error("a cut log read like a whole one")
}

func TestSeconds(t *testing.T) {
	for d, want := range map[time.Duration]string{0: "0.000000", 12_034_005_999: "12.034005", -1500 * time.Microsecond: "-0.001500"} {
		if got := string(appendSeconds(nil, d)); got != want {
			t.Errorf("%v = %s, want %s", d, got, want)
		}
	}
}
