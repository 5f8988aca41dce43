package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

func contents(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

const halves = `
name: <script>alert(1)</script>
duration: 3s
grace: 2s
nodes: {count: 4}
topology: {kind: complete}
timeline:
  - {at: 1s, partition: [[n1, n2], [n3, n4]]}
  - {at: 1.5s, double_spend: [n1, n3]}
  - {at: 2.5s, heal: all}
`

func TestSweepIsRepeatableAndShowsUndecidedRuns(t *testing.T) {
	sandbox(t)
	write(t, "halves.yaml", halves)
	// A heal before the split leaves the split in place.
	const line = "sweep halves.yaml --vary timeline.2.at=2.5s,0s --seeds 2 "
	code, table, stderr := execute(t.Context(), line+"--jobs 1 --out a")
	if code != 1 || !strings.Contains(table, "2 of 4 runs") || strings.ContainsAny(stderr, "\r#") {
		t.Fatalf("exit %d\n%s\n%s", code, table, stderr)
	}
	_, stdout, _ := execute(t.Context(), line+"--jobs 4 --out b --json")
	var r sweep.Result
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || stdout != contents(t, "a", sweep.ResultFile) {
		t.Fatalf("the number of jobs changed the result (%v):\n%s", err, stdout)
	}
	if healed, split := r.Cells[0], r.Cells[1]; healed.Passed != 2 || *healed.Consensus.P50 < 1 || split.Consensus.Undecided != 2 || split.LivenessBroken != 2 {
		t.Errorf("%+v", r.Cells)
	}

	// One of its runs, repeated as its page says, gives the same result.
	folder := filepath.Join("a", r.Cells[0].Runs[1].Folder)
	if _, again, _ := execute(t.Context(), "run "+folder+"/scenario.yaml --runtime sim --json --out c"); again != contents(t, folder, "result.json") {
		t.Errorf("the repeated run differs:\n%s", again)
	}
	if page := contents(t, "c", "report.html"); !strings.Contains(page, "n1 and n2 (50% of the weight) vote for A.") || !strings.Contains(page, "change sides") {
		t.Error("the conflict's story is missing")
	}

	for _, dir := range []string{"a", folder, "c"} {
		page := contents(t, dir, "report.html")
		write(t, filepath.Join(dir, "report.html"), "")
		if code, _, stderr := execute(t.Context(), "report "+dir); code != 0 || contents(t, dir, "report.html") != page {
			t.Errorf("%s was not rebuilt as it was: exit %d, %s", dir, code, stderr)
		}
		if strings.Contains(page, "<script") || !strings.Contains(page, "&lt;script&gt;") {
			t.Errorf("%s: the name did not stay text", dir)
		}
	}
}

func TestSweepAndReportRefuseBadInput(t *testing.T) {
	sandbox(t)
	write(t, "sweep.json", `{"format": "tanglenet-sweep", "version": 1, "axes": [{"key": "a"}], "cells": [{}]}`)
	for line, want := range map[string]string{
		"sweep default --vary nodes.count=4,0":             "--vary nodes.count=0",
		"sweep default --vary runtime=sim --runtime local": "remove --runtime",
		"sweep default --out .":                            "holds files",
		"sweep default --out sweep.json":                   "new or empty folder",
		"sweep nope":                                       "no such file",
		"report nope":                                      "not a folder",
		"report ..":                                        "holds no result",
		"report .":                                         "damaged",
	} {
		if code, stdout, stderr := execute(t.Context(), line); code != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit %d, want 2 and %q: %s%s", line, code, want, stdout, stderr)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("files were left behind: %v", left)
	}
}
