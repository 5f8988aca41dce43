package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

func version() string { return binaries.Version() + ", revision " + binaries.Revision() }

// versionCommand prints the same line as --version.
func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the revision",
		Example: "  tangled version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "tangled version", version())
			return err
		},
	}
}
