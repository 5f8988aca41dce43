package scenario

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Rounds names the rounds of the certified rule in which a Vote makes a statement.
type Rounds string

// The choices. A round's number depends on the date, so none is a number.
const (
	// FirstRound is round 0.
	FirstRound Rounds = "first"
	// PresentRound is that of the present epoch, and PreviousRound the one before it. Each
	// is round 0 if its epoch did not begin after the scenario's start.
	PresentRound  Rounds = "present"
	PreviousRound Rounds = "previous"
	// AllRounds is round 0 and those since the start, or as many of the latest as a block holds.
	AllRounds Rounds = "all"
)

var roundWords = []Rounds{FirstRound, PreviousRound, PresentRound, AllRounds}

func parseRounds(text string) (Rounds, error) {
	if word := Rounds(decode.Fold(text)); slices.Contains(roundWords, word) {
		return word, nil
	}
	return "", fmt.Errorf("%s names no round; use %s", decode.Quote(text), decode.OrList(roundWords))
}

func (v *validator) checkRounds(path string, r Rounds) {
	if r != "" && !slices.Contains(roundWords, r) {
		v.Fail(path, "%s names no round; use %s", decode.Quote(string(r)), decode.OrList(roundWords))
	}
	v.checkCertified(path, r != "")
}

// checkCertified refuses a key that is given under another rule.
func (v *validator) checkCertified(path string, given bool) {
	if given && v.Valid(path, "protocol.confirmation") && v.Protocol.Confirmation != network.Certified {
		v.Fail(path, "only the rule %s has rounds, backs and locks; set protocol.confirmation to it, or remove this key", network.Certified)
	}
}
