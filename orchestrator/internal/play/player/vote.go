package player

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/script"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// vote has those of the voters that run show a vote to some honest nodes.
func (t *stepper) vote(v *scenario.Vote, voters, to []int, played *result.Step) {
	spend := t.waits.Find(v.For)
	if v.For == scenario.NewSpend {
		spend = t.newSpend()
	}
	if spend == nil {
		played.Notes = append(played.Notes, fmt.Sprintf("there was no spend %s, so no vote was cast", v.For))
		return
	}
	played.Vote = &result.ShownVote{Spend: spend.Transaction.ID(), Name: string(spend.Name)}
	played.Detail = voteDetail(v, string(spend.Name))
	voters = slices.DeleteFunc(voters, func(voter int) bool {
		state := t.network.hostState(voter)
		if state != timeline.Running {
			played.Notes = append(played.Notes, fmt.Sprintf("%s was %s", t.names[voter], state))
		} else if cut := t.cutFrom(voter, to); len(cut) > 0 {
			played.Notes = append(played.Notes, fmt.Sprintf("%s was cut off from %s", t.names[voter], strings.Join(t.plan.Scenario.Ranges(cut), ", ")))
		}
		return state != timeline.Running
	})
	for i, order := range t.voter.vote(attacker.Vote{For: spend.Transaction, By: voters, To: to, Equivocate: v.Equivocate, Back: v.Back, Lock: v.Lock}) {
		for _, in := range order.Injections {
			// A real voter's own report of the block may come after the blocks that reference it.
			t.waits.Issued(t.plan.Honest+i, in.Block)
		}
	}
}

func (t *stepper) cutFrom(voter int, nodes []int) []int {
	return slices.DeleteFunc(slices.Clone(nodes), func(node int) bool {
		c, _ := t.network.condition(link.Link{From: voter, To: node})
		return !c.Cut
	})
}

// newSpend makes a rival of the latest spend, or else the first spend.
func (t *stepper) newSpend() *script.Spend {
	tx := t.wallet.Rival()
	return t.waits.Add(scenario.SpendName(t.spends.made(tx.ID())), tx, true)
}

func voteDetail(v *scenario.Vote, spend string) string {
	detail := "for " + spend
	if len(v.By) > 0 {
		detail += " by " + strings.Join(v.By, " ")
	}
	if len(v.To) > 0 {
		detail += " to " + strings.Join(v.To, " ")
	}
	if v.Equivocate {
		detail += ", equivocating"
	}
	return detail + statementDetail("backing", v.Back) + statementDetail("locking", v.Lock)
}

func statementDetail(doing string, rounds scenario.Rounds) string {
	switch rounds {
	case "":
		return ""
	case scenario.AllRounds:
		return fmt.Sprintf(", %s it in all rounds", doing)
	default:
		return fmt.Sprintf(", %s it in the %s round", doing, rounds)
	}
}
