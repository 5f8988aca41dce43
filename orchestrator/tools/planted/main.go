// Command planted checks that the lab catches bugs. It builds tanglenet with one
// fault at a time, as an overlay that leaves the source alone, and has chaos find
// the fault and shrink reduce it. Run it from the repository's root, with the
// names of some bugs, or with none for all.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/shrink"
)

// How small the lab must make the scenario of each bug.
const (
	maxNodes = 6
	maxSteps = 4
)

func main() {
	seed := flag.Uint64("seed", 1, "the first seed")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := hunt(ctx, *seed, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "planted:", err)
		os.Exit(1)
	}
}

func allBugs() []bug { return slices.Concat(bugs, removedRules) }

// choose returns the bugs with these names, or all if there are none.
func choose(names []string) (chosen []bug, err error) {
	if len(names) == 0 {
		return allBugs(), nil
	}
	var known []string
	for _, b := range allBugs() {
		if known = append(known, b.name); slices.Contains(names, b.name) {
			chosen = append(chosen, b)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("no bug is named %q; use some of %s", name, strings.Join(known, ", "))
		}
	}
	return chosen, nil
}

func hunt(ctx context.Context, seed uint64, names []string) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	programs, err := os.MkdirTemp("", "tanglenet-planted-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	healthy := program(filepath.Join(programs, "healthy"))
	if err := healthy.build(ctx); err != nil {
		return err
	}
	runs := filepath.Join("runs", "planted-"+time.Now().Format("20060102-150405"))
	fmt.Println("| Name | Bug | Found in run | Failure | Shrunk from | To |\n|---|---|---|---|---|---|")
	var missed error
	for _, b := range chosen {
		if err := b.hunt(ctx, healthy, seed, filepath.Join(runs, b.name)); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			missed = errors.Join(missed, fmt.Errorf("%s: %w", b.name, err))
		}
	}
	fmt.Fprintln(os.Stderr, "the runs are in", runs)
	return missed
}

func (b bug) hunt(ctx context.Context, healthy program, seed uint64, dir string) error {
	faulty, err := b.build(ctx, filepath.Dir(string(healthy)))
	if err != nil {
		return err
	}
	if slices.ContainsFunc(removedRules, func(rule bug) bool { return rule.name == b.name }) {
		return b.fork(ctx, healthy, faulty, seed, dir)
	}
	var found campaign.Result
	if err := faulty.run(ctx, &found, "chaos", "--confirmation", "approval", "--seed", strconv.FormatUint(seed, 10), "--runs", strconv.Itoa(b.runs), "--fail-fast", "--out", filepath.Join(dir, "chaos")); err != nil {
		return err
	}
	first := slices.IndexFunc(found.Runs, func(r campaign.Run) bool { return !r.Passed })
	if first < 0 {
		return fmt.Errorf("%d runs did not find it", len(found.Runs))
	}
	var small shrink.Outcome
	if err := faulty.run(ctx, &small, "shrink", filepath.Join(dir, "chaos", found.Runs[first].Folder), "--out", filepath.Join(dir, "shrunk")); err != nil {
		return err
	}
	fmt.Printf("| `%s` | %s | %d | `%s` | %v | %v |\n", b.name, b.what, first+1, small.Failure.Kind, small.Before, small.After)
	if !small.Repeated || small.After.Nodes > maxNodes || small.After.Steps > maxSteps {
		return fmt.Errorf("it was not shrunk to a failing run of at most %d nodes and %d steps", maxNodes, maxSteps)
	}
	var control struct{ Passed bool }
	err = healthy.run(ctx, &control, "run", filepath.Join(small.Folder, "scenario.yaml"), "--runtime", "sim", "--out", filepath.Join(dir, "healthy"))
	if err == nil && !control.Passed {
		err = errors.New("the scenario fails without the bug too")
	}
	return err
}

// plant returns the faulty source of each file that the bug changes.
func (b bug) plant(root string) (map[string]string, error) {
	sources := map[string]string{}
	for _, e := range b.edits {
		file := filepath.Join(root, "internal/protocol", e.file)
		if _, read := sources[file]; !read {
			source, err := os.ReadFile(file)
			if err != nil {
				return nil, fmt.Errorf("%w; run this from the repository's root", err)
			}
			sources[file] = string(source)
		}
		if n := strings.Count(sources[file], e.right); n != 1 {
			return nil, fmt.Errorf("%s has %q %d times; bring orchestrator/tools/planted/bugs.go up to date", file, e.right, n)
		}
		sources[file] = strings.Replace(sources[file], e.right, e.wrong, 1)
	}
	return sources, nil
}

func (b bug) build(ctx context.Context, dir string) (program, error) {
	sources, err := b.plant(".")
	if err != nil {
		return "", err
	}
	replace := map[string]string{}
	for file, source := range sources {
		copied := filepath.Join(dir, fmt.Sprintf("faulty%d.go", len(replace)))
		if err := os.WriteFile(copied, []byte(source), 0o600); err != nil {
			return "", err
		}
		replace[file] = copied
	}
	faulty, overlay := program(filepath.Join(dir, "faulty")), filepath.Join(dir, "overlay.json")
	replacements, err := json.Marshal(map[string]map[string]string{"Replace": replace})
	if err := errors.Join(err, os.WriteFile(overlay, replacements, 0o600)); err != nil {
		return "", err
	}
	return faulty, faulty.build(ctx, "-overlay", overlay)
}

// program is the path of a tanglenet.
type program string

func (p program) build(ctx context.Context, flags ...string) error {
	args := slices.Concat([]string{"build", "-trimpath", "-o", string(p)}, flags, []string{"./orchestrator/cmd/tanglenet"})
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	return nil
}

// run decodes a command's result, whatever its verdict.
func (p program) run(ctx context.Context, result any, args ...string) error {
	var progress strings.Builder
	cmd := exec.CommandContext(ctx, string(p), append(args, "--json")...)
	cmd.Stderr = &progress
	output, err := cmd.Output()
	if unread := json.Unmarshal(output, result); unread != nil {
		return fmt.Errorf("tanglenet %s: %w\n%s", args[0], errors.Join(err, unread), &progress)
	}
	return nil
}
