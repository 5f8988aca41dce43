// Package huntreport keeps a hunt's folder while the hunt goes on, and tells its outcome
// as a summary and as a page. All of these are made from the Result alone.
package huntreport

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// The files of a hunt's folder, besides the page.
const (
	ResultFile = "hunt.json"
	AttackFile = "attack.yaml"
	// AttackRun is the folder of the attack's run.
	AttackRun = report.RunsDir + "/attack"
)

const (
	// saveInterval is the least time between two saves that have no new attack.
	saveInterval = 2 * time.Second
	// finishTimeout is how long the attack's run and its diagram may take after an interrupt.
	finishTimeout = 30 * time.Second
)

// Hunt hunts with resolved options, into a folder that is missing or empty. If it is
// interrupted or fails, it still writes its files and returns the result with the error.
// The result is nil if the search never began. Progress must not keep the result.
func Hunt(ctx context.Context, options hunt.Options, command []string, dir string, progress func(*Result, hunt.Stage)) (*Result, error) {
	r := newResult(options, command)
	if err := report.CreateParent(dir, r.save); err != nil {
		return nil, err
	}
	// The attack's run makes this folder again, if there is an attack.
	_ = os.Remove(filepath.Join(dir, report.RunsDir))
	var due time.Time
	options.Progress = func(o *hunt.Outcome) {
		before := r.Attack
		if r.update(o); r.Attack != before || time.Now().After(due) {
			began := time.Now()
			_ = r.save(dir) // the last save reports a full disk
			// A long history is slow to write, and must not take the search's time.
			due = time.Now().Add(max(saveInterval, 50*time.Since(began)))
		}
		progress(r, o.Stage)
	}
	outcome, err := hunt.Hunt(ctx, options)
	if outcome == nil {
		return nil, errors.Join(err, os.Remove(filepath.Join(dir, ResultFile)))
	}
	r.update(outcome)
	switch r.Status = result.Completed; {
	case outcome.End == hunt.Interrupted:
		r.Status = result.Interrupted
	case err != nil:
		r.Status, r.Error = result.Failed, err.Error()
	}
	if saveErr := r.save(dir); saveErr != nil {
		return r, errors.Join(err, saveErr)
	}

	finishing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(finishTimeout, cancel) })()
	return r, errors.Join(err, r.WriteReport(finishing, dir))
}

// save writes the attack first, so that a result which says "found" has its file.
func (r *Result) save(dir string) error {
	path := filepath.Join(dir, AttackFile)
	var err error
	if r.Found {
		err = atomicfile.WriteFile(path, r.attackFile(), 0o666)
	} else if err = os.Remove(path); errors.Is(err, fs.ErrNotExist) {
		// There is a file only if the search has taken back a find.
		err = nil
	}
	return errors.Join(err, atomicfile.Write(filepath.Join(dir, ResultFile), r.WriteJSON))
}

// WriteReport writes the page. It first plays the attack, unless the folder has a whole
// run of it, and so completes the folder of a hunt that was killed.
func (r *Result) WriteReport(ctx context.Context, dir string) error {
	var err error
	if r.Found && !played(dir) {
		err = r.playAttack(ctx, dir)
	}
	page, pageErr := r.page(ctx, dir)
	return errors.Join(err, pageErr, pageTemplate.Write(dir, page))
}

// played reports whether the folder has a whole run of the attack.
func played(dir string) bool {
	run, err := report.Read(filepath.Join(dir, AttackRun))
	return err == nil && run.Status == result.Completed
}

// playAttack plays the text of attack.yaml, and so checks the very file that users get.
func (r *Result) playAttack(ctx context.Context, dir string) error {
	s, err := scenario.Parse(AttackFile, r.attackFile(), nil)
	if err != nil {
		return err
	}
	p, err := plan.New(s)
	if err != nil {
		return err
	}
	run, err := testnet.Run(ctx, p, testnet.Options{Runtime: testnet.Sim}, player.Options{OutDir: filepath.Join(dir, AttackRun)})
	if err == nil && !r.brokenIn(run) {
		err = fmt.Errorf("the attack broke %s in the search, but not in the run in %s; unless another version of Tanglenet found it, please report this",
			r.Search.Goal, filepath.Join(dir, AttackRun))
	}
	return err
}

func (r *Result) brokenIn(run *result.Result) bool {
	if r.Search.Goal == hunt.Liveness {
		return run.Liveness.Broken()
	}
	return !run.Safety.Holds
}
