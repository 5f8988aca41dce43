package scenario

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// Scripted is the strategy whose nodes do nothing but cast the timeline's votes.
const Scripted = "scripted"

// SpendName names a spend that a step makes. The spends are A, B, ..., Z, AA, ... in the
// order in which they are made. The constants name a spend by the state of the run.
type SpendName string

// The names that are not letters.
const (
	// Latest is the spend that was made last.
	Latest SpendName = "latest"
	// Leading has the most Support among Latest and its rivals, and Trailing the second most.
	Leading  SpendName = "leading"
	Trailing SpendName = "trailing"
	// NewSpend is for a Vote. It makes a rival of Latest, or else the first spend.
	NewSpend SpendName = "new"
	// AnySpend is for a Condition, which each spend then meets on its own.
	AnySpend SpendName = "any"
)

var (
	spendWords   = []SpendName{Latest, Leading, Trailing, NewSpend, AnySpend}
	spendLetters = regexp.MustCompile(`^[A-Z]{1,4}$`)
)

// IsWord reports whether a file would take the name for one of the constants. No spend
// gets such a name: the 1,065th would otherwise be ANY.
func (name SpendName) IsWord() bool {
	return slices.Contains(spendWords, SpendName(strings.ToLower(string(name))))
}

func parseSpendName(text string) (SpendName, error) {
	if word := SpendName(decode.Fold(text)); word.IsWord() {
		return word, nil
	}
	if name := SpendName(strings.ToUpper(decode.Fold(text))); spendLetters.MatchString(string(name)) {
		return name, nil
	}
	return "", fmt.Errorf("%s names no spend; use its letter, such as A, or %s", decode.Quote(text), decode.OrList(spendWords))
}

// NthSpend returns the nth of the names A, B, ..., counted from 0.
func NthSpend(n int) SpendName {
	var name string
	for ; n >= 0; n = n/26 - 1 {
		name = string(rune('A'+n%26)) + name
	}
	return SpendName(name)
}

// Nth is the inverse of NthSpend. It reports false for the constants.
func (name SpendName) Nth() (n int, ok bool) {
	if !spendLetters.MatchString(string(name)) {
		return 0, false
	}
	for _, letter := range name {
		n = 26*n + int(letter-'A') + 1
	}
	return n - 1, true
}

// skippedNames counts the names before NthSpend(n) that are words.
func skippedNames(n int) (count int) {
	for _, word := range spendWords {
		if nth, ok := SpendName(strings.ToUpper(string(word))).Nth(); ok && nth < n {
			count++
		}
	}
	return count
}

// Vote has the adversary's nodes each sign a block that votes for a spend, and send it
// to honest nodes. The block carries the spend, so the vote needs no other block.
type Vote struct {
	For SpendName `key:"for"`
	// By defaults to all the adversary's nodes, and To to all honest nodes.
	By Group `key:"by,omitempty"`
	To Group `key:"to,omitempty"`
	// Equivocate signs the block with the sequence number of the voter's last one.
	Equivocate bool `key:"equivocate,omitempty"`
	// Back and Lock, unless empty, add those statements on the spend to the block.
	Back Rounds `key:"back,omitempty"`
	Lock Rounds `key:"lock,omitempty"`
}

// Condition is what a step waits for. It has either Confirms or Spend. A Spend has
// at most one of the measures below it, and without one only has to exist.
type Condition struct {
	// Nodes must all meet Confirms or Weight. If it is empty, any honest node will do.
	Nodes    Group     `key:"nodes,omitempty"`
	Confirms SpendName `key:"confirms,omitempty"`
	Spend    SpendName `key:"spend,omitempty"`
	// Weight is the least Approval Weight that the nodes report for Spend.
	Weight *Fraction `key:"weight,omitempty"`
	// Support is the least weight of honest nodes whose latest vote is for Spend. A vote
	// counts once it is signed, whoever has received it.
	Support *Fraction `key:"support,omitempty"`
	// Backs and Locks are the least weight of honest nodes that have signed that statement
	// on Spend in one round.
	Backs *Fraction `key:"backs,omitempty"`
	Locks *Fraction `key:"locks,omitempty"`
	// Rounds is the least number of rounds that have begun since Spend was made.
	Rounds int `key:"rounds,omitempty"`
	// Timeout, unless 0, ends the wait after this long even if the condition is not met.
	Timeout time.Duration `key:"timeout,omitempty"`
}

// measures counts what the condition asks of its spend.
func (c Condition) measures() (n int) {
	for _, given := range []bool{c.Weight != nil, c.Support != nil, c.Backs != nil, c.Locks != nil, c.Rounds != 0} {
		if given {
			n++
		}
	}
	return n
}

// String returns the condition as a file would have it.
func (c Condition) String() string { return flow(reflect.ValueOf(c)) }

// Waits reports whether the step's time is known only in a run.
func (st Step) Waits() bool { return st.When != nil || st.Then }

// Plays returns the most times that the step is played.
func (st Step) Plays() int { return max(st.Repeat, 1) }

// Once returns the step without its waiting and repeating.
func (st Step) Once() Step {
	st.When, st.Then, st.After, st.Repeat, st.Every = nil, false, 0, 0, 0
	return st
}

// Waits reports whether the time of some step is known only in a run.
func (s *Scenario) Waits() bool { return slices.ContainsFunc(s.Timeline, Step.Waits) }

// NamesSpends reports whether a step refers to a spend.
func (s *Scenario) NamesSpends() bool {
	return slices.ContainsFunc(s.Timeline, func(st Step) bool { return st.When != nil || st.Vote != nil })
}

// spendsMade returns the number of spends that one play of a step names.
func (s *Scenario) spendsMade(st Step) int {
	switch {
	case st.Vote != nil && st.Vote.For == NewSpend:
		return 1
	case len(st.DoubleSpend) > 0 || st.NestedSpend != nil:
		return len(s.targetHosts(st))
	}
	return 0
}
