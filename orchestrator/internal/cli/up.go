package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// How long, in the scenario's seconds, `up` measures latency, and how long it
// waits for a first confirmation.
const (
	measureSeconds = 3
	confirmSeconds = 30
)

func upCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "up [SCENARIO]",
		Short: "Start a testnet and leave it running",
		Long: `Start a testnet, wait for confirmations, print its addresses, its latency and
its live page's address, and leave it running. It plays the scenario's timeline
once, and its load until ` + "`tanglenet down`" + `.
SCENARIO is a file or a shipped scenario's name, or else "default".`,
		Example: `  tanglenet up
  tanglenet up --name wide --set nodes.count=16`,
		Args: arguments(0, "SCENARIO"),
	}
	flags, runtime, name := addScenarioFlags(cmd), addRuntimeFlag(cmd, testnet.LiveKinds), addNameFlag(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := flags.plan(append(args, "default")[0])
		if err != nil {
			return err
		}
		stateDir, err := keeper.FindStateDir()
		if err != nil {
			return err
		}
		a.warn(p.Scenario)
		ctx := cmd.Context()
		config := keeper.Config{StateDir: stateDir, Name: name.String(), Runtime: runtime.kind, Scenario: string(p.Scenario.YAML()), Overrides: p.Overrides}
		var status *keeper.Status
		ready := func() (err error) {
			status, err = awaitConfirmations(ctx, config, p.Scenario)
			return err
		}
		err = keeper.Spawn(ctx, config, a.progress.line, func() error {
			a.progress.line("waiting for confirmations")
			return ready()
		})
		if errors.Is(err, keeper.ErrRunning) {
			a.progress.linef("testnet %q is already running", config.Name)
			err = ready()
		}
		if err != nil {
			return err
		}
		if err := a.printStatus(status); err != nil {
			return err
		}
		if status.Result.Latency.Block.Count == 0 {
			return notMetf("nothing has confirmed in %d s; the testnet stays up until %s", confirmSeconds, name.command("down"))
		}
		return nil
	}
	return cmd
}

// awaitConfirmations returns the testnet's status once it has latencies to show, or once
// confirmSeconds have passed.
func awaitConfirmations(ctx context.Context, config keeper.Config, s *scenario.Scenario) (*keeper.Status, error) {
	for {
		// Connect each time, because Connect explains why a keeper has ended.
		client, err := config.StateDir.Connect(ctx, config.Name)
		if err != nil {
			return nil, err
		}
		status, err := client.Status(ctx)
		if err != nil {
			return nil, err
		}
		r := status.Result
		switch {
		case status.Phase == keeper.Stopping:
			return nil, fmt.Errorf("testnet %q is stopping; %s may say why", config.Name, infra.Command("status", config.Name))
		case status.Scenario != config.Scenario:
			return nil, badInputf("testnet %q plays another scenario; remove it with %s, or choose another --name", config.Name, infra.Command("down", config.Name))
		case r == nil:
		case config.Runtime != testnet.Auto && r.Runtime != string(config.Runtime):
			return nil, badInputf("testnet %q runs on %s; remove it with %s, or choose another --name", config.Name, r.Runtime, infra.Command("down", config.Name))
		case r.Elapsed >= confirmSeconds,
			r.Elapsed >= measureSeconds && r.Latency.Block.Count > 0 && (s.Load.TPS < 1 || r.Latency.Transaction.Count > 0):
			return status, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(200 * time.Millisecond):
		}
	}
}
