package local

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// drainTimeout bounds the wait for the last output of a host that has ended, in
// case a process that left its group still has the pipe.
const drainTimeout = 5 * time.Second

// Host supervises one program across restarts. It is safe for concurrent use.
type Host struct {
	name, program, data string
	args, env           []string
	listen, control     *port
	log                 logFile
	lifeline            Lifeline
	crashed             func(reason string)
	// nice lowers the program's priority, unless it is 0.
	nice int

	mu     sync.Mutex // held throughout an operation
	life   *life      // the latest run
	closed bool
}

// A Lifeline is a pipe that child processes watch. It closes when the parent exits,
// however that happens, and the children then exit too.
type Lifeline struct{ read, write *os.File }

// NewLifeline returns one for any number of hosts.
func NewLifeline() (l Lifeline, err error) {
	l.read, l.write, err = os.Pipe()
	return l, err
}

// life is one run of a host's program.
type life struct {
	pid    int
	killed atomic.Bool
	reaped atomic.Bool
	// ended closes once the ports refuse connections and reason is set.
	ended  chan struct{}
	reason string
}

func (h *Host) running() bool {
	if h.life == nil {
		return false
	}
	select {
	case <-h.life.ended:
		return false
	default:
		return true
	}
}

func (h *Host) spawn() (*life, error) {
	output, childOutput, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(h.program, h.args...)
	cmd.Dir = filepath.Dir(h.data)
	cmd.Env = slices.Concat(inherited(), h.env, []string{lifelineEnv})
	cmd.Stdout, cmd.Stderr = childOutput, childOutput
	cmd.ExtraFiles = []*os.File{h.listen.lend(), h.control.lend(), h.lifeline.read}
	// In a group of its own, the child does not get the terminal's Ctrl-C. It stays
	// in our session, so that if we die while it is paused, POSIX has the kernel
	// send the orphaned group SIGHUP and SIGCONT, and it can see the lifeline close.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)

	l := &life{ended: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux sends the parent-death signal when the thread that forked exits. Lock
		// this thread, so that no other goroutine can end it.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer output.Close()
		err := cmd.Start()
		childOutput.Close()
		if err != nil {
			started <- errors.Join(err, h.refuse())
			return
		}
		l.pid = cmd.Process.Pid
		if h.nice > 0 {
			_ = syscall.Setpriority(syscall.PRIO_PGRP, l.pid, h.nice) // fails if it has ended, or is nicer already
		}
		started <- nil
		h.await(l, cmd, output)
	}()
	return l, <-started
}

// await waits for the program to exit, and records why it did.
func (h *Host) await(l *life, cmd *exec.Cmd, output *os.File) {
	defer close(l.ended)
	var last tail
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		_, _ = io.Copy(io.MultiWriter(&h.log, &last), output) // ends at the deadline, if not before
	}()
	err := cmd.Wait()
	// Kill whatever the program started too, as in a container.
	_ = l.signal(syscall.SIGKILL)
	l.reaped.Store(true)
	_ = output.SetReadDeadline(time.Now().Add(drainTimeout))
	<-drained

	how := fmt.Sprintf("could not be waited for (%v)", err)
	if state := cmd.ProcessState; state != nil && state.Exited() {
		how = fmt.Sprintf("exited with status %d", state.ExitCode())
	} else if state != nil {
		how = fmt.Sprintf("was ended by a signal (%v)", state.Sys().(syscall.WaitStatus).Signal())
	}
	l.reason = infra.ExitReason(how, string(last))
	if err := h.refuse(); err != nil {
		fmt.Fprintf(&h.log, "tanglenet: connections to this host will hang while it is down: %v\n", err)
	}
}

func (h *Host) refuse() error { return errors.Join(h.listen.refuse(), h.control.refuse()) }

// signal reaches the whole process group, unless the program has been reaped and its
// process ID may belong to another.
func (l *life) signal(sig syscall.Signal) error {
	if l.reaped.Load() {
		return nil
	}
	// macOS answers EPERM for a group of zombies.
	if err := syscall.Kill(-l.pid, sig); !errors.Is(err, syscall.ESRCH) && !errors.Is(err, syscall.EPERM) {
		return err
	}
	return nil
}

func (h *Host) kill() error {
	if !h.running() {
		return nil
	}
	h.life.killed.Store(true)
	if err := h.life.signal(syscall.SIGKILL); err != nil {
		return err
	}
	<-h.life.ended
	return nil
}

// inherited is our environment without the programs' own variables. Those would
// silently change every host, which they cannot do in a container.
func inherited() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "TANGLED_") || strings.HasPrefix(entry, "TANGLENET_")
	})
}
