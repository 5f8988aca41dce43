package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// execute returns a program's output. An interrupt lets the program clean up.
func execute(ctx context.Context, dir, program string, args ...string) (string, error) {
	var out bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &out
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, out.Bytes()[max(0, out.Len()-2000):])
	}
	return out.String(), nil
}

// goBench runs one Go benchmark of a package, and returns its metrics by unit.
func (l *lab) goBench(pkg, name string, times int) (map[string]float64, error) {
	pattern := "^Benchmark" + strings.ReplaceAll(name, "/", "$/^") + "$"
	out, err := execute(l.ctx, "", "go", "test", "-run", "^$", "-bench", pattern, "-benchtime", fmt.Sprint(times, "x"), "-timeout", "30m", "./"+pkg)
	if err != nil {
		return nil, err
	}
	metrics := map[string]float64{}
	for line := range strings.Lines(out) {
		if strings.Contains(line, " ns/op") || strings.HasPrefix(line, "    ") {
			_, _ = io.WriteString(os.Stderr, line) // only progress
		}
		fields := strings.Fields(line)
		for i := 1; i < len(fields) && strings.Contains(line, " ns/op"); i++ {
			if value, err := strconv.ParseFloat(fields[i-1], 64); err == nil {
				metrics[fields[i]] = value
			}
		}
	}
	if len(metrics) == 0 {
		return nil, fmt.Errorf("%s has no benchmark %s", pkg, name)
	}
	return metrics, nil
}

func (l *lab) runDir() string { return filepath.Join(l.dir, "run") }

// play runs a scenario into runDir. It must pass, so no figure rests on a lost event.
func (l *lab) play(runtime, scenario string, flags ...string) (*result.Result, error) {
	if _, err := execute(l.ctx, "", l.tanglenet, append([]string{"run", scenario, "--runtime", runtime, "--out", l.runDir()}, flags...)...); err != nil {
		return nil, err
	}
	return report.Read(l.runDir())
}
