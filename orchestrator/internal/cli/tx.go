package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	txPollInterval = 100 * time.Millisecond
	// outcomeTimeout is longer than a runtime waits for a node's answer.
	outcomeTimeout = 30 * time.Second
)

func txCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tx",
		Short: "Send a transfer or a double spend to the running testnet",
		Example: `  tanglenet tx send
  tanglenet tx double-spend n1 n5`,
	}
	cmd.AddCommand(sendCommand(a), doubleSpendCommand(a))
	return group(cmd)
}

type sendResult struct {
	testnet.Sent
	// Confirmed is whether the issuing node confirmed it during the wait.
	Confirmed bool `json:"confirmed"`
}

func sendCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send [NODE]",
		Short: "Pay from the testnet's funded wallet",
		Long: `Sign a transfer from the testnet's funded wallet, submit it to a node (n1 by
default), and wait until that node has confirmed it.`,
		Example: `  tanglenet tx send
  tanglenet tx send n5 --amount 250 --wait 0`,
		Args: arguments(0, "NODE"),
	}
	var transfer testnet.Transfer
	cmd.Flags().Uint64Var(&transfer.Amount, "amount", 1, "pay `N` tokens")
	cmd.Flags().Var(optional(&transfer.To, "KEY", func(text string) (key keys.Public, err error) {
		err = key.UnmarshalText([]byte(text))
		return key, err
	}), "to", "pay this Ed25519 public key, in hexadecimal, instead of the wallet itself")
	wait, name := addWaitFlag(cmd, 10*time.Second, "the confirmation"), addNameFlag(cmd)
	a.jsonFlag(cmd)
	cmd.ValidArgsFunction = name.completeNodes
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		remote, err := name.connect(cmd)
		if err != nil {
			return err
		}
		transfer.Via = append(args, "n1")[0]
		var out sendResult
		if out.Sent, err = remote.Send(cmd.Context(), transfer); err != nil {
			return err
		}
		a.say(spendLine(out.Spend))
		if out.Outcome != string(runtime.Accepted) {
			return a.conclude(out, errNotMet)
		}
		if **wait == 0 {
			return a.conclude(out, nil)
		}
		if out.Confirmed, err = awaitTransfer(cmd.Context(), remote, out.Spend, **wait); err != nil {
			return err
		} else if !out.Confirmed {
			return a.conclude(out, notMetf("%s has not confirmed it within %v; %s shows the testnet", out.Node, **wait, name.command("status")))
		}
		a.say(out.Node + " confirmed it")
		return a.conclude(out, nil)
	}
	return cmd
}

func awaitTransfer(ctx context.Context, remote *keeper.Client, spend result.Spend, limit time.Duration) (bool, error) {
	status, err := remote.Status(ctx)
	if err != nil {
		return false, err
	}
	node := client.New(status.Nodes[slices.IndexFunc(status.Nodes, func(n testnet.Endpoint) bool { return n.Name == spend.Node })].API)
	return poll(ctx, limit, func(ctx context.Context) (bool, error) {
		// Keep waiting for a node that does not answer, since it may come back.
		view, err := node.Transaction(ctx, spend.ID)
		return err == nil && view.Confirmed, nil
	})
}

type doubleSpendResult struct {
	result.Step
	// Winner is nil unless all running nodes confirmed one spend during the wait.
	Winner *digest.ID `json:"winner"`
	// Broken says that honest nodes confirmed several of the spends. There is then no Winner.
	Broken bool `json:"broken,omitempty"`

	// winnerName is the Winner's name, and rivals says which spends were confirmed if it is Broken.
	winnerName, rivals string
}

func doubleSpendCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "double-spend NODE NODE...",
		Short: "Spend one output through each of several nodes",
		Example: `  tanglenet tx double-spend n1 n5
  tanglenet tx double-spend n1 n5 --wait 30s`,
		Args: someArguments("NODE"),
	}
	wait, name := addWaitFlag(cmd, 0, "all running nodes to confirm one spend"), addNameFlag(cmd)
	a.jsonFlag(cmd)
	cmd.ValidArgsFunction = name.completeNodes
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		remote, err := name.connect(cmd)
		if err != nil {
			return err
		}
		var out doubleSpendResult
		if out.Step, err = remote.Step(cmd.Context(), scenario.Step{DoubleSpend: nodeNames(args...)}); err != nil {
			return err
		} else if len(out.Spends) == 0 {
			return errors.New(strings.Join(out.Notes, "; ") + "; start a new testnet")
		}
		if err := out.await(cmd.Context(), remote, outcomeTimeout, out.answered); err != nil {
			return err
		}
		for _, spend := range out.Spends {
			a.say(spendLine(spend))
		}
		if out.Conflict == nil || !*out.Conflict {
			return a.conclude(out, notMetf("there is no conflict, as fewer than two nodes accepted their spend"))
		}
		if **wait == 0 {
			return a.conclude(out, nil)
		}
		if err := out.await(cmd.Context(), remote, **wait, func() bool { return out.Winner != nil || out.Broken }); err != nil {
			return err
		} else if out.Broken {
			return a.conclude(out, notMetf("safety is broken: %s", out.rivals))
		} else if out.Winner == nil {
			return a.conclude(out, notMetf("the conflict is undecided after %v; %s shows its progress", **wait, name.command("status")))
		}
		a.say("all running nodes confirmed " + out.Winner.String() + asSpend(out.winnerName))
		return a.conclude(out, nil)
	}
	return cmd
}

func (r *doubleSpendResult) answered() bool {
	return r.Conflict != nil && !slices.ContainsFunc(r.Spends, func(s result.Spend) bool { return s.Outcome == "" })
}

// await refreshes the result until done returns true or the time is up.
func (r *doubleSpendResult) await(ctx context.Context, remote *keeper.Client, limit time.Duration, done func() bool) error {
	_, err := poll(ctx, limit, func(ctx context.Context) (bool, error) {
		status, err := remote.Status(ctx)
		if err != nil {
			return false, err
		}
		status.Result.MarkBroken() // an older keeper does not
		for _, step := range status.Result.Timeline {
			if len(step.Spends) > 0 && step.Spends[0].ID == r.Spends[0].ID {
				r.Step = step
			}
		}
		for _, conflict := range status.Result.Conflicts {
			if slices.ContainsFunc(r.Spends, func(s result.Spend) bool { return slices.Contains(conflict.Spends, s.ID) }) {
				if r.Winner, r.Broken = conflict.Winner, conflict.Broken; r.Broken {
					r.rivals = report.ConfirmedRivals(status.Result, conflict)
				} else if r.Winner != nil {
					r.winnerName = conflict.Name(*r.Winner)
				}
			}
		}
		return done(), nil
	})
	return err
}

// poll reports whether done came true within the limit.
func poll(ctx context.Context, limit time.Duration, done func(context.Context) (bool, error)) (bool, error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for {
		if ok, err := done(limited); ok || err != nil && limited.Err() == nil {
			return ok, err
		}
		select {
		case <-limited.Done():
			return false, ctx.Err()
		case <-time.After(txPollInterval):
		}
	}
}

func addWaitFlag(cmd *cobra.Command, usual time.Duration, what string) **time.Duration {
	wait := new(&usual)
	cmd.Flags().Var(optional(wait, "TIME", func(text string) (time.Duration, error) {
		d, err := scenario.ParseDuration(text)
		if d < 0 {
			err = errors.New("it is negative; use 0 or more")
		}
		return d, err
	}), "wait", "how long to wait for "+what+"; 0 does not wait")
	return wait
}

// asSpend ends a line that has a spend's whole ID with its name, if it has one.
func asSpend(name string) string {
	if name == "" {
		return ""
	}
	return " as spend " + name
}

func spendLine(s result.Spend) string {
	line := fmt.Sprintf("%s through %s: %s", s.ID, s.Node, cmp.Or(s.Outcome, string(runtime.Unanswered))) + asSpend(s.Name)
	if s.Reason != "" {
		line += " (" + s.Reason + ")"
	}
	return line
}

// say prints one line of the result, unless --json is set. In that case conclude prints
// the whole result.
func (a *app) say(line string) {
	if !a.json {
		fmt.Fprintln(a.stdout, line)
	}
}

func (a *app) conclude(out any, err error) error {
	if a.json {
		return errors.Join(err, a.printJSON(out))
	}
	return err
}
