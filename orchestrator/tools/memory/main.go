// Command memory plays the default scenario on local processes, and checks that
// the resident memory of the nodes and of the orchestrator is small and flat. It
// needs Linux. Arguments after the flags go to `tanglenet run`.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

const sampleEvery = time.Second

func main() {
	duration := flag.Duration("duration", 30*time.Minute, "how long the scenario lasts")
	warm := flag.Duration("warm", 3*time.Minute, "the time from which memory must be flat, and the length of each row")
	flag.Parse()
	if runtime.GOOS != "linux" || *warm < sampleEvery || *duration < 3**warm {
		fmt.Fprintln(os.Stderr, "memory: it needs Linux, a -warm of 1s or more, and a -duration of three times that or more")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	err := measure(ctx, *duration, *warm, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "memory:", err)
		os.Exit(1)
	}
}

func measure(ctx context.Context, duration, warm time.Duration, args []string) error {
	// Build private copies of the programs. Linux counts their pages as resident memory,
	// so a build in the checkout must not replace them during the run.
	dir, err := os.MkdirTemp("", "tanglenet-memory-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-o", dir, "./node/cmd/tangled", "./orchestrator/cmd/tanglenet")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the programs; run this in the checkout's root: %w\n%s", err, out)
	}

	run := exec.CommandContext(ctx, filepath.Join(dir, "tanglenet"), append([]string{
		"run", "default", "--runtime", "local", "--out", filepath.Join(dir, "run"),
		"--set", "name=" + filepath.Base(dir), "--set", "duration=" + duration.String(),
	}, args...)...)
	run.Env = append(os.Environ(), "TANGLENET_BIN_DIR="+dir)
	run.Cancel = func() error { return run.Process.Signal(syscall.SIGINT) }
	var summary, progress bytes.Buffer
	run.Stdout, run.Stderr = &summary, &progress
	if err := run.Start(); err != nil {
		return err
	}
	pid, ended := run.Process.Pid, make(chan error, 1)
	go func() { ended <- run.Wait() }()

	t := newTable(os.Stdout, warm, int(duration/warm))
	for began, ticks := time.Now(), time.Tick(sampleEvery); ; {
		select {
		case <-ticks:
			if orchestrator, ok := read(pid); ok {
				t.add(time.Since(began), orchestrator, children(pid, "tangled"))
			}
		case err := <-ended:
			fmt.Printf("\n%s\n", &summary)
			if err != nil {
				return fmt.Errorf("the run did not pass: %w\n%s", err, progress.Bytes()[max(0, progress.Len()-2000):])
			}
			return t.judge()
		}
	}
}
