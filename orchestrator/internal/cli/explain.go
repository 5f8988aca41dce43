package cli

import (
	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/explain"
)

func explainCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain FILE",
		Short: "Feed a hand-written tangle to the engine and print its state",
		Long: `Feed a hand-written tangle to the engine and print its state.

FILE is YAML or JSON. x.0 is output 0 of transaction x:

  nodes: {red: 3, blue: 1}
  transactions: {x: [genesis.0], y: [genesis.0], z: [x.0]}
  blocks:
    - {id: a, issuer: red, tx: x, block_refs: [genesis]}
    - {id: b, issuer: blue, tx: y, block_refs: [genesis]}
    - {id: c, issuer: blue, tx: z, tx_refs: [a]}`,
		Example: `  tanglenet explain tangle.yaml
  tanglenet explain tangle.yaml --dot | dot -Tsvg > tangle.svg`,
		Args: cobra.MatchAll(arguments(1, "FILE"), excludes("dot", "json")),
	}
	a.jsonFlag(cmd)
	asDOT := cmd.Flags().Bool("dot", false, "draw the tangle and its conflicts for Graphviz")
	full := cmd.Flags().Bool("full", false, "list every branch and supporter, even if that takes over 4 MiB")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		tangle, err := explain.Load(args[0])
		if err != nil {
			return badInput(err)
		}
		evaluate := tangle.Evaluate
		if *full && !*asDOT {
			evaluate = tangle.EvaluateInFull
		}
		state, err := evaluate()
		if err != nil {
			return badInputf("%s: %w", args[0], err)
		}
		if *asDOT {
			return state.WriteDOT(a.stdout)
		}
		if warning := state.Warning(); warning != "" {
			a.progress.line("warning: " + warning)
		}
		if a.json {
			return a.printJSON(state)
		}
		return state.WriteText(a.stdout)
	}
	return cmd
}
