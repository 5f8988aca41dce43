// Package cli is the tanglenet command line. Each command has a file of its
// own, with a constructor that is listed in commands.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// commands holds every command, in the order of the help.
var commands = []func(*app) *cobra.Command{
	runCommand,
	sweepCommand,
	compareCommand,
	chaosCommand,
	huntCommand,
	shrinkCommand,
	upCommand,
	statusCommand,
	listCommand,
	logsCommand,
	faultCommand,
	txCommand,
	saveCommand,
	downCommand,
	validateCommand,
	scenariosCommand,
	explainCommand,
	verifyCommand,
	replayCommand,
	inspectCommand,
	whyCommand,
	reportCommand,
	exportCommand,
	doctorCommand,
	versionCommand,
	hubCommand,
	agentCommand,
	gatewayCommand,
	beaconCommand,
	loadCommand,
	keeperCommand,
}

func init() { cobra.EnableCommandSorting = false }

// app is what commands share. Results go to stdout, and everything else to progress.
type app struct {
	stdout   io.Writer
	progress *progress
	json     bool
}

// Main runs the process's command line and returns its exit code.
func Main() int {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	// Under nohup SIGHUP is ignored, and Notify would turn it on again.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	// Catch SIGPIPE, so that a closed pipe cannot end the process before it has cleaned
	// up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	// Further signals are ignored. That is safe because every clean-up has a time limit.
	go func() {
		<-signals
		cancel()
	}()
	return Execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
}

// Execute runs one command line and returns its exit code. Cancelling the
// context interrupts the command.
func Execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	stdout = pipeWriter{stdout}
	a := &app{stdout: stdout, progress: newProgress(stderr)}
	root := &cobra.Command{
		Use:   "tanglenet",
		Short: "Run Tangle 2.0 testnets, break them, and judge the outcome",
		Long: `Run Tangle 2.0 testnets, break them, and judge the outcome.

Exit codes: 0 expectations met, 1 not met, 2 bad input, 3 the infrastructure
failed, 130 interrupted.`,
		Example: `  tanglenet scenarios            list the shipped scenarios
  tanglenet run split-and-heal   play one and judge it
  tanglenet up                   start a testnet and leave it running`,
		Version:       version().String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(plainFlagError)
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		group(completion).Example = "  source <(tanglenet completion bash)"
	}
	// Cobra's usage errors have no type of their own. They all occur before this hook, so
	// parsed tells them from a command's errors.
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmd.ValidateRequiredFlags(); err != nil {
			return err
		}
		err := cmd.ValidateFlagGroups()
		parsed = err == nil
		return err
	}

	cmd, err := root.ExecuteContextC(ctx)
	a.progress.clear()
	switch {
	case err == nil:
		return exitOK
	case !parsed:
		a.progress.linef("tanglenet: %s\nSee '%s --help'.", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitBadInput
	case ctx.Err() != nil:
		a.progress.line("tanglenet: interrupted")
		// Report a failed clean-up even after Ctrl-C.
		if left, ok := errors.AsType[*testnet.RemoveError](err); ok {
			a.progress.linef("tanglenet: %v", left)
		}
		return exitInterrupted
	case err.Error() != "":
		a.progress.linef("tanglenet: %v", err)
	}
	return exitCode(err)
}

// arguments accepts the named arguments, of which the first few are required.
func arguments(required int, names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < required:
			return fmt.Errorf("%s is missing; usage: %s", names[len(args)], cmd.UseLine())
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q; usage: %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}

func (a *app) jsonFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print the result as JSON")
}

func (a *app) printJSON(v any) error {
	a.progress.clear()
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
