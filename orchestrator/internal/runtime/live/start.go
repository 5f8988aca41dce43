package live

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	goruntime "runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

const (
	defaultPatience = 10 * time.Second
	// logLines is how much of a failing node's log an error shows.
	logLines = 10
)

// Options says where a plan runs.
type Options struct {
	// Runtime is the name that results give the infrastructure, and Provide starts it.
	Runtime string
	Provide func(context.Context, infra.Spec) (infra.Infrastructure, error)
	// Testnet is the testnet's name.
	Testnet string
	// Progress, unless nil, receives one short line for each step of the start.
	Progress func(line string)
	// Patience is how long a node may take to answer: 10 s if zero. The network
	// gets three times that to come up, and more if it is large or slow.
	Patience  time.Duration
	Recording Recording
}

// Start returns once every node but late joiners is synced and connected to its neighbours. The
// context governs only the start, and a start that fails leaves nothing behind.
func Start(ctx context.Context, p *plan.Plan, o Options) (*Runtime, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	spec := infra.Spec{Name: o.Testnet, Hosts: Hosts(p), Links: p.HostLinks(), InitialSkew: initialSkew, Progress: o.Progress}
	if len(spec.Hosts) > max(infra.ManyHosts, 4*goruntime.NumCPU()) {
		for i := range spec.Hosts {
			oneCore(&spec.Hosts[i])
		}
	}
	if o.Recording.On {
		for i := range p.Hosts {
			record(&spec.Hosts[i], o.Recording.Window)
		}
	}
	used := &builds{hosts: spec.Hosts}
	spec.OnProgram = used.note
	hosting, err := o.Provide(ctx, spec)
	if err != nil {
		return nil, err
	}
	r := &Runtime{name: o.Runtime, infra: hosting, builds: used, recording: o.Recording, network: p.Network, patience: cmp.Or(o.Patience, defaultPatience), inbox: make(chan update, inboxSize)}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	for i, name := range p.Names() {
		r.nodes = append(r.nodes, &node{
			index: i, name: name, api: client.New(hosting.ControlURL(i)), queue: make(chan request, queueSize),
			state: state{down: spec.Hosts[i].Absent},
		})
	}
	for i, name := range p.Members() {
		r.members = append(r.members, &node{index: len(r.nodes) + i, name: name})
	}
	spec.Report("waiting for the nodes to connect")
	if err := r.begin(ctx, p); err != nil {
		return nil, errors.Join(cmp.Or(ctx.Err(), err), r.Close(ctx))
	}
	r.watchStalls()
	return r, nil
}

// begin waits for the network and starts to observe it.
func (r *Runtime) begin(ctx context.Context, p *plan.Plan) error {
	if err := r.awaitNetwork(ctx, p); err != nil {
		if fault, ok := errors.AsType[*nodeError](err); ok {
			return fmt.Errorf("%w%s", err, r.logTail(ctx, fault.node))
		}
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	statuses := make([]client.Status, len(r.nodes))
	// The nodes share a clock, but if Docker runs in a virtual machine it is not ours.
	// Each answer was made between our two readings, which bounds the offset.
	var least, most time.Duration
	for i, n := range r.nodes {
		if n.state.down {
			continue
		}
		asked := clock.From(time.Now())
		status, err := n.api.Status(ctx)
		if err != nil {
			return fmt.Errorf("%s stopped answering: %w", n.name, err)
		}
		least = max(least, status.Time.Sub(clock.From(time.Now())))
		most = min(most, status.Time.Sub(asked))
		statuses[i] = status
	}
	if _, ownClocks := r.infra.(infra.MultiMachine); !ownClocks {
		r.offset = least + most
	}
	var err error
	if r.signs.shapedBefore, err = r.infra.ShaperStats(ctx); err != nil {
		return fmt.Errorf("read the shaper's figures: %w", err)
	}
	for i, n := range r.nodes {
		r.workers.Go(func() { r.follow(n) })
		r.workers.Go(func() { r.send(n) })
		r.workers.Go(func() { r.watch(n, statuses[i]) })
	}
	return nil
}

// nodeError is a failure to start that one node's log may explain.
type nodeError struct {
	node *node
	what string
}

func (e *nodeError) Error() string { return e.node.name + " " + e.what }

func (r *Runtime) awaitNetwork(ctx context.Context, p *plan.Plan) error {
	blocked := map[link.Link]bool{}
	var slowest time.Duration
	for _, l := range p.Links {
		slowest = max(slowest, l.Delay+l.Jitter)
		if l.Blocked() {
			blocked[l.Link], blocked[link.Link{From: l.To, To: l.From}] = true, true
		}
	}
	// A handshake and a first sync take several round trips.
	limit := 3*r.patience + time.Duration(len(r.nodes))*r.patience/40 + 20*slowest
	waiting, giveUp := context.WithTimeout(ctx, limit)
	defer giveUp()
	// Polling costs the nodes time, so the total rate is at most 100 requests a second.
	pause := max(time.Duration(len(r.nodes))*10*time.Millisecond, retryInterval)

	// Blame a node that never answered before the neighbours that cannot connect to it.
	failures := make([]string, len(r.nodes))
	silent := make([]bool, len(r.nodes))
	var g sync.WaitGroup
	for i, n := range r.nodes {
		if n.state.down {
			continue
		}
		var neighbours []string
		for _, peer := range p.Hosts[i].Neighbours {
			if !blocked[link.Link{From: i, To: peer}] && !r.nodes[peer].state.down {
				neighbours = append(neighbours, p.PeerName(peer))
			}
		}
		g.Go(func() { failures[i], silent[i] = n.awaitReady(waiting, neighbours, pause) })
	}
	done := make(chan struct{})
	go func() { g.Wait(); close(done) }()
	select {
	case <-done:
	case exit := <-r.infra.Exits():
		giveUp()
		<-done
		if exit.Host == infra.Hub {
			return fmt.Errorf("the testnet is lost: %s", exit.Reason)
		}
		return &nodeError{r.host(exit.Host), exit.Reason}
	}
	culprit := slices.Index(silent, true)
	if culprit < 0 {
		culprit = slices.IndexFunc(failures, func(failure string) bool { return failure != "" })
	}
	if culprit < 0 {
		return r.awaitMembers(ctx, limit)
	}
	return &nodeError{r.nodes[culprit], fmt.Sprintf("was not ready after %v: %s", limit.Round(time.Second), failures[culprit])}
}

// awaitReady returns nothing once the node is ready, or else why it was not
// ready when the context ended. Silent says that its API never answered.
func (n *node) awaitReady(ctx context.Context, neighbours []string, pause time.Duration) (failure string, silent bool) {
	failure, silent = "its API does not answer", true
	for {
		if status, err := n.api.Status(ctx); err == nil {
			missing := slices.DeleteFunc(slices.Clone(neighbours), func(name string) bool { return slices.Contains(status.Peers, name) })
			switch silent = false; {
			case len(missing) > 0:
				failure = "it is not connected to " + strings.Join(missing, ", ")
			case !status.Synced:
				failure = "it has not synced"
			case status.CatchingUp:
				// On slow links the nodes vote before they are connected. Wait for that
				// backlog to clear, but start anyway if the links are too narrow for it.
				failure = ""
			default:
				return "", false
			}
		}
		if !sleep(ctx, pause) {
			return failure, silent
		}
	}
}

// logTail returns the end of a node's log, as the rest of an error message.
func (r *Runtime) logTail(ctx context.Context, n *node) string {
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	var log bytes.Buffer
	if err := r.infra.Logs(ctx, n.index, &log); err != nil {
		return "\nits log cannot be read: " + err.Error()
	}
	if log.Len() == 0 {
		return "\nits log is empty"
	}
	lines := strings.Split(strings.TrimSpace(log.String()), "\n")
	return "\nits log ends with:\n  " + strings.Join(lines[max(0, len(lines)-logLines):], "\n  ")
}
