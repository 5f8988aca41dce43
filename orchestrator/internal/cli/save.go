package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func saveCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "save [FILE]",
		Short: "Save the steps played on the running testnet as a scenario",
		Long: `Write the running testnet's scenario, with every step played so far as its
timeline. That includes manual faults and double spends. FILE must not exist yet.
Without FILE the scenario goes to stdout.`,
		Example: `  tanglenet save by-hand.yaml
  tanglenet run by-hand.yaml`,
		Args: arguments(0, "FILE"),
	}
	name := addNameFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 && slices.Contains([]string{".json", ".toml"}, strings.ToLower(filepath.Ext(args[0]))) {
			return badInputf("the scenario is written as YAML, and could not be read back from %s; end the name in .yaml", args[0])
		}
		client, err := name.connect(cmd)
		if err != nil {
			return err
		}
		recording, err := client.Recording(cmd.Context())
		if err != nil {
			return err
		}
		if recording.Transfers > 0 {
			a.progress.linef("warning: a timeline has no step for `tx send`, so those transfers are left out (%d)", recording.Transfers)
		}
		if len(args) == 0 {
			_, err = fmt.Fprint(a.stdout, recording.YAML)
			return err
		}
		if err := writeNew(args[0], recording.YAML); err != nil {
			return err
		}
		_, err = fmt.Fprintf(a.stdout, "Saved %s (steps %d).\n", args[0], recording.Steps)
		return err
	}
	return cmd
}

// writeNew never replaces a file, and removes a partly written one.
func writeNew(path, text string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return badInputf("%s exists; remove it, or choose another name", path)
	} else if err != nil {
		return badInputf("%w; choose another place", err)
	}
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
