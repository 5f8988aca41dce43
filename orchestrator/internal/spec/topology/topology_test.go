package topology

import (
	"flag"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A fixed seed, which the command line can still override.
func init() { _ = flag.Set("rapid.seed", "1") }

func TestShapes(t *testing.T) {
	for name, c := range map[string]struct{ got, want []Edge }{
		"complete":   {Complete(3), []Edge{{0, 1}, {0, 2}, {1, 2}}},
		"line":       {Line(3), []Edge{{0, 1}, {1, 2}}},
		"ring":       {Ring(4), []Edge{{0, 1}, {0, 3}, {1, 2}, {2, 3}}},
		"ring of 2":  {Ring(2), []Edge{{0, 1}}},
		"ring of 1":  {Ring(1), nil},
		"star":       {Star(3), []Edge{{0, 1}, {0, 2}}},
		"listed":     {Edges([]Edge{{2, 1}, {1, 2}, {1, 1}, {0, 2}}), []Edge{{0, 2}, {1, 2}}},
		"unrewired":  {WattsStrogatz(9, 2, 0, 1), Ring(9)},
		"odd degree": {WattsStrogatz(6, 3, 0, 1), Edges(append(Ring(6), Edge{0, 3}, Edge{1, 4}, Edge{2, 5}))},
		"too dense":  {WattsStrogatz(3, 4, 1, 1), Complete(3)},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestComponents(t *testing.T) {
	got := Components(6, []Edge{{4, 1}, {5, 0}, {3, 4}})
	if want := [][]int{{0, 5}, {1, 3, 4}, {2}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWattsStrogatzIsConnectedAndRepeatable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, degree := rapid.IntRange(1, 80).Draw(t, "n"), rapid.IntRange(2, 12).Draw(t, "degree")
		p, seed := rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "p"), rapid.Uint64().Draw(t, "seed")
		edges := WattsStrogatz(n, degree, p, seed)
		if want := n * min(degree, n-1) / 2; len(edges) != want {
			t.Fatalf("%d edges, want %d", len(edges), want)
		}
		if parts := Components(n, edges); len(parts) != 1 {
			t.Fatalf("disconnected: %v", parts)
		}
		if !slices.Equal(edges, WattsStrogatz(n, degree, p, seed)) {
			t.Fatal("the same seed gave another graph")
		}
	})
}

func TestRewireMovesItsShareOfEdges(t *testing.T) {
	ring := WattsStrogatz(1000, 8, 0, 1)
	edges := WattsStrogatz(1000, 8, 0.25, 1)
	if slices.Equal(edges, WattsStrogatz(1000, 8, 0.25, 2)) {
		t.Error("two seeds gave one graph")
	}
	moved := slices.DeleteFunc(edges, func(e Edge) bool { return Has(ring, e[1], e[0]) })
	if len(moved) < 900 || len(moved) > 1100 {
		t.Errorf("%d of 4000 edges moved, want about 1000", len(moved))
	}
}

func BenchmarkWattsStrogatz(b *testing.B) {
	for b.Loop() {
		WattsStrogatz(1000, 8, 1, 1)
	}
}
