package player

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// output is the run's folder. Each part is nil if the options leave it out.
type output struct {
	dir    string
	folder *report.Folder
	rows   *result.Confirmations
	events *report.EventLog
	// changes is kept only for real nodes, since a simulation can be played again.
	changes *report.ChangeLog
	// answers is kept only for a simulation with a plugin, which needs it to be played again.
	answers *attacker.AnswerLog

	checkpoints checkpoints
}

func (o *output) open(p *player) (err error) {
	if p.OutDir == "" {
		return nil
	}
	o.dir = p.OutDir
	o.folder, err = report.Create(p.OutDir, p.plan.Stored().YAML(), p.result(result.Running))
	if err != nil {
		return err
	}
	o.checkpoints = checkpoints{dir: o.dir, folder: o.folder, next: time.Now().Add(checkpointInterval)}
	if !p.Brief {
		o.checkpoints.recent = &evidence.Recent{Network: p.plan.Network.Definition, Limit: evidence.MaxRecent}
	}
	if _, live := p.rt.(runtime.ProgramRunner); live && !p.Brief {
		o.changes = o.folder.ChangeLog()
	}
	if a := p.plan.Scenario.Adversary; a != nil && a.Plugin != "" && p.rt.Name() == "sim" {
		file, err := os.Create(filepath.Join(o.dir, report.AnswersFile))
		if err != nil {
			return err
		}
		o.answers = p.spends.strategy.LogAnswers(file)
	}
	if p.Brief || p.OpenEnded {
		return nil
	}
	if o.rows, err = o.folder.Confirmations(p.names); err != nil {
		return err
	}
	o.events, err = o.folder.EventLog(report.Header{Origin: p.origin, Honest: p.plan.Honest, Network: p.plan.Network.Definition})
	if err != nil {
		return errors.Join(err, o.rows.Close())
	}
	return nil
}

func (o *output) log(line report.Line) {
	if o.events != nil {
		o.events.Add(line)
	}
}

// err stops a run as soon as its record is incomplete.
func (o *output) err() error {
	if o.events == nil {
		return nil
	}
	if err := errors.Join(o.rows.Err(), o.events.Err()); err != nil {
		return fmt.Errorf("writing the run's folder: %w", err)
	}
	return nil
}

// saveLogs only warns of a failure: the verdict does not rest on the logs.
func (o *output) saveLogs(ctx context.Context, p *player, r *result.Result) {
	if o.folder == nil || p.Brief {
		return
	}
	if o.changes != nil && o.changes.Err() != nil {
		r.Warnings = append(r.Warnings, "the changes to links and hosts were not saved: "+o.changes.Err().Error())
	}
	warned := false
	for node, name := range p.names {
		err := o.folder.WriteLog(name, func(w io.Writer) error { return p.rt.Logs(ctx, node, w) })
		if err != nil && !warned {
			warned = true
			r.Warnings = append(r.Warnings, fmt.Sprintf("some node logs are incomplete: %s: %v", name, err))
		}
	}
}

func (o *output) close(status result.Status) (err error) {
	if o.answers != nil {
		err = o.answers.Close()
	}
	if o.events == nil {
		return err
	}
	return errors.Join(err, o.rows.Close(), o.events.Close(status))
}

func (o *output) save(r *result.Result) error {
	if o.folder == nil {
		return nil
	}
	if o.checkpoints.wait(); o.checkpoints.recent != nil && !r.Safety.Holds {
		if err := o.saveEvidence(r); err != nil {
			r.Warnings = append(r.Warnings, "a violation has no evidence: "+err.Error())
		}
	}
	err := o.folder.WriteResult(r)
	if errors.Is(err, syscall.ENOSPC) && r.Recording != nil && r.Recording.Ungathered != "" {
		// The verdict matters more than the recording that has filled the disk.
		o.folder.RemoveRawRecording()
		r.Warnings = append(r.Warnings, "the disk was full, so the recording was deleted to make room for the result")
		return o.folder.WriteResult(r)
	}
	return err
}

// saveEvidence prefers the event log, which holds every block.
func (o *output) saveEvidence(r *result.Result) error {
	if o.events != nil {
		if err := evidence.Write(o.dir, r); err == nil || r.Status == result.Completed {
			return err
		}
	}
	return o.checkpoints.lastEvidence(r)
}
