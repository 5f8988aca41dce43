package engine

import (
	"math/big"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// epochs is the timing of Synchronised Random Reality Selection (SRRS).
type epochs struct {
	// next is the first epoch whose coin has not been tossed. If the beacon's value has
	// not come by due, the node uses the fallback.
	next uint64
	due  clock.Time
	// early holds the value for next if it came before that epoch began, as it does
	// when the node's clock is slow.
	early *digest.ID
}

func (e *Engine) epochAt(t clock.Time) uint64 {
	return uint64(e.wall(t)) / uint64(e.config.Protocol.Epoch)
}

func (e *Engine) boundary(epoch uint64) clock.Time {
	return (clock.Time(epoch) * clock.Time(e.config.Protocol.Epoch)).Add(-e.skew)
}

func (e *Engine) startEpochs() {
	if e.config.Protocol.SRRS {
		e.awaitEpoch(e.epochAt(e.now) + 1)
	}
}

// awaitEpoch waits half an epoch for the value, which leaves the other half for votes.
func (e *Engine) awaitEpoch(epoch uint64) {
	e.epochs = epochs{next: epoch, due: e.boundary(epoch).Add(e.config.Protocol.Epoch / 2)}
}

func (e *Engine) receiveCoin(epoch uint64, value digest.ID) {
	current := e.epochAt(e.now)
	switch {
	case e.epochs.due == clock.Never:
	case epoch == current && epoch >= e.epochs.next:
		e.toss(epoch, &value)
	case epoch == current+1 && epoch == e.epochs.next:
		e.epochs.early, e.epochs.due = &value, e.boundary(epoch)
	default:
		// It is too late or too early for the toss, but not for the round.
		e.beginRound(epoch, value)
	}
}

func (e *Engine) tickEpochs() {
	if e.now < e.epochs.due {
		return
	}
	// After a stall, only the present epoch matters.
	if current := e.epochAt(e.now); current > e.epochs.next {
		e.awaitEpoch(current)
	}
	if e.now >= e.epochs.due {
		e.toss(e.epochs.next, e.epochs.early)
	}
}

// toss applies an epoch's coin. It maps the beacon's value to the paper's X, which is
// uniform on [1/2, threshold]. Without a value, X is the threshold and the hashes are
// salted with the epoch's number, so that all nodes fall back alike.
func (e *Engine) toss(epoch uint64, value *digest.ID) {
	t := e.network.Threshold
	x := new(big.Rat).SetFrac(new(big.Int).SetUint64(t.Numerator), new(big.Int).SetUint64(t.Denominator))
	coin := ledger.Coin{Boundary: e.boundary(epoch), Governed: e.boundary(epoch - 1)}
	if value == nil {
		coin.Value = digest.Sum("tanglenet/fallback", new(big.Int).SetUint64(epoch).Bytes())
	} else {
		coin.Value = *value
		half := big.NewRat(1, 2)
		uniform := new(big.Rat).SetFrac(new(big.Int).SetBytes(value[:]), new(big.Int).Lsh(big.NewInt(1), 8*digest.Size))
		x.Add(half, x.Mul(x.Sub(x, half), uniform))
	}
	weight := new(big.Rat).Mul(x, new(big.Rat).SetUint64(e.network.TotalWeight))
	// A conflict must exceed X to pass. One with a quorum passes even if it only equals X.
	coin.Pass = min(new(big.Int).Quo(weight.Num(), weight.Denom()).Uint64()+1, e.network.Quorum)

	shown, _ := x.Float64()
	e.emit(event.Event{Kind: event.Coin, Epoch: epoch, X: shown, Fallback: value == nil})
	e.state.Toss(e.now, coin)
	if value != nil {
		e.beginRound(epoch, *value)
	}
	e.seekStatements()
	e.noteNews()
	e.awaitEpoch(epoch + 1)
}
