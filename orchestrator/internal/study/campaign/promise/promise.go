// Package promise works out from a scenario alone whether a correct node must
// keep safety and liveness in it. Where in doubt it promises nothing, so that a
// broken promise is a bug.
package promise

import (
	"math/big"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// certainGaps is the number of mean gaps within which a node is taken to vote.
	// The chance that it does not is one in nine million.
	certainGaps = 16
	// reconnect covers giving up a dead connection, dialling again and catching up.
	reconnect = 3 * time.Second
	// certainEpochs is the number of epochs within which SRRS is taken to decide.
	certainEpochs = 30
)

// Of returns "holds" for each property that the valid scenario promises, and
// "any" for the other.
func Of(s *scenario.Scenario) scenario.Expect {
	outcome := func(promised bool) scenario.Outcome {
		if promised {
			return scenario.Holds
		}
		return scenario.Any
	}
	return scenario.Expect{Safety: outcome(safe(s)), Liveness: outcome(live(s))}
}

// compare returns the sign of part/total - f.
func compare(part, total uint64, f scenario.Fraction) int {
	rat := func(a, b uint64) *big.Rat {
		return new(big.Rat).SetFrac(new(big.Int).SetUint64(a), new(big.Int).SetUint64(b))
	}
	return rat(part, total).Cmp(rat(f.Num, f.Den))
}

// ruleOf returns the scenario's confirmation rule, and the parameters to ask it with.
func ruleOf(s *scenario.Scenario) (confirm.Rule, confirm.Params) {
	t := s.Protocol.Threshold
	return plan.Confirmation(s), confirm.Params{Threshold: network.Threshold{Numerator: t.Num, Denominator: t.Den}, TotalWeight: sum(s.NodeWeights())}
}

// weak reports whether the confirmation rule tolerates the adversary's weight.
func weak(s *scenario.Scenario) bool {
	rule, params := ruleOf(s)
	return rule.Tolerates(params, sum(s.NodeWeights()[s.Nodes.Count:]))
}

// Passive reports whether there is no adversary that makes conflicts or holds links.
func Passive(s *scenario.Scenario) bool {
	return s.Adversary == nil || slices.Contains([]string{"silent", "lazy-tips", "spam"}, s.Adversary.Strategy)
}

// Contested reports whether the scenario may make a conflict.
func Contested(s *scenario.Scenario) bool {
	return !Passive(s) || slices.ContainsFunc(s.Timeline, func(st scenario.Step) bool { return len(st.DoubleSpend) > 0 || st.NestedSpend != nil })
}
