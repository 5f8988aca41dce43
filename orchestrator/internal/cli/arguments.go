package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// completionTimeout keeps a stuck keeper from freezing the shell.
const completionTimeout = 2 * time.Second

// group makes a missing or unknown subcommand bad input. Cobra would print the
// help and succeed.
func group(cmd *cobra.Command) *cobra.Command {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		if len(args) == 0 {
			return fmt.Errorf("%s needs one of %s", cmd.Name(), strings.Join(names, ", "))
		}
		return fmt.Errorf("unknown command %q; use one of %s", args[0], strings.Join(names, ", "))
	}
	cmd.Run = func(*cobra.Command, []string) {} // Cobra checks Args only on a runnable command
	return cmd
}

// someArguments accepts one or more arguments, none of them blank.
func someArguments(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || slices.ContainsFunc(args, func(arg string) bool { return len(nodeNames(arg)) == 0 }) {
			return fmt.Errorf("%s is missing; usage: %s", name, cmd.UseLine())
		}
		return nil
	}
}

// excludes refuses a flag that is given together with any of the others. Its message is
// plainer than Cobra's.
func excludes(flag string, others ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, _ []string) error {
		if i := slices.IndexFunc(others, cmd.Flags().Changed); i >= 0 && cmd.Flags().Changed(flag) {
			return fmt.Errorf("--%s and --%s do not go together; leave one out", flag, others[i])
		}
		return nil
	}
}

// optionalFlag sets a pointer, which stays as it was unless the flag is given.
type optionalFlag[T any] struct {
	target **T
	kind   string
	parse  func(string) (T, error)
}

func optional[T any](target **T, kind string, parse func(string) (T, error)) optionalFlag[T] {
	return optionalFlag[T]{target, kind, parse}
}

func (f optionalFlag[T]) Type() string { return f.kind }

func (f optionalFlag[T]) String() string {
	if *f.target == nil {
		return ""
	}
	return fmt.Sprint(**f.target)
}

func (f optionalFlag[T]) Set(text string) error {
	value, err := f.parse(text)
	*f.target = &value
	return err
}

// completeTestnets offers the names in the state directory.
func completeTestnets(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	if stateDir, err := keeper.FindStateDir(); err == nil {
		names, _ = stateDir.Names() // a completion cannot show an error
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeNodes offers the running testnet's nodes, also after a comma.
func (f *nameFlag) completeNodes(cmd *cobra.Command, _ []string, typed string) (names []cobra.Completion, directive cobra.ShellCompDirective) {
	directive = cobra.ShellCompDirectiveNoFileComp
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	cmd.SetContext(ctx)
	client, err := f.connect(cmd)
	if err != nil {
		return nil, directive
	}
	status, err := client.Status(ctx)
	if err != nil {
		return nil, directive
	}
	before := typed[:strings.LastIndex(typed, ",")+1]
	for _, node := range slices.Concat(status.Nodes, status.Beacon) {
		if name := before + node.Name; strings.HasPrefix(name, typed) && !slices.Contains(nodeNames(before), node.Name) {
			names = append(names, name)
		}
	}
	return names, directive
}

// plainFlagError replaces the errors of Go's parsers with a description of what the flag
// takes.
func plainFlagError(_ *cobra.Command, err error) error {
	if wrong, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		wanted := map[string]string{
			"int": "a whole number", "uint64": "a whole number from 0", "duration": "a time with its unit, such as 90s or 30m",
		}[wrong.GetFlag().Value.Type()]
		if wanted != "" {
			return fmt.Errorf("--%s cannot be %q; give %s", wrong.GetFlag().Name, wrong.GetValue(), wanted)
		}
	}
	return err
}
