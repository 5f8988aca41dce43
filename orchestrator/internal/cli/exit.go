package cli

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// The exit codes.
const (
	exitOK             = 0
	exitNotMet         = 1
	exitBadInput       = 2
	exitInfrastructure = 3
	exitInterrupted    = 130
)

// exitError gives an error its exit code. If err is nil, the command has already printed
// its outcome, and nothing more is printed.
type exitError struct {
	code int
	err  error
}

func (e *exitError) Error() string {
	if e.err == nil {
		return ""
	}
	return e.err.Error()
}

func (e *exitError) Unwrap() error { return e.err }

// errNotMet ends a command whose result shows that expectations were not met.
var errNotMet = &exitError{code: exitNotMet}

func notMetf(format string, args ...any) error {
	return &exitError{exitNotMet, fmt.Errorf(format, args...)}
}

// badInput marks an error as caused by the user's input.
func badInput(err error) error { return &exitError{exitBadInput, err} }

func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// exitCode classifies a command's error. An error of no known kind counts as a failure
// of the infrastructure.
func exitCode(err error) int {
	if err == nil {
		return exitOK
	}
	// A full or failing disk is no fault of the input, even where it shows while a folder is made.
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EIO) {
		return exitInfrastructure
	}
	if marked, ok := errors.AsType[*exitError](err); ok {
		return marked.code
	}
	if _, ok := errors.AsType[*scenario.Error](err); ok {
		return exitBadInput
	}
	if _, ok := errors.AsType[testnet.InputError](err); ok || errors.Is(err, report.ErrFolder) {
		return exitBadInput
	}
	if _, ok := errors.AsType[playback.InputError](err); ok {
		return exitBadInput
	}
	if _, differs := errors.AsType[*playback.Difference](err); differs || errors.Is(err, keeper.ErrNotRunning) {
		return exitNotMet
	}
	return exitInfrastructure
}
