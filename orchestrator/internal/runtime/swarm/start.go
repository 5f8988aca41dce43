// Package swarm runs a testnet on an existing Docker Swarm: one service with a
// task for each host, an overlay network, and a gateway beside the orchestrator.
// A Swarm node is called a machine in this code, and a host in messages to the user.
package swarm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/gateway"
)

// parallel bounds the engines that are being loaded at a time.
const parallel = 8

// Start starts a testnet on the Swarm that this machine's engine manages. The
// context governs only the start. The calling process is the testnet's owner.
func Start(ctx context.Context, spec infra.Spec) (infra.Infrastructure, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	cli, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, errors.Join(ctx.Err(), err)
	}
	t := &testnet{cli: cli, name: spec.Name, instance: rand.Text(), secret: rand.Text(), exits: make(chan infra.Exit, len(spec.Hosts)+1)}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	if err := t.start(ctx, spec); err != nil {
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return nil, errors.Join(err, t.Close(ctx))
	}
	return t, nil
}

func (t *testnet) start(ctx context.Context, spec infra.Spec) error {
	nodes, err := usableMachines(ctx, t.cli)
	if err != nil {
		return err
	}
	img, err := t.deliver(ctx, spec)
	if err != nil {
		return err
	}
	spec.Report("starting %d tasks on the Swarm, with links shaped by %s", len(spec.Hosts), t.Shaper())
	secretID, err := t.claim(ctx)
	if err != nil {
		return err
	}
	// Each machine takes an address in the overlay, as the gateway does.
	networkID, err := t.createNetwork(ctx, len(spec.Hosts)+len(nodes)+1)
	if err != nil {
		return err
	}
	// The gateway goes first: its attachment has a time limit, and would wait behind the tasks.
	if err := t.startGateway(ctx, img.id, networkID); err != nil {
		return err
	}
	if err := t.createService(ctx, len(spec.Hosts), img, networkID, secretID); err != nil {
		return err
	}
	if err := t.place(ctx, spec, img); err != nil {
		return err
	}
	if err := t.reachAgents(ctx); err != nil {
		return err
	}
	if err := t.startClocks(ctx); err != nil {
		return err
	}
	if err := t.launch(ctx, spec); err != nil {
		return err
	}
	for i := range t.hosts {
		t.watchers.Go(func() { t.watch(i) })
	}
	return ctx.Err()
}

func (t *testnet) addrs(port uint16) (addrs []string) {
	for _, h := range t.hosts {
		addrs = append(addrs, netip.AddrPortFrom(h.addr, port).String())
	}
	return addrs
}

func (t *testnet) reachAgents(ctx context.Context) error {
	if err := gateway.Configure(ctx, t.gateway, gateway.Routes{Secret: t.secret, Agents: t.addrs(agent.Port)}); err != nil {
		return fmt.Errorf("set up the gateway: %w", err)
	}
	for i, h := range t.hosts {
		h.agent = agent.NewClient(gateway.AgentURL(t.gateway, i))
	}
	return t.each(ctx, func(ctx context.Context, _ int, h *host) error {
		return h.agent.Await(ctx, errors.New("the overlay network does not reach it: open 7946/tcp, 7946/udp and 4789/udp between the hosts"))
	})
}

// launch starts no program until all hosts listen, so that no first dial is refused.
func (t *testnet) launch(ctx context.Context, spec infra.Spec) error {
	addrs, links := t.addrs(agent.ListenPort), t.byHost(spec.Links)
	configs := make([]infra.HostConfig, len(t.hosts))
	if err := t.each(ctx, func(ctx context.Context, i int, h *host) (err error) {
		role := agent.Role{Host: i, Name: h.name, Program: spec.Hosts[i].Program, Addrs: addrs, Links: links[i]}
		if spec.Hosts[i].Binary != "" {
			role.Binary = docker.Entrypoint(spec, i)
		}
		configs[i], err = h.agent.Assign(ctx, role)
		configs[i].Ahead = t.Ahead(i)
		if err == nil && spec.InitialSkew != nil {
			err = h.agent.WriteSkewFile(ctx, spec.InitialSkew(configs[i]))
		}
		return err
	}); err != nil {
		return err
	}
	launches := make([]agent.Launch, len(t.hosts))
	for i, h := range spec.Hosts {
		launches[i].Args, launches[i].Env = h.Command(configs[i])
		launches[i].Absent = h.Absent
	}
	return t.each(ctx, func(ctx context.Context, i int, h *host) error { return h.agent.Launch(ctx, launches[i]) })
}
