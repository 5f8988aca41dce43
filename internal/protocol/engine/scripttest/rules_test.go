package scripttest

import (
	"math/rand/v2"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/tips"
)

// The confirmation rules and tip selectors that a script can name. They exist only to
// show that the engine obeys the ones in its Config.
var (
	rules     = map[string]confirm.Rule{"unopposed": unopposed{}}
	selectors = map[string]tips.Selector{"oldest": oldest{}}
)

// unopposed confirms on more than half of the weight, but only while no rival has a vote.
type unopposed struct{ majority uint64 }

func (unopposed) Name() string { return "unopposed" }

func (unopposed) NewDecider(net *network.Network) confirm.Decider {
	return unopposed{net.TotalWeight/2 + 1}
}

func (unopposed) Required(p confirm.Params, rival uint64) uint64 {
	if rival > 0 {
		return p.TotalWeight + 1
	}
	return p.TotalWeight/2 + 1
}

func (unopposed) Tolerates(_ confirm.Params, adversary uint64) bool { return adversary == 0 }

func (u unopposed) MinWeight() uint64 { return u.majority }

func (unopposed) Observe(*tangle.Block) {}

func (unopposed) Confirms(votes confirm.Votes, tx *ledger.Entry) bool {
	return votes.RivalWeight(tx) == 0
}

// oldest references only the tip that was issued first.
type oldest struct{}

func (oldest) Select(chosen []int, pool tips.Pool, _ int, _ *rand.Rand) []int {
	first := 0
	for i := range pool.Len() {
		if pool.Block(i).IssuedAt < pool.Block(first).IssuedAt {
			first = i
		}
	}
	return append(chosen, first)
}
