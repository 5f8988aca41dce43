// Package load submits transfers to a testnet that has no orchestrator.
//
// Each genesis output of the load's fund begins a chain of transfers, and each
// transfer is a function of the output that it spends. So the load stores nothing,
// and cannot spend twice however often it restarts or whatever a node has missed.
package load

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

const (
	// Command is the hidden subcommand of tanglenet that runs the load.
	Command        = "load"
	configVariable = "TANGLENET_LOAD"

	// maxInFlight limits the transfers in flight to one node, so that a node which
	// hangs does not block the others.
	maxInFlight    = 64
	requestTimeout = 5 * time.Second
	// maxBacklog is how far the load may fall behind before it skips the
	// transfers that it missed.
	maxBacklog  = time.Second
	reportEvery = 5 * time.Second
)

// Config is all that the load needs.
type Config struct {
	Network digest.ID `json:"network"`
	Fund    plan.Fund `json:"fund"`
	TPS     float64   `json:"tps"`
	// Nodes holds the base URLs of the nodes' APIs.
	Nodes []string `json:"nodes"`
}

// Env returns the environment from which Main runs this load.
func (c Config) Env() []string {
	text, _ := json.Marshal(c) // a scenario's rate is finite, and the rest cannot fail
	return []string{configVariable + "=" + string(text)}
}

// Main runs the load that the environment describes, until the context ends.
func Main(ctx context.Context, log io.Writer) error {
	var c Config
	err := json.Unmarshal([]byte(os.Getenv(configVariable)), &c)
	if err == nil && (c.TPS <= 0 || len(c.Nodes) == 0 || c.Fund.Count < 1 || c.Fund.Key.IsZero()) {
		err = errors.New("it needs a rate above 0, a node and a fund")
	}
	if err != nil {
		return fmt.Errorf("the load runs only in a project from `tanglenet export compose` (%s: %w)", configVariable, err)
	}
	newLoad(c).run(ctx, slog.New(slog.NewTextHandler(log, nil)))
	return nil
}

type node struct {
	api      *client.Client
	inFlight chan struct{}
}

type load struct {
	Config
	nodes []node
	// ends remembers where each chain was last seen to end, which saves lookups.
	ends             []atomic.Pointer[ledger.OutputID]
	accepted, failed atomic.Uint64
	lastFailure      atomic.Pointer[error]
}

func newLoad(c Config) *load {
	l := &load{Config: c, ends: make([]atomic.Pointer[ledger.OutputID], c.Fund.Count)}
	for _, url := range c.Nodes {
		l.nodes = append(l.nodes, node{client.New(url), make(chan struct{}, maxInFlight)})
	}
	return l
}

// run submits transfers as a Poisson process, each through a random node.
func (l *load) run(ctx context.Context, log *slog.Logger) {
	var workers sync.WaitGroup
	defer workers.Wait()
	workers.Go(func() { l.report(ctx, log) })
	next := time.Now()
	for chain := 0; ; chain = (chain + 1) % l.Fund.Count {
		const year = 365 * 24 * time.Hour
		next = next.Add(time.Duration(min(rand.ExpFloat64()/l.TPS*float64(time.Second), float64(year))))
		if time.Since(next) > maxBacklog {
			next = time.Now()
		}
		if !sleep(ctx, time.Until(next)) {
			return
		}
		n := l.nodes[rand.IntN(len(l.nodes))]
		select {
		case n.inFlight <- struct{}{}:
			workers.Go(func() {
				l.count(l.transfer(ctx, n.api, chain))
				<-n.inFlight
			})
		default:
			l.count(errors.New("a node has too many transfers under way"))
		}
	}
}

// transfer extends a chain from its end, as that node knows it.
func (l *load) transfer(ctx context.Context, api *client.Client, chain int) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	spend := l.Fund.Spend(chain)
	if end := l.ends[chain].Load(); end != nil {
		spend.Output = *end
	}
	for {
		view, err := api.Output(ctx, spend.Output)
		if code, _ := client.Refusal(err); code == client.NotFound {
			l.ends[chain].Store(nil) // the node is behind, or was wiped
		}
		if err != nil {
			return err
		}
		if len(view.Spenders) == 0 {
			break
		}
		spend.Output = ledger.OutputID{Transaction: view.Spenders[0]}
		l.ends[chain].Store(new(spend.Output))
	}
	outputs := []ledger.Output{{Amount: l.Fund.Amount, Owner: l.Fund.Key.Public()}}
	_, err := api.Submit(ctx, ledger.Sign(l.Network, 0, []ledger.Spend{spend}, outputs))
	return err
}

func (l *load) count(failure error) {
	if failure == nil {
		l.accepted.Add(1)
		return
	}
	l.failed.Add(1)
	l.lastFailure.Store(&failure)
}

// report logs the totals, and asks each node in turn for its number of confirmations.
func (l *load) report(ctx context.Context, log *slog.Logger) {
	for turn := 0; sleep(ctx, reportEvery); turn++ {
		fields := []any{"accepted", l.accepted.Load(), "failed", l.failed.Load()}
		brief, cancel := context.WithTimeout(ctx, requestTimeout)
		if status, err := l.nodes[turn%len(l.nodes)].api.Status(brief); err == nil {
			fields = append(fields, "node", status.Node, "confirmed", status.Counts.ConfirmedTransactions)
		}
		cancel()
		if failure := l.lastFailure.Swap(nil); failure != nil {
			fields = append(fields, "last_failure", *failure)
		}
		log.Info("transfers", fields...)
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
