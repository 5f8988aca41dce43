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

	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Command is the hidden command of tanglenet that calls Main.
const Command = "keeper"

// Order tells a new keeper what to hold up. It is the first JSON value on the
// keeper's stdin. A second value detaches the keeper; if stdin ends without
// one, the parent has given up or died, and the keeper removes its testnet.
type Order struct {
	Home    Home         `json:"home"`
	Name    string       `json:"name"`
	Runtime testnet.Kind `json:"runtime"`
	// Scenario is the resolved scenario, as YAML.
	Scenario string `json:"scenario"`
}

// message is one JSON value on a starting keeper's stdout. One field is set.
type message struct {
	Progress string `json:"progress,omitempty"`
	Started  bool   `json:"started,omitempty"`
	Running  bool   `json:"running,omitempty"`
	Refusal  string `json:"refusal,omitempty"`
	Error    string `json:"error,omitempty"`
}

// Spawn starts a keeper, and calls settle once its testnet is up. The keeper
// outlives this process only if settle succeeds; otherwise it has removed
// everything by the time that Spawn returns.
func Spawn(ctx context.Context, order Order, progress func(string), settle func() error) error {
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

	orders := json.NewEncoder(stdin)
	err = orders.Encode(order)
	if err == nil {
		err = relay(json.NewDecoder(stdout), order, progress)
	}
	if err == nil {
		err = settle()
	}
	if err == nil {
		err = orders.Encode("detach")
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
func relay(messages *json.Decoder, order Order, progress func(string)) error {
	for {
		var m message
		switch err := messages.Decode(&m); {
		case err != nil:
			return fmt.Errorf("the keeper died while starting (see %s): `tanglenet down` removes what it left", order.Home.logPath(order.Name))
		case m.Started:
			return nil
		case m.Running:
			return ErrRunning
		case m.Refusal != "":
			return Refusal(m.Refusal)
		case m.Error != "":
			return errors.New(m.Error)
		}
		progress(m.Progress)
	}
}

// closeInheritedOnExec keeps from the keeper what our own parent left open,
// such as a pipe whose reader waits for its end.
func closeInheritedOnExec() {
	entries, _ := os.ReadDir("/dev/fd") // without it, only the standard three are kept away
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > 2 {
			syscall.CloseOnExec(fd)
		}
	}
}
