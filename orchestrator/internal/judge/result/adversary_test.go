package result

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCutsFollowTheMoves(t *testing.T) {
	var a Adversary
	for _, m := range []Move{
		{At: 1, Blocks: 1}, {At: 2, CutLinks: 1}, {At: 3, CutLinks: 2}, {At: 4, CutLinks: 8, Split: true}, {At: 5, Heal: true}, {At: 6, CutLinks: 1},
	} {
		a.Add(m)
	}
	before := a.Clone()
	a.Add(Move{At: 7, Heal: true})
	require.Equal(t, []Cut{{From: 2, Until: new(4.0)}, {From: 4, Until: new(5.0), Split: true}, {From: 6}}, before.Cuts)
	require.Equal(t, Cut{From: 6, Until: new(7.0)}, a.Cuts[2])
}

func TestThousandsOfMovesStayWithinTheLimits(t *testing.T) {
	var a Adversary
	const cuts = 10_000
	for i := range cuts {
		a.Add(Move{At: float64(2 * i), CutLinks: 4, Split: true})
		a.Add(Move{At: float64(2*i + 1), Heal: true})
	}
	require.Equal(t, 2*cuts, a.MoveCount)
	require.Len(t, a.Moves, MaxMoves)
	require.Len(t, a.Cuts, MaxCuts)
	require.Equal(t, Cut{From: 2 * (MaxCuts - 1), Until: new(2*cuts - 1.0), Merged: true}, a.Cuts[MaxCuts-1])
}
