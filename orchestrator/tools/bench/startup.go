package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func startup(l *lab) error {
	for _, c := range []struct {
		what, scenario string
		settings       []string
		rounds         int
		// confirm says that the measured time lasts until the first transaction is
		// confirmed.
		confirm bool
		target  target
	}{
		{"10 nodes confirm", "default", []string{"--set", "nodes.count=10", "--set", "protocol.srrs=false"}, 5, true, ratioWithin(0, 1, "under 1")},
		{"100 nodes start", "hundred-containers", nil, 1, false, ratioWithin(0, 0.5, "at most 0.5")},
	} {
		var ours, theirs []float64
		// This builds the image.
		if _, err := l.play("docker", "default", "--set", "duration=1s"); err != nil {
			return err
		}
		for range c.rounds {
			took, err := l.timeStart(c.scenario, c.settings, c.confirm)
			if err != nil {
				return err
			}
			composed, err := l.timeCompose(c.scenario, c.settings)
			if err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "%s: %.2f s, and Compose %.2f s\n", c.what, took, composed)
			ours, theirs = append(ours, took), append(theirs, composed)
		}
		l.add(row{c.what, median(ours), median(theirs), "s", c.target})
	}
	return nil
}

// timeStart measures the time from the command until every node is synced and connected.
func (l *lab) timeStart(scenario string, settings []string, confirm bool) (float64, error) {
	began := time.Now()
	r, err := l.play("docker", scenario, append([]string{"--set", "duration=2s"}, settings...)...)
	if err != nil {
		return 0, err
	}
	took := r.Origin.Wall().Sub(began).Seconds()
	if !confirm {
		return took, nil
	}
	first := math.Inf(1)
	err = report.ReadConfirmations(l.ctx, l.runDir(), func(kind result.Kind, _, confirmed float64) {
		if kind == result.Transaction {
			first = min(first, confirmed)
		}
	})
	return took + first, err
}

// timeCompose times `up -d` on the exported project, with its image built.
func (l *lab) timeCompose(scenario string, settings []string) (_ float64, err error) {
	project := "bench" + strings.ToLower(rand.Text())
	dir := filepath.Join(l.dir, project)
	if _, err := execute(l.ctx, "", l.tanglenet, append([]string{"export", "compose", scenario, "--out", dir}, settings...)...); err != nil {
		return 0, err
	}
	program, err := dockerclient.Compose(l.ctx)
	if err != nil {
		return 0, err
	}
	compose := func(ctx context.Context, args ...string) error {
		_, err := execute(ctx, dir, program[0], append(append(program[1:], "--project-name", project), args...)...)
		return err
	}
	defer func() {
		err = errors.Join(err, compose(context.WithoutCancel(l.ctx), "down", "--volumes", "--timeout", "1"))
	}()
	if err := compose(l.ctx, "build"); err != nil {
		return 0, err
	}
	began := time.Now()
	err = compose(l.ctx, "up", "-d", "--no-build")
	return time.Since(began).Seconds(), err
}
