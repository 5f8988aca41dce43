// Package beacon is a testnet's source of common randomness: t of n members sign
// each round with threshold BLS, and serve it as a drand network would.
package beacon

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/drand/kyber"
	"github.com/drand/kyber/share"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/dealer"
)

const (
	// keptRounds bounds the rounds in memory. Others are signed again on request.
	keptRounds = 256
	// maxCatchUps bounds the past rounds that are being signed at a time.
	maxCatchUps = 8
)

var (
	errBusy     = errors.New("the member is busy with other past rounds; ask again")
	errNoQuorum = errors.New("too few members are in reach to sign the round; ask again")
)

// Config is all that a member needs. A member keeps nothing on disk.
type Config struct {
	Info      coin.Info `json:"info"`
	Threshold int       `json:"threshold"`
	Index     int       `json:"index"`
	Share     coin.Hex  `json:"share"`
	// Keys holds the public half of each member's share, and Peers its base URL.
	Keys  []coin.Hex `json:"keys"`
	Peers []string   `json:"peers"`
	// Listen is the address for nodes and members. Control serves the same API on
	// an address that no link fault affects.
	Listen  string `json:"listen"`
	Control string `json:"control"`
	// Skew is added to the machine's clock.
	Skew time.Duration `json:"skew,omitempty"`
}

// ConfigOf returns the configuration of a group's member, without its addresses.
func ConfigOf(g *dealer.Group, member int) Config {
	return Config{Info: g.Info, Threshold: g.Threshold, Index: member, Share: g.Share(member), Keys: g.Keys()}
}

// Member is one holder of a share. Members pull partial signatures from each
// other, so a missed round is signed in the same way as a new one.
type Member struct {
	coin.Poller
	config Config
	chain  *coin.Chain
	share  kyber.Scalar
	keys   []kyber.Point
	log    *slog.Logger

	// life is the context of the jobs, which outlast the requests that start them.
	life    context.Context
	workers sync.WaitGroup

	mu     sync.Mutex
	rounds [keptRounds]coin.Round
	latest coin.Round
	jobs   map[uint64]*job
}

// job signs one round. Its round and err are set before done closes.
type job struct {
	done  chan struct{}
	round coin.Round
	err   error
}

// Start returns a member that signs each round until the context ends.
func Start(ctx context.Context, config Config, poller coin.Poller, log *slog.Logger) (*Member, error) {
	m := &Member{Poller: poller, config: config, share: dealer.Suite.G2().Scalar(), log: log, life: ctx, jobs: map[uint64]*job{}}
	if err := m.load(); err != nil {
		return nil, err
	}
	m.workers.Go(m.keepUp)
	return m, nil
}

// Wait returns once the member has stopped.
func (m *Member) Wait() { m.workers.Wait() }

func (m *Member) load() (err error) {
	c, n := m.config, len(m.config.Keys)
	if c.Info.Scheme != coin.SchemeG1 || len(c.Peers) != n || c.Index < 0 || c.Index >= n || c.Threshold < 1 || c.Threshold > n {
		return errors.New("the scheme, the peers, the index or the threshold does not fit the keys")
	}
	if m.chain, err = coin.NewChain(c.Info); err != nil {
		return err
	}
	if m.share.UnmarshalBinary(c.Share) != nil || !bytes.Equal(dealer.PublicKey(m.share), c.Keys[c.Index]) {
		return errors.New("the share is not this member's")
	}
	for i, key := range c.Keys {
		m.keys = append(m.keys, dealer.Suite.G2().Point())
		if err := m.keys[i].UnmarshalBinary(key); err != nil {
			return fmt.Errorf("the key of member %d: %w", i+1, err)
		}
	}
	return nil
}

// keepUp begins each round ahead of its time, and skips those missed during a pause.
func (m *Member) keepUp() {
	lead := coin.Lead(m.chain.Interval())
	for number := max(1, m.chain.Current(m.Now())); m.Await(m.life, m.chain.Due(number).Add(-lead)); {
		m.begin(number)
		number = max(number+1, m.chain.Current(m.Now()))
	}
}

// begin returns the job of a round that is due or next, which may be done already.
func (m *Member) begin(number uint64) *job {
	m.mu.Lock()
	defer m.mu.Unlock()
	if j := m.jobs[number]; j != nil {
		return j
	}
	j := &job{done: make(chan struct{})}
	switch kept := m.rounds[number%keptRounds]; {
	case kept.Number == number:
		j.round = kept
	case m.life.Err() != nil, number < m.chain.Current(m.Now()) && len(m.jobs) >= maxCatchUps:
		j.err = errBusy
	default:
		m.jobs[number] = j
		m.workers.Go(func() { m.work(j, number) })
		return j
	}
	close(j.done)
	return j
}

func (m *Member) work(j *job, number uint64) {
	due, period := m.chain.Due(number), m.chain.Interval()
	ctx, cancel := context.WithTimeout(m.life, max(0, due.Sub(m.Now()))+period)
	defer cancel()
	// Requests go on after the threshold is met, since cancelling would close their connections.
	var asking sync.WaitGroup
	defer asking.Wait()
	parts := make(chan *share.PubShare, len(m.keys))
	for peer := range m.keys {
		asking.Go(func() { m.collect(ctx, j, peer, number, parts) })
	}
	j.round, j.err = m.combine(ctx, number, parts)
	if j.err != nil && m.life.Err() == nil {
		m.log.Warn("a round was not signed", "round", number, "error", j.err)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.jobs, number)
	if kept := &m.rounds[number%keptRounds]; j.round.Number > kept.Number {
		*kept = j.round
	}
	if j.round.Number > m.latest.Number {
		m.latest = j.round
		m.log.Info("signed", "round", number, "randomness", j.round.Randomness)
	}
	close(j.done)
}

// partial is the answer to /partial/{round}.
type partial struct {
	Signature coin.Hex `json:"signature"`
}

// partial waits for the round's time. It is the only use of the share, so no round
// can exist early.
func (m *Member) partial(ctx context.Context, number uint64) (partial, bool) {
	if !m.Await(ctx, m.chain.Due(number)) {
		return partial{}, false
	}
	return partial{dealer.Sign(m.share, number)}, true
}

// collect sends at most one valid partial signature of one member to parts.
func (m *Member) collect(ctx context.Context, j *job, peer int, number uint64, parts chan<- *share.PubShare) {
	var once, warning sync.Once
	send := func(p partial) {
		point := dealer.Suite.G1().Point()
		if point.UnmarshalBinary(p.Signature) == nil {
			once.Do(func() { parts <- &share.PubShare{I: peer, V: point} })
		}
	}
	if peer == m.config.Index {
		if p, ok := m.partial(ctx, number); ok {
			send(p)
		}
		return
	}
	url := m.config.Peers[peer] + "/partial/" + strconv.FormatUint(number, 10)
	due := m.chain.Due(number)
	m.Poll(ctx, due, coin.Lead(m.chain.Interval()), coin.Retry(m.chain.Interval()), func(ctx context.Context) bool {
		var p partial
		if j.finished() || m.Get(ctx, url, &p) != nil || j.finished() {
			return j.finished()
		}
		if err := dealer.Scheme.VerifyRecovered(m.keys[peer], coin.Message(number), p.Signature); err != nil {
			warning.Do(func() { m.log.Warn("a partial signature is forged", "round", number, "member", peer+1) })
			return false
		}
		send(p)
		return true
	})
}

func (j *job) finished() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (m *Member) combine(ctx context.Context, number uint64, parts <-chan *share.PubShare) (coin.Round, error) {
	var have []*share.PubShare
	for len(have) < m.config.Threshold {
		select {
		case part := <-parts:
			have = append(have, part)
		case <-ctx.Done():
			return coin.Round{}, errNoQuorum
		}
	}
	// Members whose clocks are ahead may have signed early, so wait until the round is due here.
	if !m.Await(ctx, m.chain.Due(number)) {
		return coin.Round{}, errNoQuorum
	}
	signature, err := share.RecoverCommit(dealer.Suite.G1(), have, m.config.Threshold, len(m.keys))
	if err != nil {
		return coin.Round{}, err
	}
	return coin.NewRound(number, dealer.Encode(signature)), nil
}
