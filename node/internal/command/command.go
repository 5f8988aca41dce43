// Package command is tangled's command line.
package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/configload"
	"github.com/tanglenet/tanglenet/node/internal/daemon"
	"github.com/tanglenet/tanglenet/node/internal/store"
)

// The exit codes have the same meaning as tanglenet's.
const (
	exitBadInput       = 2
	exitInfrastructure = 3
)

// failure is an error of the infrastructure, as opposed to bad input.
type failure struct{ error }

// Execute runs one command line and returns its exit code. Ending the context
// shuts a running node down cleanly.
func Execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "tangled",
		Short: "Run a Tangle 2.0 node",
		Long: `Run a Tangle 2.0 node.

Every flag is also a key in the configuration file and a variable: --api-listen
is api.listen and TANGLED_API_LISTEN. Flags win over variables, and those over
the file.

Exit codes: 0 stopped by a signal, 2 bad input, 3 the disk or a port failed,
or the store is damaged.`,
		Example: `  tangled init net --nodes 3   write a network and its nodes' files
  tangled -c net/n1.yaml       run one of them`,
		Args: cobra.NoArgs, SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := configload.Load(cmd.Flags())
			if err != nil {
				return err
			}
			slog.SetDefault(slog.New(slog.NewTextHandler(stderr, &slog.HandlerOptions{Level: c.Log.Level})))
			if err = run(ctx, c); err != nil && !errors.Is(err, store.ErrForeign) {
				return failure{err}
			}
			return err
		},
	}
	root.Version = version()
	configload.AddFlags(root.Flags())
	root.AddCommand(initCommand(), keyCommand(), checkCommand(), versionCommand())
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	err := root.Execute()
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "tangled:", err)
	if _, failed := errors.AsType[failure](err); failed {
		return exitInfrastructure
	}
	return exitBadInput
}

func run(ctx context.Context, c config.Config) error {
	if err := process.WatchLifeline(); err != nil {
		return err
	}
	node, err := daemon.Open(c)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go tuneGC(ctx, node)
	if err = node.Run(ctx); err == nil {
		slog.Info("stopped")
	}
	return err
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a configuration, and print it with its defaults and without its key",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := configload.Load(cmd.Flags())
			if err == nil {
				_, err = io.WriteString(cmd.OutOrStdout(), c.String())
			}
			return err
		},
	}
	configload.AddFlags(cmd.Flags())
	return cmd
}
