package scenario

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// checkTiming checks the keys that say when, and how often, step i is played.
func (v *validator) checkTiming(path string, i int, st Step) {
	key := func(name string) string { return decode.Join(path, name) }
	within(v, key("after"), st.After, 0, maxDuration)
	if st.Repeat != 0 {
		within(v, key("repeat"), st.Repeat, 1, maxRepeats)
	}
	if st.Every != 0 {
		within(v, key("every"), st.Every, MinPeriod, maxDuration)
	}
	if st.When != nil {
		v.checkWhen(key("when"), st.When)
	}
	switch {
	case st.Then && i == 0:
		v.Fail(key("then"), "the first step has no step before it; remove then, or move the step down")
	case st.After != 0 && !st.Waits():
		v.Fail(key("after"), "the step waits for nothing; add when or then: true, or give its time as at")
	case st.Every != 0 && st.Repeat == 0:
		v.Fail(key("every"), "nothing says how often to play the step; add repeat, such as repeat: 5")
	case st.Repeat > 1 && st.Every == 0 && st.When == nil:
		v.Fail(key("repeat"), "nothing says when to play the step again; add every or when")
	case st.Repeat > 1 && len(st.Join) > 0:
		v.Fail(key("repeat"), "a node joins only once; remove repeat, or use restart")
	case !v.Valid(path, "duration", "grace") || st.At > v.Duration:
	case st.At+st.After > v.Duration && st.Vote == nil:
		v.Fail(key("after"), "the step could not be played before %v, after the duration of %v; shorten after, or raise the duration", st.At+st.After, v.Duration)
	case !st.Waits() && st.Every != 0:
		// Dividing avoids an overflow.
		if fit := int((v.LastTime(st)-st.At)/st.Every) + 1; st.Repeat > fit {
			v.Fail(key("repeat"), "only %d plays fit before the step's time ends at %v; lower repeat or every, or raise the duration", fit, v.LastTime(st))
		}
	}
}

// LastTime returns the latest time at which a step may be played. Votes go on through
// the grace time, as every adversary does.
func (s *Scenario) LastTime(st Step) time.Duration {
	if st.Vote != nil {
		return s.Duration + s.Grace
	}
	return s.Duration
}

func (v *validator) checkWhen(path string, c *Condition) {
	key := func(name string) string { return decode.Join(path, name) }
	v.checkGroup(key("nodes"), c.Nodes, honestNode)
	v.checkShare(key("weight"), c.Weight)
	v.checkShare(key("support"), c.Support)
	v.checkShare(key("backs"), c.Backs)
	v.checkShare(key("locks"), c.Locks)
	within(v, key("rounds"), c.Rounds, 0, maxRepeats)
	v.checkCertified(key("backs"), c.Backs != nil)
	v.checkCertified(key("locks"), c.Locks != nil)
	v.checkCertified(key("rounds"), c.Rounds != 0)
	if c.Timeout != 0 {
		within(v, key("timeout"), c.Timeout, MinPeriod, maxDuration)
	}
	switch {
	case !v.Valid(path):
	case c.Confirms == "" && c.Spend == "":
		v.Fail(path, "the condition names no spend; write it like %s or {spend: A, weight: 0.4}", schema.Examples["when"])
	case c.Confirms != "" && (c.Spend != "" || c.measures() > 0), c.measures() > 1:
		v.Fail(path, "the step waits for two things; keep confirms, or spend with one of weight, support, backs, locks and rounds")
	case len(c.Nodes) > 0 && c.Confirms == "" && c.Weight == nil:
		v.Fail(key("nodes"), "only confirms and weight are seen at a node; use one of them, or remove nodes")
	case c.Confirms == NewSpend || c.Spend == NewSpend:
		v.Fail(path, "only a vote can make a new spend; wait for latest instead")
	}
}

func (v *validator) checkShare(path string, f *Fraction) {
	if f != nil && v.checkFraction(path, *f) && (f.Num == 0 || f.Num > f.Den) {
		v.Fail(path, "%v is outside (0, 1]; give a share of the total weight, such as 0.4 or 40%%", f)
	}
}

func (v *validator) checkVote(path string, vote *Vote) {
	if v.Adversary == nil || v.Adversary.Strategy != Scripted {
		v.Fail(path, "only a scripted adversary casts the timeline's votes; set adversary: {strategy: %s, weight: 0.2}", Scripted)
		return
	}
	v.checkGroup(decode.Join(path, "by"), vote.By, adversaryNode)
	v.checkGroup(decode.Join(path, "to"), vote.To, honestNode)
	v.checkRounds(decode.Join(path, "back"), vote.Back)
	v.checkRounds(decode.Join(path, "lock"), vote.Lock)
	if vote.For == "" || vote.For == AnySpend {
		v.Fail(decode.Join(path, "for"), "a vote is for one spend; use its letter, such as A, or new, latest, leading or trailing")
	}
}

// checkSpends finds the names of spends that no step makes, or makes in time.
func (v *validator) checkSpends() {
	made := 0
	for _, st := range v.Timeline {
		made += st.Plays() * v.spendsMade(st)
	}
	for i, st := range v.Timeline {
		path := decode.Item("timeline", i)
		if st.When != nil {
			v.checkSpend(decode.Join(path, "when.confirms"), st.When.Confirms, made, "")
			v.checkSpend(decode.Join(path, "when.spend"), st.When.Spend, made, "")
		}
		if st.Vote != nil {
			v.checkSpend(decode.Join(path, "vote.for"), st.Vote.For, made, "")
		}
	}
	if !v.Valid("timeline") || slices.ContainsFunc(v.Timeline, func(st Step) bool { return st.Waits() && v.spendsMade(st) > 0 }) {
		return
	}
	made = 0
	for _, st := range v.Schedule() {
		if st.Vote != nil {
			v.checkSpend(decode.Join(decode.Item("timeline", st.Source), "vote.for"), st.Vote.For, made, " before "+st.At.String())
		}
		made += v.spendsMade(st.Step)
	}
}

func (v *validator) checkSpend(path string, name SpendName, made int, when string) {
	const fix = "add a double_spend or a vote for new"
	n, isLetter := name.Nth()
	switch {
	case name == "" || name == NewSpend:
	case !isLetter && !slices.Contains(spendWords, name):
		v.Fail(path, "%s names no spend; use a capital letter, or %s", decode.Quote(string(name)), decode.OrList(spendWords))
	case made == 0:
		v.Fail(path, "no step makes a spend%s; %s", when, fix)
	case made == 1 && (name == Trailing || n > 0):
		v.Fail(path, "the steps%s make only the spend A; use that, or %s", when, fix)
	case n >= made+skippedNames(n):
		v.Fail(path, "the steps%s make no spend %s; use A to %s, latest, leading or trailing", when, name, NthSpend(made-1))
	}
}
