package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/load"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/beacon"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/gateway"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// hubCommand is what a Docker testnet's hub container runs.
func hubCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:                "hub",
		Hidden:             true,
		DisableFlagParsing: true,
		RunE:               func(cmd *cobra.Command, args []string) error { return hub.Main(cmd.Context(), args) },
	}
}

// agentCommand is what each task of a Swarm testnet runs.
func agentCommand(*app) *cobra.Command { return helper(agent.Command, agent.Main) }

// gatewayCommand is what a Swarm testnet's gateway container runs.
func gatewayCommand(*app) *cobra.Command { return helper(gateway.Command, gateway.Main) }

func helper(name string, main func(context.Context) error) *cobra.Command {
	return &cobra.Command{
		Use:    name,
		Hidden: true,
		Args:   arguments(0),
		RunE:   func(cmd *cobra.Command, _ []string) error { return main(cmd.Context()) },
	}
}

// beaconCommand is what each member of a testnet's beacon runs.
func beaconCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    beacon.Command,
		Hidden: true,
		Args:   arguments(0),
		RunE:   func(cmd *cobra.Command, _ []string) error { return beacon.Main(cmd.Context(), cmd.ErrOrStderr()) },
	}
}

// loadCommand is what a Compose project's load runs.
func loadCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    load.Command,
		Hidden: true,
		Args:   arguments(0),
		RunE:   func(cmd *cobra.Command, _ []string) error { return load.Main(cmd.Context(), cmd.ErrOrStderr()) },
	}
}

// keeperCommand is the process that `up` leaves running.
func keeperCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:    keeper.Command,
		Hidden: true,
		Args:   arguments(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return keeper.Main(cmd.Context(), cmd.InOrStdin(), a.stdout)
		},
	}
}
