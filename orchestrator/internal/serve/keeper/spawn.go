package keeper

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Command is the hidden command of tanglenet that calls Main.
const Command = "keeper"

// Config tells a new keeper which testnet to run. It is the first JSON value on the
// keeper's stdin. A second value detaches the keeper; if stdin ends without
// one, the parent has given up or died, and the keeper removes its testnet.
type Config struct {
	StateDir StateDir     `json:"home"`
	Name     string       `json:"name"`
	Runtime  testnet.Kind `json:"runtime"`
	// Scenario is the resolved scenario, as YAML.
	Scenario string `json:"scenario"`
	// Overrides are as in a plan. They have been applied already.
	Overrides []string `json:"overrides,omitempty"`
}

// message is one JSON value on a starting keeper's stdout. One field is set.
type message struct {
	Progress string `json:"progress,omitempty"`
	Started  bool   `json:"started,omitempty"`
	Running  bool   `json:"running,omitempty"`
	BadInput string `json:"refusal,omitempty"`
	Error    string `json:"error,omitempty"`
}

// Spawn starts a keeper, and calls ready once its testnet is up. The keeper
// outlives this process only if ready succeeds; otherwise it has removed
// everything by the time that Spawn returns.
func Spawn(ctx context.Context, config Config, progress func(string), ready func() error) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	closeInheritedOnExec()
	cmd := exec.Command(self, Command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start the keeper: %w", err)
	}
	defer context.AfterFunc(ctx, func() { stdin.Close() })()

	input := json.NewEncoder(stdin)
	err = input.Encode(config)
	if err == nil {
		err = relay(json.NewDecoder(stdout), config, progress)
	}
	if err == nil {
		err = ready()
	}
	if err == nil {
		err = input.Encode("detach")
	}
	stdin.Close()
	stdout.Close()
	if err != nil {
		_ = cmd.Wait() // err says more than an exit status
		return err
	}
	return cmd.Process.Release()
}

// relay passes on a keeper's progress until it has started or failed.
func relay(messages *json.Decoder, config Config, progress func(string)) error {
	for {
		var m message
		switch err := messages.Decode(&m); {
		case err != nil:
			return fmt.Errorf("the keeper died while starting (see %s): %s removes what it left", config.StateDir.logPath(config.Name), infra.Command("down", config.Name))
		case m.Started:
			return nil
		case m.Running:
			return ErrRunning
		case m.BadInput != "":
			return testnet.InputError(m.BadInput)
		case m.Error != "":
			return errors.New(m.Error)
		}
		progress(m.Progress)
	}
}

// closeInheritedOnExec stops the keeper from inheriting descriptors that our own
// parent left open. Otherwise the reader of such a pipe would wait until the keeper ends.
func closeInheritedOnExec() {
	entries, _ := os.ReadDir("/dev/fd") // best effort: not every system has this folder
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > 2 {
			syscall.CloseOnExec(fd)
		}
	}
}
