package testnet

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Endpoint says where a node or a member of the beacon serves its HTTP API.
type Endpoint struct {
	Name string `json:"name"`
	API  string `json:"api"`
}

// Endpoints lists the nodes, honest ones first, and the beacon's members. Both lists
// are empty until the testnet has started, and in the simulator.
func (t *Testnet) Endpoints() (nodes, beacon []Endpoint) {
	rt := t.live.Load()
	if rt == nil {
		return nil, nil
	}
	for i, name := range t.plan.AllNames() {
		if endpoint := (Endpoint{name, rt.Address(i)}); i < len(t.plan.Hosts) {
			nodes = append(nodes, endpoint)
		} else {
			beacon = append(beacon, endpoint)
		}
	}
	return nodes, beacon
}

// Address returns the base URL of an honest node's HTTP API.
func (t *Testnet) Address(name string) (string, error) {
	node, err := t.find(name, t.plan.Honest)
	if err != nil {
		return "", err
	}
	rt := t.live.Load()
	if rt == nil {
		return "", ErrStarting
	}
	return rt.Address(node), nil
}

// Logs writes what a node or a member of the beacon has printed.
func (t *Testnet) Logs(ctx context.Context, name string, w io.Writer) error {
	node, err := t.find(name, len(t.plan.AllNames()))
	if err != nil {
		return err
	}
	rt := t.live.Load()
	if rt == nil {
		return ErrStarting
	}
	return rt.Logs(ctx, node, w)
}

// Infrastructure says what shapes the links of real nodes, and which machines they
// are spread over. It is empty until the testnet has started, and in the simulator.
func (t *Testnet) Infrastructure() (shaper string, machines []runtime.Machine) {
	rt := t.live.Load()
	if rt == nil {
		return "", nil
	}
	return rt.Shaper(), rt.Machines()
}

// find returns the index of a name, in any letter case, among the first count hosts.
func (t *Testnet) find(name string, count int) (int, error) {
	names := t.plan.AllNames()[:count]
	if node := slices.Index(names, strings.ToLower(name)); node >= 0 {
		return node, nil
	}
	nodes := min(count, len(t.plan.Hosts))
	valid := names[0] + " to " + names[nodes-1]
	if count > nodes {
		valid += ", or " + names[nodes] + " to " + names[count-1]
	}
	return 0, InputError(fmt.Sprintf("testnet %q has no node %q; use %s", t.options.Name, name, valid))
}
