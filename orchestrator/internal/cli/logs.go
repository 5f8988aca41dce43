package cli

import "github.com/spf13/cobra"

func logsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "logs NODE",
		Short:   "Print a node's log from the running testnet",
		Example: "  tanglenet logs n1",
		Args:    arguments(1, "NODE"),
	}
	name := addNameFlag(cmd)
	cmd.ValidArgsFunction = name.completeNodes
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := name.connect(cmd)
		if err != nil {
			return err
		}
		return client.Logs(cmd.Context(), args[0], a.stdout)
	}
	return cmd
}
