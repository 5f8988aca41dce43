package explain

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// carried returns a tangle with these transactions, each in a block of its own.
func carried(transactions map[string][]string, order []string) *Tangle {
	t := &Tangle{Nodes: map[string]whole{"a": 1, "b": 9}, Transactions: transactions}
	for _, name := range order {
		t.Blocks = append(t.Blocks, Block{ID: "in-" + name, Issuer: "a", Transaction: name, BlockRefs: []string{genesis}})
	}
	return t
}

// rivals has n spends of one output.
func rivals(n int) *Tangle {
	transactions, order := map[string][]string{}, []string{}
	for i := range n {
		name := fmt.Sprint("x", i)
		transactions[name], order = []string{"genesis.0"}, append(order, name)
	}
	return carried(transactions, order)
}

// nested has a chain of n double spends, whose names start with the prefix.
func nested(n int, prefix string) *Tangle {
	transactions, order, input := map[string][]string{}, []string{}, "genesis.0"
	for i := range n {
		x, y := fmt.Sprint(prefix, "x", i), fmt.Sprint(prefix, "y", i)
		transactions[x], transactions[y], order = []string{input}, []string{input}, append(order, x, y)
		input = x + ".0"
	}
	return carried(transactions, order)
}

// merged has n double spends whose winners are merged into one output, which n rivals spend.
func merged(n int) *Tangle {
	transactions, order, sum := map[string][]string{}, []string{}, []string{}
	for i := range n {
		x, y, m, input := fmt.Sprint("x", i), fmt.Sprint("y", i), fmt.Sprint("m", i), []string{fmt.Sprint("genesis.", i)}
		transactions[x], transactions[y], transactions[m] = input, input, append([]string{x + ".0"}, sum...)
		order, sum = append(order, x, y, m), []string{m + ".0"}
	}
	for i := range n {
		name := fmt.Sprint("z", i)
		transactions[name], order = sum, append(order, name)
	}
	return carried(transactions, order)
}

// outputs returns a tangle's text, JSON and drawing.
func outputs(t *testing.T, tangle *Tangle) [3]string {
	state, err := tangle.Evaluate()
	require.NoError(t, err)
	require.Empty(t, slices.Concat(state.Invalid, state.Unsolid))
	var text, drawing strings.Builder
	require.NoError(t, state.WriteText(&text))
	require.NoError(t, state.WriteDOT(&drawing))
	encoded, err := json.Marshal(state)
	require.NoError(t, err)
	return [3]string{text.String(), string(encoded), drawing.String()}
}

func TestOutputGrowsNoFasterThanTheInput(t *testing.T) {
	long := strings.Repeat("n", 500)
	for name, shape := range map[string]func(int) *Tangle{
		"rivals": rivals,
		"nested": func(n int) *Tangle { return nested(n, long) },
		"one long name": func(n int) *Tangle {
			tangle := rivals(n)
			tangle.Blocks[0].ID = strings.Repeat(long, n)
			return tangle
		},
	} {
		small, large := outputs(t, shape(100)), outputs(t, shape(200))
		for format := range small {
			require.Less(t, len(large[format]), len(small[format])*22/10, "%s, format %d", name, format)
		}
	}
}

func TestAConflictSetIsDrawnAsOneVertex(t *testing.T) {
	drawing := outputs(t, rivals(50))[2]
	require.Equal(t, 1, strings.Count(drawing, `50 spends of\ngenesis.0`))
	require.Equal(t, 50, strings.Count(drawing, "dir=none"))

	both := []string{"genesis.0", "genesis.1"}
	drawing = outputs(t, carried(map[string][]string{"x": both, "y": both}, []string{"x", "y"}))[2]
	require.Equal(t, 1, strings.Count(drawing, "color=red"), "two rivals have one line, however many inputs they share")
}

func TestAConflictsParentsAreDrawnUpToALimit(t *testing.T) {
	drawing := outputs(t, merged(20))[2]
	_, conflicts, _ := strings.Cut(drawing, "cluster_conflicts")
	require.Equal(t, 20*16, strings.Count(conflicts, "[style=solid]"))
	require.Equal(t, 20, strings.Count(conflicts, "4 more parents"))
}

func TestCutListsSayWhatIsMissing(t *testing.T) {
	tangle := nested(200, strings.Repeat("n", 100))
	full, err := tangle.EvaluateInFull()
	require.NoError(t, err)
	require.Nil(t, full.Omitted)
	require.Empty(t, full.Warning())
	short, err := tangle.Evaluate()
	require.NoError(t, err)
	require.Contains(t, short.Warning(), "396 long lists are cut short; --full")
	for block, whole := range full.Branches {
		require.Equal(t, whole[:len(whole)-short.Omitted.Branches[block]], short.Branches[block])
	}
	require.Contains(t, outputs(t, tangle)[0], "(and 198 more)")
}
