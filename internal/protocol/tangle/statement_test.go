package tangle

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

func withStatements(net *network.Network, b *Block, statements ...Statement) *Block {
	c := b.Content
	c.Statements = statements
	return Sign(net.ID, key, c)
}

// mixed returns statements of every form, in canonical order.
func mixed() []Statement {
	x, y := digest.ID{1}, digest.ID{2}
	return []Statement{{Back, 0, x, 0}, {Back, 0, y, 0}, {Lock, 0, x, 0}, {Back, MaxRound, y, 0}, {Back, MaxRound, x, 7}}
}

// inOwnRounds returns statements that share no group, and so take the most bytes.
func inOwnRounds(count int) (statements []Statement) {
	for round := range uint64(count) {
		statements = append(statements, Statement{Kind: Back, Round: round})
	}
	return statements
}

func TestStatementsHaveOneEncodingWhichIsFixed(t *testing.T) {
	net := networkUnder(t, network.Certified)
	disordered := append(mixed(), mixed()...)
	slices.Reverse(disordered)
	b := withStatements(net, sample(net, 3, 2, 2), disordered...)
	back, err := Decode(b.Bytes())
	if err != nil || !slices.Equal(back.Statements, mixed()) || Verify(net, back) != nil {
		t.Fatalf("it reads back as %+v, %v", back, err)
	}
	if got := b.ID().String(); got != "5483f3d15285b29af8625400f3e7f0ed43f887c39542bdca82ef575bdfa49c37" {
		t.Errorf("the ID is %s", got)
	}
}

func TestStatementsInAnyOtherFormAreMalformed(t *testing.T) {
	net := networkUnder(t, network.Certified)
	s := mixed()
	good, group := withStatements(net, sample(net, 1, 0, 0), s...).Bytes(), func(st ...Statement) []byte {
		return bytes.TrimSuffix(appendStatements(nil, st), []byte{0})
	}
	for name, encoded := range map[string][]byte{
		"none":                nil,
		"out of order":        group(s[1], s[0]),
		"twice":               group(s[0], s[0]),
		"groups out of order": group(s[2], s[0]),
		"a group in two":      append(group(s[0]), group(s[1])...),
		"an empty group":      slices.Concat(group(s[0])[:17], []byte{0}, group(s[2])),
		"too many":            group(inOwnRounds(MaxStatements + 1)...),
	} {
		if _, err := Decode(bytes.Replace(good, group(s...), encoded, 1)); err == nil {
			t.Errorf("%s: it decodes", name)
		}
	}
}

func TestStatementsBeyondTheLimitsOrUnderAnotherRuleAreInvalid(t *testing.T) {
	for _, c := range []struct {
		rule, want string
		statements []Statement
	}{
		{network.Approval, "only a network with certified", mixed()},
		{"margin", "only a network with certified", mixed()},
		{network.Certified, "it may have 128", inOwnRounds(MaxStatements + 1)},
		{network.Certified, "kind 3", []Statement{{Kind: 3}}},
		{network.Certified, "above 2^53", []Statement{{Kind: Back, Round: MaxRound + 1}}},
		{network.Certified, "earlier round", []Statement{{Kind: Back, Round: 2, Cites: 2}}},
		{network.Certified, "only a back", []Statement{{Kind: Lock, Round: 2, Cites: 1}}},
	} {
		net := networkUnder(t, c.rule)
		if err := Verify(net, withStatements(net, sample(net, 1, 0, 0), c.statements...)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v, want %q", err, c.want)
		}
	}
}
