package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

type versionInfo struct {
	Version  string `json:"version"`
	Revision string `json:"revision"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func version() versionInfo {
	return versionInfo{binaries.Version(), binaries.Revision(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
}

func (v versionInfo) String() string {
	return fmt.Sprintf("tanglenet %s (%s, %s), revision %s", v.Version, v.Go, v.Platform, v.Revision)
}

func versionCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the revision",
		Example: "  tanglenet version --json",
		Args:    arguments(0),
		RunE: func(*cobra.Command, []string) error {
			if a.json {
				return a.printJSON(version())
			}
			_, err := fmt.Fprintln(a.stdout, version())
			return err
		},
	}
	a.jsonFlag(cmd)
	return cmd
}
