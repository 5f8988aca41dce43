package local

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// A child's descriptors, in the order of exec.Cmd.ExtraFiles.
const (
	listenAddr  = "fd:3"
	controlAddr = "fd:4"
	lifelineEnv = "TANGLENET_LIFELINE_FD=5"
)

const anyPort = "127.0.0.1:0"

// NewHost prepares a host, with its files in dir. Other hosts reach
// it at listen, and its API is on loopback. Crashed is called with the reason
// whenever the program exits without being killed.
func NewHost(name, program, dir, listen string, lifeline Lifeline, crashed func(reason string)) (*Host, error) {
	h := &Host{name: name, program: program, data: filepath.Join(dir, "data"), lifeline: lifeline, crashed: crashed}
	h.log.path, h.log.limit = filepath.Join(dir, "log"), infra.LogLimit
	if err := h.open(listen); err != nil {
		return nil, errors.Join(fmt.Errorf("prepare %s: %w", name, err), h.Close())
	}
	return h, nil
}

func (h *Host) open(listen string) (err error) {
	if h.listen, err = openPort(listen); err != nil {
		return err
	}
	if h.control, err = openPort(anyPort); err != nil {
		return err
	}
	return os.MkdirAll(h.data, 0o700)
}

func (h *Host) skewFile() string { return h.data + ".note" }

// RecordDir is the folder of the program's recording.
func (h *Host) RecordDir() string { return h.data + ".recording" }

// HostConfig returns the program's addresses and paths. The caller adds the peers.
func (h *Host) HostConfig() infra.HostConfig {
	return infra.HostConfig{Listen: listenAddr, Control: controlAddr, DataDir: h.data, SkewFile: h.skewFile(), RecordDir: h.RecordDir()}
}

// ControlAddr is the address of the program's API.
func (h *Host) ControlAddr() string { return h.control.addr }

// Begin gives the program its arguments and environment, and starts it unless it is
// absent. Until then, connections to the host wait.
func (h *Host) Begin(args, env []string, absent bool) error {
	h.mu.Lock()
	h.args, h.env = args, env
	h.mu.Unlock()
	if absent {
		return h.do("prepare", h.refuse)
	}
	return h.Start()
}

// do runs one operation at a time.
func (h *Host) do(verb string, operation func() error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return infra.ErrClosed
	}
	if err := operation(); err != nil {
		return fmt.Errorf("%s %s: %w", verb, h.name, err)
	}
	return nil
}

// Start runs the program. It and the operations below are those of infra.Infrastructure.
func (h *Host) Start() error {
	return h.do("start", func() error {
		if h.running() {
			return errors.New("it is running")
		}
		l, err := h.spawn()
		if err != nil {
			return err
		}
		h.life = l
		go func() {
			if <-l.ended; !l.killed.Load() {
				h.crashed(l.reason)
			}
		}()
		return nil
	})
}

// Kill returns once the program is gone.
func (h *Host) Kill() error { return h.do("kill", h.kill) }

// Pause freezes the program.
func (h *Host) Pause() error { return h.signal("pause", syscall.SIGSTOP) }

// Resume continues a paused program.
func (h *Host) Resume() error { return h.signal("resume", syscall.SIGCONT) }

func (h *Host) signal(verb string, sig syscall.Signal) error {
	return h.do(verb, func() error {
		if !h.running() {
			return errors.New("it is not running")
		}
		return h.life.signal(sig)
	})
}

// Wipe empties the data folder of a host that is down.
func (h *Host) Wipe() error {
	return h.do("wipe", func() error {
		if h.running() {
			return errors.New("it is running")
		}
		if err := os.RemoveAll(h.data); err != nil {
			return err
		}
		return os.Mkdir(h.data, 0o700)
	})
}

// WriteSkewFile replaces the skew file atomically.
func (h *Host) WriteSkewFile(text string) error {
	return h.do("write the skew file of", func() error {
		return atomicfile.WriteFile(h.skewFile(), []byte(text), 0o600)
	})
}

// Logs writes what the program has printed.
func (h *Host) Logs(w io.Writer) error {
	if err := h.log.copyTo(w); err != nil {
		return fmt.Errorf("read the log of %s: %w", h.name, err)
	}
	return nil
}

// Close kills the program and releases the ports. The files stay.
func (h *Host) Close() error {
	return h.do("close", func() error {
		h.closed = true
		err := h.kill()
		h.listen.close()
		h.control.close()
		h.log.close()
		return err
	})
}
