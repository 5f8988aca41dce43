package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/swarm"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// placeTimeout leaves time for every machine to pull the image.
const placeTimeout = 5 * time.Minute

// place waits for the tasks to run, and assigns the hosts to their machines
// round-robin, so that the same Swarm gives the same placement.
func (t *testnet) place(ctx context.Context, spec infra.Spec, img delivery) error {
	tasks, err := t.awaitTasks(ctx, len(spec.Hosts), img)
	if err != nil {
		return err
	}
	byID, waiting := map[string]*machine{}, map[*machine][]swarm.Task{}
	for _, task := range tasks {
		if byID[task.NodeID] == nil {
			byID[task.NodeID] = &machine{name: t.machineName(ctx, task.NodeID)}
			t.machines = append(t.machines, byID[task.NodeID])
		}
		waiting[byID[task.NodeID]] = append(waiting[byID[task.NodeID]], task)
	}
	slices.SortFunc(t.machines, func(a, b *machine) int { return strings.Compare(a.name, b.name) })
	for turn := 0; len(t.hosts) < len(tasks); turn++ {
		for _, m := range t.machines {
			if turn >= len(waiting[m]) {
				continue
			}
			task, i := waiting[m][turn], len(t.hosts)
			addr, err := addressOf(task)
			if err != nil {
				return fmt.Errorf("a task on %s: %w", m.name, err)
			}
			m.hosts = append(m.hosts, i)
			t.hosts = append(t.hosts, &host{name: spec.Hosts[i].Name, machine: m, task: task.ID, addr: addr})
		}
	}
	return nil
}

// addressOf needs no DNS, since a task keeps its address and is never replaced.
func addressOf(task swarm.Task) (netip.Addr, error) {
	if len(task.NetworksAttachments) == 0 || len(task.NetworksAttachments[0].Addresses) == 0 {
		return netip.Addr{}, errors.New("it has no address")
	}
	prefix, err := netip.ParsePrefix(task.NetworksAttachments[0].Addresses[0])
	return prefix.Addr(), err
}

func (t *testnet) machineName(ctx context.Context, id string) string {
	node, _, _ := t.cli.NodeInspectWithRaw(ctx, id) // the ID will do for a name
	return cmp.Or(node.Description.Hostname, id)
}

func (t *testnet) awaitTasks(ctx context.Context, want int, img delivery) (tasks []swarm.Task, err error) {
	late := errors.New("late")
	limited, cancel := context.WithTimeoutCause(ctx, placeTimeout, late)
	defer cancel()
	laggard := "Swarm has not made them all"
	err = poll(limited, func() (bool, error) {
		if tasks, err = t.cli.TaskList(limited, swarm.TaskListOptions{Filters: filters.NewArgs(filters.Arg("service", t.service))}); err != nil {
			return false, fmt.Errorf("list the tasks: %w", err)
		}
		running := 0
		for _, task := range tasks {
			switch {
			case strings.Contains(task.Status.Err, "No such image"):
				return false, errors.New(img.lacking(t.machineName(ctx, task.NodeID)))
			case task.NodeID == "" && task.Status.Err != "":
				return false, fmt.Errorf("the Swarm cannot place a task: %s", task.Status.Err)
			case over(task):
				return false, fmt.Errorf("a task did not start on host %s: %s", t.machineName(ctx, task.NodeID), describe(task))
			case task.Status.State == swarm.TaskStateRunning:
				running++
			default:
				laggard = fmt.Sprintf("one is %s on the host with the ID %q", task.Status.State, task.NodeID)
			}
		}
		return running == want && len(tasks) == want, nil
	})
	if errors.Is(err, late) {
		err = fmt.Errorf("the tasks did not start within %v: %s", placeTimeout, laggard)
	}
	return tasks, err
}

// ended reports whether a task will never run again.
func ended(task swarm.Task) bool {
	return slices.Contains([]swarm.TaskState{
		swarm.TaskStateComplete, swarm.TaskStateShutdown, swarm.TaskStateFailed, swarm.TaskStateRejected, swarm.TaskStateOrphaned,
	}, task.Status.State)
}

// over reports whether a task has ended, or Swarm wants it to.
func over(task swarm.Task) bool {
	return ended(task) || task.DesiredState == swarm.TaskStateShutdown || task.DesiredState == swarm.TaskStateRemove
}

func describe(task swarm.Task) string {
	switch {
	case task.Status.Err != "":
		return fmt.Sprintf("its state is %s (%s)", task.Status.State, task.Status.Err)
	case ended(task):
		return fmt.Sprintf("its state is %s", task.Status.State)
	}
	return "Swarm has ordered it to stop"
}
