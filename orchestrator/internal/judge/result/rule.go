package result

import (
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Certified reports whether locks confirmed the run's transactions, and not votes.
func (r *Result) Certified() bool { return r.Confirmation == network.Certified }

// DescribeRule says in a sentence what confirms a transaction under a rule. The threshold
// is written as the caller writes weights. No name means the paper's rule.
func DescribeRule(name, threshold string) string {
	switch name {
	case "", network.Approval:
		return fmt.Sprintf("A weight of %s confirms.", threshold)
	case confirm.Margin{}.Name():
		return fmt.Sprintf("A lead of %s over each known rival confirms.", threshold)
	case network.Certified:
		return fmt.Sprintf("In one round, backs of %s make a certificate, and as much in locks confirms. Votes only steer opinions.", threshold)
	}
	return fmt.Sprintf("The rule %s confirms, with a threshold of %s.", name, threshold)
}

// InRound writes " in round 2", or nothing if the rule has no rounds.
func InRound(round *uint64) string {
	if round == nil {
		return ""
	}
	return fmt.Sprintf(" in round %d", *round)
}
