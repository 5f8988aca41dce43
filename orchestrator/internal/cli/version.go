package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is the version that `make dist` gives its archives.
var release string

type versionInfo struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func version() versionInfo {
	v := versionInfo{"(devel)", runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		v.Version = build.Main.Version
	}
	v.Version = cmp.Or(release, v.Version)
	return v
}

func (v versionInfo) String() string {
	return fmt.Sprintf("tanglenet %s (%s, %s)", v.Version, v.Go, v.Platform)
}

func versionCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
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
