package coin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Stats counts a client's answers.
type Stats struct {
	// Accepted counts the epochs whose value came in time, the last being Epoch.
	Accepted uint64 `json:"accepted"`
	Epoch    uint64 `json:"epoch"`
	// Forged counts answers that the beacon did not sign, and Replayed those that
	// it signed for another round.
	Forged   uint64 `json:"forged"`
	Replayed uint64 `json:"replayed"`
	// Failed counts requests that were refused, or whose answer was unreadable or
	// described another chain.
	Failed uint64 `json:"failed"`
}

// Client follows a beacon. It asks every server, so that one honest server in
// reach is enough. Its Poller may be replaced before Run.
type Client struct {
	Poller
	hash    digest.ID
	sources []*source
	epoch   time.Duration
	log     *slog.Logger

	mu    sync.Mutex
	stats Stats
	// newest is the latest verified round. The same round from another server needs no
	// second verification, which is costly.
	newest Round
}

// source is one server.
type source struct {
	url string
	// Each server has its own chain, since the chain's hash does not cover the scheme.
	// A server that lies about the scheme then spoils only its own answers.
	chain   atomic.Pointer[Chain]
	failing atomic.Bool
}

// New returns a client for epochs of the given length.
func New(config Config, epoch time.Duration, log *slog.Logger) (*Client, error) {
	hash, bases, err := config.parse()
	if err != nil {
		return nil, err
	}
	c := &Client{Poller: NewPoller(), hash: hash, epoch: epoch, log: log}
	for _, base := range bases {
		c.sources = append(c.sources, &source{url: base})
	}
	return c, nil
}

// Stats returns the counts so far.
func (c *Client) Stats() Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stats
}

// Run follows the beacon until the context ends. It delivers each epoch's value
// at most once, during the epoch's first half, on a goroutine of its own.
func (c *Client) Run(ctx context.Context, deliver func(epoch uint64, value digest.ID)) {
	var followers sync.WaitGroup
	for _, s := range c.sources {
		followers.Go(func() {
			for ctx.Err() == nil {
				c.follow(ctx, s, deliver)
			}
		})
	}
	followers.Wait()
}

// follow asks one server for the epoch whose boundary is nearest, and returns
// when the engine's wait for it is over.
func (c *Client) follow(ctx context.Context, s *source, deliver func(uint64, digest.ID)) {
	now := c.Now()
	epoch := uint64(now.Add(c.epoch-c.epoch/2).UnixNano() / int64(c.epoch))
	boundary := time.Unix(0, int64(epoch)*int64(c.epoch))
	ctx, cancel := context.WithTimeout(ctx, boundary.Add(c.epoch/2).Sub(now))
	defer cancel()
	defer func() { <-ctx.Done() }()

	if s.chain.Load() == nil {
		c.Poll(ctx, now, 0, Retry(c.epoch), func(ctx context.Context) bool { return c.note(ctx, s, c.identify(ctx, s)) })
	}
	chain := s.chain.Load()
	if chain == nil {
		return
	}
	number := chain.First(boundary)
	var got atomic.Pointer[Round]
	due := chain.Due(number)
	c.Poll(ctx, due, Lead(min(c.epoch, chain.Interval())), Retry(c.epoch), func(ctx context.Context) bool {
		if c.Stats().Epoch == epoch {
			return true
		}
		round, err := c.fetch(ctx, s, number)
		if err == nil {
			got.Store(&round)
		}
		// drand holds a request only if it has the round before. Otherwise it says "not yet".
		if refused, ok := errors.AsType[*httpcall.StatusError](err); ok && refused.Code == http.StatusNotFound && c.Now().Before(due) {
			return false
		}
		return c.note(ctx, s, err)
	})
	// A round can seem early to a node whose clock is behind.
	if round := got.Load(); round != nil && c.Await(ctx, boundary) && c.accept(epoch) {
		deliver(epoch, round.Randomness)
	}
}

func (c *Client) identify(ctx context.Context, s *source) error {
	var info Info
	if err := c.Get(ctx, s.url+"/info", &info); err != nil {
		return err
	}
	if info.Hash != c.hash {
		return fmt.Errorf("it serves the chain %s; check beacon.chain_hash", info.Hash)
	}
	chain, err := NewChain(info)
	if err != nil {
		return err
	}
	period := chain.Interval()
	aligned := c.epoch%period == 0 && chain.GenesisTime%int64(chain.Period) == 0
	if s.chain.Swap(chain) == nil && !aligned && period > c.epoch/2 {
		c.log.Warn("some of the beacon's rounds will be too late for their epochs; make protocol.epoch over twice the period", "period", period)
	}
	return nil
}

// rejection is an answer that failed verification, with the counter that records it.
type rejection struct {
	error
	count *uint64
}

func (c *Client) fetch(ctx context.Context, s *source, number uint64) (round Round, err error) {
	if err := c.Get(ctx, s.url+"/public/"+strconv.FormatUint(number, 10), &round); err != nil {
		return round, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	known := c.newest.Signature != nil && round.Number == c.newest.Number &&
		round.Randomness == c.newest.Randomness && bytes.Equal(round.Signature, c.newest.Signature)
	if !known {
		if err := s.chain.Load().Verify(round); err != nil {
			return round, rejection{fmt.Errorf("its round %d is forged: %w", round.Number, err), &c.stats.Forged}
		}
	}
	if round.Number != number {
		return round, rejection{fmt.Errorf("it replayed round %d for round %d", round.Number, number), &c.stats.Replayed}
	}
	c.newest = round
	return round, nil
}

// note counts a request's outcome and reports whether it was good. It logs only
// where a server's run of failures begins and ends.
func (c *Client) note(ctx context.Context, s *source, err error) bool {
	count := &c.stats.Failed
	switch r, rejected := errors.AsType[rejection](err); {
	case err == nil:
		if s.failing.Swap(false) {
			c.log.Info("a beacon server answers again", "url", s.url)
		}
		return true
	case rejected:
		count = r.count
	case ctx.Err() != nil:
		return false
	}
	c.mu.Lock()
	*count++
	c.mu.Unlock()
	if !s.failing.Swap(true) {
		c.log.Warn("a beacon server gave no value", "url", s.url, "error", err)
	}
	return false
}

// accept reports whether this is the first value received for the epoch.
func (c *Client) accept(epoch uint64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if epoch == c.stats.Epoch {
		return false
	}
	c.stats.Accepted++
	c.stats.Epoch = epoch
	return true
}
