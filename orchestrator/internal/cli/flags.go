package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// scenarioFlags are the flags of every command that takes a SCENARIO.
type scenarioFlags struct {
	cmd  *cobra.Command
	seed uint64
	sets []string
}

func addScenarioFlags(cmd *cobra.Command) *scenarioFlags {
	f := &scenarioFlags{cmd: cmd}
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, "use seed `N` instead of the scenario's")
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "override `key=value` in the scenario, such as nodes.count=12; may be repeated")
	cmd.ValidArgsFunction = completeScenario(cobra.ShellCompDirectiveDefault)
	return f
}

// completeScenario offers the shipped scenarios' names for the first argument.
func completeScenario(otherwise cobra.ShellCompDirective) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, prefix string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
		for _, s := range scenario.Shipped() {
			if len(args) == 0 && strings.HasPrefix(s.Name, prefix) {
				names = append(names, cobra.CompletionWithDesc(s.Name, s.Description))
			}
		}
		return names, otherwise
	}
}

func (f *scenarioFlags) overrides() []string {
	sets := slices.Clone(f.sets)
	if f.cmd.Flags().Changed("seed") {
		sets = append(sets, fmt.Sprintf("seed=%d", f.seed))
	}
	return sets
}

// plan loads a scenario with the flags' overrides. Its errors are bad input.
func (f *scenarioFlags) plan(nameOrPath string) (*plan.Plan, error) {
	return plan.Load(nameOrPath, f.overrides())
}

func (a *app) warn(s *scenario.Scenario) {
	for _, warning := range s.Warnings() {
		a.progress.line("warning: " + warning)
	}
}

// runtimeFlag is --runtime.
type runtimeFlag struct {
	kind    testnet.Kind
	allowed []string
}

func addRuntimeFlag(cmd *cobra.Command, kinds []testnet.Kind) *runtimeFlag {
	f := &runtimeFlag{kind: testnet.Auto}
	for _, kind := range kinds {
		f.allowed = append(f.allowed, string(kind))
	}
	cmd.Flags().Var(f, "runtime", "where the nodes run; auto is docker if an engine answers, else local")
	// This fails only for a flag that is missing.
	_ = cmd.RegisterFlagCompletionFunc("runtime", cobra.FixedCompletions(f.allowed, cobra.ShellCompDirectiveNoFileComp))
	return f
}

// orSim makes the simulator the default.
func (f *runtimeFlag) orSim(cmd *cobra.Command) *runtimeFlag {
	f.kind, cmd.Flag("runtime").DefValue = testnet.Sim, string(testnet.Sim)
	return f
}

func (f *runtimeFlag) String() string { return string(f.kind) }
func (f *runtimeFlag) Type() string   { return strings.Join(f.allowed, "|") }

func (f *runtimeFlag) Set(text string) error {
	if text = strings.ToLower(text); !slices.Contains(f.allowed, text) {
		return fmt.Errorf("use one of %s", strings.Join(f.allowed, ", "))
	}
	f.kind = testnet.Kind(text)
	return nil
}

// nameFlag is --name, which picks a testnet that `up` has started.
type nameFlag string

func addNameFlag(cmd *cobra.Command) *nameFlag {
	name := nameFlag(infra.DefaultName)
	cmd.Flags().Var(&name, "name", "the testnet's name")
	_ = cmd.RegisterFlagCompletionFunc("name", completeTestnets) // fails only for a flag that is missing
	return &name
}

func (f *nameFlag) String() string { return string(*f) }
func (f *nameFlag) Type() string   { return "NAME" }

func (f *nameFlag) Set(text string) error {
	*f = nameFlag(text)
	return infra.CheckName(text)
}

// command returns, for a message, the command that acts on this testnet.
func (f *nameFlag) command(command string) string { return infra.Command(command, f.String()) }

// connect finds the named testnet's keeper.
func (f *nameFlag) connect(cmd *cobra.Command) (*keeper.Client, error) {
	stateDir, err := keeper.FindStateDir()
	if err != nil {
		return nil, err
	}
	client, err := stateDir.Connect(cmd.Context(), f.String())
	if exitCode(err) != exitNotMet {
		return client, err
	}
	if others, _ := stateDir.Names(); len(others) > 0 {
		return nil, fmt.Errorf("%w; --name picks another: %s", err, strings.Join(others, ", "))
	}
	return nil, fmt.Errorf("%w; %s starts one", err, f.command("up"))
}
