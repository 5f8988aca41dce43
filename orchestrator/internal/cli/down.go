package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// removal says which testnets `down` removes.
type removal struct {
	name string
	// named is true if the user gave the name, rather than taking the default.
	named, only, all bool
}

type downResult struct {
	Removed []string `json:"removed"`
	// Kept lists the testnets that are still there.
	Kept []string `json:"kept"`
	// Violations lists the run folders that stay, because their testnets broke safety.
	Violations []string `json:"violations"`
}

func downCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "down",
		Short: "Remove the running testnet, and what killed runs left behind",
		Long: `Remove the named testnet, and every testnet whose orchestrator was killed.
Other live testnets stay. It is not an error if there is nothing to remove.
The run's folder of a testnet that broke safety is kept.`,
		Example: `  tanglenet down
  tanglenet down --name wide --only
  tanglenet down --all`,
		Args: cobra.MatchAll(arguments(0), excludes("all", "only", "name")),
	}
	var r removal
	name := addNameFlag(cmd)
	cmd.Flags().BoolVar(&r.only, "only", false, "leave other abandoned testnets alone")
	cmd.Flags().BoolVar(&r.all, "all", false, "remove every testnet started by up, and those of all runs in Docker and on its Swarm")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r.name, r.named = name.String(), cmd.Flags().Changed("name")
		result, err := a.down(cmd.Context(), r)
		if a.json {
			return errors.Join(err, a.printJSON(result))
		}
		if len(result.Removed) > 0 {
			fmt.Fprintf(a.stdout, "Removed %s.\n", strings.Join(result.Removed, ", "))
		} else if err == nil {
			fmt.Fprintln(a.stdout, "Nothing to remove.")
		}
		for _, dir := range result.Violations {
			fmt.Fprintf(a.stdout, "Safety was broken, so the run's folder is kept for `tanglenet verify`, `report`, `why` and `replay`: %s\n", dir)
		}
		if len(result.Kept) > 0 {
			fmt.Fprintf(a.stdout, "Left alone: %s. Someone may be using them. If they are yours, --name or --all removes them.\n", strings.Join(result.Kept, ", "))
		}
		return err
	}
	return cmd
}

// down continues after a failure, to remove as much as it can.
func (a *app) down(ctx context.Context, r removal) (downResult, error) {
	var removed, kept, violations []string
	var failures error
	// Without a state directory there are no keepers, but there may be containers.
	if stateDir, err := keeper.FindStateDir(); err == nil {
		var names []string
		names, failures = stateDir.Names()
		for _, name := range names {
			var stopped, forgotten bool
			var stopErr, forgetErr error
			if r.all || name == r.name {
				stopped, stopErr = stateDir.Stop(ctx, name)
			}
			if !r.only || name == r.name {
				forgotten, forgetErr = stateDir.Forget(ctx, name)
			}
			if err := errors.Join(stopErr, forgetErr); err != nil {
				failures = errors.Join(failures, err)
			} else if stopped || forgotten {
				removed = append(removed, name)
				if dir := stateDir.Violated(name); dir != "" {
					violations = append(violations, dir)
				}
			} else {
				kept = append(kept, name)
			}
		}
	}
	// If a live testnet named "default" is still there, it belongs to another user or
	// state directory. Remove it only if the user named it.
	pruned, err := testnet.Prune(ctx, func(name string, abandoned bool) bool {
		return r.all || abandoned && !r.only || name == r.name && (r.named || abandoned)
	})
	if pruned.NoDocker != "" && ctx.Err() == nil {
		a.progress.line(pruned.NoDocker + ", so no containers were looked for")
	}
	return downResult{union(removed, pruned.Removed), union(kept, pruned.Kept), union(violations, nil)}, errors.Join(failures, err)
}

// union returns the sorted names of both lists. It is never nil, so that JSON shows a
// list.
func union(a, b []string) []string {
	all := append(append([]string{}, a...), b...)
	slices.Sort(all)
	return slices.Compact(all)
}
