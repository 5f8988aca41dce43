package cli

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func faultCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fault",
		Short: "Break or heal the running testnet's links and nodes",
		Long: `Play one step on the running testnet, and return once it has taken effect.
` + "`tanglenet save`" + ` writes the steps so far as a scenario.`,
		Example: `  tanglenet fault partition n1,n4,n5,n6
  tanglenet fault link n1 n2 --delay 400ms --both
  tanglenet fault kill n3
  tanglenet fault heal`,
	}
	cmd.AddCommand(partitionCommand(a), linkCommand(a), healCommand(a), skewCommand(a), rollingCommand(a))
	for _, f := range []struct {
		action timeline.Action
		short  string
		step   func(scenario.NodeList) scenario.Step
	}{
		{timeline.Kill, "Kill nodes without warning; they keep their stores", func(n scenario.NodeList) scenario.Step { return scenario.Step{Kill: n} }},
		{timeline.Restart, "Start nodes again, killing them first if they are up", func(n scenario.NodeList) scenario.Step { return scenario.Step{Restart: n} }},
		{timeline.Pause, "Freeze nodes", func(n scenario.NodeList) scenario.Step { return scenario.Step{Pause: n} }},
		{timeline.Resume, "Let paused nodes continue", func(n scenario.NodeList) scenario.Step { return scenario.Step{Resume: n} }},
		{timeline.Wipe, "Empty nodes' stores, and restart those that are up", func(n scenario.NodeList) scenario.Step { return scenario.Step{Wipe: n} }},
	} {
		cmd.AddCommand(a.stepCommand(&cobra.Command{
			Use:     fmt.Sprintf("%s NODE...", f.action),
			Short:   f.short,
			Example: fmt.Sprintf("  tanglenet fault %[1]s n3\n  tanglenet fault %[1]s n1 n2", f.action),
			Args:    someArguments("NODE"),
		}, func(args []string) scenario.Step { return f.step(nodeNames(args...)) }))
	}
	return group(cmd)
}

func partitionCommand(a *app) *cobra.Command {
	return a.stepCommand(&cobra.Command{
		Use:   "partition GROUP...",
		Short: "Cut the links between groups of nodes",
		Long: `Cut the links between groups, in place of any earlier partition. A GROUP is
names, ranges or zones joined by commas. The nodes that are not named form one
more group, and a node in two groups bridges them.`,
		Example: `  tanglenet fault partition n1,n4,n5,n6
  tanglenet fault partition n1-n3 n4-n6 n7,n8`,
		Args: func(cmd *cobra.Command, args []string) error {
			// The shell splits "n1, n2" into two arguments, which would be read as two groups.
			for _, arg := range args {
				if strings.HasPrefix(arg, ",") || strings.HasSuffix(arg, ",") {
					return fmt.Errorf("the group %q has a loose comma; write it without spaces, such as n1,n2", arg)
				}
			}
			return someArguments("GROUP")(cmd, args)
		},
	}, func(args []string) (step scenario.Step) {
		for _, arg := range args {
			step.Partition = append(step.Partition, nodeNames(arg))
		}
		return step
	})
}

func linkCommand(a *app) *cobra.Command {
	var change scenario.LinkChange
	var cut bool
	cmd := &cobra.Command{
		Use:   "link FROM TO",
		Short: "Change the links from some nodes to their neighbours",
		Long:  "Change the links from one node or group to another. A group is names, ranges or zones\njoined by commas, or all. Settings that are not given stay as they are.",
		Example: `  tanglenet fault link n1 n2 --delay 400ms
  tanglenet fault link n1 n2 --both --loss 20% --bandwidth 1mbit
  tanglenet fault link n1-n4 all --cut
  tanglenet fault link n1 n2 --both --flap 1s`,
		Args: arguments(2, "FROM", "TO"),
	}
	flags := cmd.Flags()
	flags.Var(optional(&change.Delay, "TIME", scenario.ParseDuration), "delay", "the one-way delay, such as 400ms")
	flags.Var(optional(&change.Jitter, "TIME", scenario.ParseDuration), "jitter", "how far the delay varies either way")
	flags.Var(optional(&change.Loss, "PERCENT", scenario.ParseLoss), "loss", "the share of packets dropped, such as 5%")
	flags.Var(optional(&change.Bandwidth, "RATE", scenario.ParseBandwidth), "bandwidth", "a limit such as 10mbit, or unlimited")
	flags.BoolVar(&cut, "cut", false, "drop every packet; --cut=false undoes it")
	flags.Var(optional(&change.Flap, "TIME", scenario.ParseDuration), "flap", "alternately cut and restore the link, each for this long; 0s stops that")
	flags.BoolVar(&change.Both, "both", false, "change the opposite direction too")
	flags.BoolVar(&change.Reset, "reset", false, "first return the links to their baseline")
	cmd.MarkFlagsOneRequired("delay", "jitter", "loss", "bandwidth", "cut", "flap", "reset")
	return a.stepCommand(cmd, func(args []string) scenario.Step {
		change.From, change.To = scenario.Group(nodeNames(args[0])), scenario.Group(nodeNames(args[1]))
		if flags.Changed("cut") {
			change.Cut = &cut
		}
		return scenario.Step{Link: &change}
	})
}

func skewCommand(a *app) *cobra.Command {
	var by *time.Duration
	cmd := &cobra.Command{
		Use:   "skew NODE... --by TIME",
		Short: "Set nodes' wall clocks ahead or behind",
		Long:  "Set nodes' wall clocks ahead of true time, or behind it. The offset replaces any\nearlier one, and survives restarts and wipes.",
		Example: `  tanglenet fault skew n3 --by -2s
  tanglenet fault skew n3 --by 0s`,
		Args: someArguments("NODE"),
	}
	cmd.Flags().Var(optional(&by, "TIME", scenario.ParseDuration), "by", "the offset, such as 2s or -2s")
	_ = cmd.MarkFlagRequired("by") // fails only for a flag that is not declared
	return a.stepCommand(cmd, func(args []string) scenario.Step {
		return scenario.Step{Skew: &scenario.Skew{Nodes: nodeNames(args...), By: *by}}
	})
}

func rollingCommand(a *app) *cobra.Command {
	defaults := scenario.DefaultRolling()
	every, down := &defaults.Every, &defaults.Down
	cmd := &cobra.Command{
		Use:   "rolling-restart [NODE...]",
		Short: "Kill and restart one node after another",
		Long:  "Kill and restart each node in turn, or all honest nodes if none is named.\nThe command returns at once, and the restarts go on in the background.",
		Example: `  tanglenet fault rolling-restart
  tanglenet fault rolling-restart n1 n2 --every 5s --down 2s`,
	}
	cmd.Flags().Var(optional(&every, "TIME", scenario.ParseDuration), "every", "the time from one kill to the next")
	cmd.Flags().Var(optional(&down, "TIME", scenario.ParseDuration), "down", "the time from a kill to its restart")
	return a.stepCommand(cmd, func(args []string) scenario.Step {
		return scenario.Step{RollingRestart: &scenario.Rolling{Nodes: nodeNames(args...), Every: *every, Down: *down}}
	})
}

func healCommand(a *app) *cobra.Command {
	return a.stepCommand(&cobra.Command{
		Use:       "heal [all]",
		Short:     "Return every link to its baseline, except an adversary's",
		Long:      "End the partition and every link fault. Killed and paused nodes stay as they are.",
		Example:   "  tanglenet fault heal",
		Args:      arguments(0, scenario.HealAll),
		ValidArgs: []string{scenario.HealAll},
	}, func(args []string) scenario.Step {
		return scenario.Step{Heal: strings.ToLower(append(args, scenario.HealAll)[0])}
	})
}

// stepCommand makes cmd play the step that its arguments describe.
func (a *app) stepCommand(cmd *cobra.Command, describe func(args []string) scenario.Step) *cobra.Command {
	name := addNameFlag(cmd)
	a.jsonFlag(cmd)
	if cmd.ValidArgs == nil {
		cmd.ValidArgsFunction = name.completeNodes
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := name.connect(cmd)
		if err != nil {
			return err
		}
		step, err := client.Step(cmd.Context(), describe(args))
		if err != nil {
			return err
		}
		if a.json {
			return a.printJSON(step)
		}
		_, err = fmt.Fprintln(a.stdout, strings.TrimSpace(stepLine(step)))
		return err
	}
	return cmd
}

func stepLine(step result.Step) string {
	line := fmt.Sprintf("%6.1f s  %s %s", step.Started, step.Action, step.Detail)
	if spends := report.SpendList(step); spends != "" {
		line += ": " + spends
	}
	if step.Waited != nil {
		line += ", after " + step.Waited.Detail
	}
	if len(step.Notes) > 0 {
		line += " (" + strings.Join(step.Notes, "; ") + ")"
	}
	return line
}

// nodeNames reads names in any letter case, separated by spaces or commas.
func nodeNames(args ...string) scenario.NodeList {
	return strings.FieldsFunc(strings.ToLower(strings.Join(args, ",")), func(c rune) bool { return c == ',' || unicode.IsSpace(c) })
}
