package explain

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func evaluate(t *testing.T, text string) *State {
	t.Helper()
	tangle, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	state, err := tangle.Evaluate()
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func TestConformance(t *testing.T) {
	data, err := os.ReadFile("testdata/tangles.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	lines := bytes.Split(bytes.TrimSpace(data), []byte("\n"))
	if len(lines) != 42 {
		t.Fatalf("%d cases", len(lines))
	}
	for _, line := range lines {
		var c struct {
			Name   string
			Expect map[string]any
		}
		if err := json.Unmarshal(line, &c); err != nil || len(c.Expect) != 5 {
			t.Fatal(err, c)
		}
		t.Run(c.Name, func(t *testing.T) {
			tangle, err := Parse(line)
			if err != nil {
				t.Fatal(err)
			}
			random := rand.New(rand.NewPCG(1, 2))
			// First as listed, then shuffled.
			for round := range 4 {
				state, err := tangle.Evaluate()
				if err != nil {
					t.Fatal(err)
				}
				var got map[string]any
				encoded, _ := json.Marshal(state)
				if err := json.Unmarshal(encoded, &got); err != nil {
					t.Fatal(err)
				}
				for key, want := range c.Expect {
					if !reflect.DeepEqual(got[key], want) {
						t.Errorf("round %d: %s is\n%v, want\n%v", round, key, got[key], want)
					}
				}
				random.Shuffle(len(tangle.Blocks), reflect.Swapper(tangle.Blocks))
			}
		})
	}
}

func TestThePapersExampleAsText(t *testing.T) {
	tangle, err := Load("../../../../examples/paper-tangle.yaml")
	if err != nil {
		t.Fatal(err)
	}
	state, err := tangle.Evaluate()
	if err != nil {
		t.Fatal(err)
	}
	var text, drawing strings.Builder
	if err := state.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(text.String()), " ")
	for _, want := range []string{"7 out of 10", "w green 4 no w x", "y 3 no yes blue brown", "Preferred reality: w x"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
	if err := state.WriteDOT(&drawing); err != nil {
		t.Fatal(err)
	}
	// Seven references, two pairs of rivals, and w and u after x.
	if edges, rivals := strings.Count(drawing.String(), "->"), strings.Count(drawing.String(), "color=red"); edges != 11 || rivals != 2 {
		t.Errorf("%d edges and %d rivalries in\n%s", edges, rivals, &drawing)
	}
}

func TestNamesStayText(t *testing.T) {
	state := evaluate(t, `{nodes: {a: 1}, blocks: [{id: "\"];\e[2J\\N&lt;", issuer: a, block_refs: [genesis]}]}`)
	var text, drawing strings.Builder
	if err := state.WriteText(&text); err != nil || strings.Contains(text.String(), "\x1b") {
		t.Errorf("%v: %q", err, &text)
	}
	if err := state.WriteDOT(&drawing); err != nil || !strings.Contains(drawing.String(), `label="\"];`) || !strings.Contains(drawing.String(), `\\N&amp;lt;`) {
		t.Errorf("%v: %s", err, &drawing)
	}
}

func TestAnInputThatNoBlockCarriesLeavesItsSpenderUnsolid(t *testing.T) {
	state := evaluate(t, `{nodes: {a: 1}, transactions: {x: [genesis.0], y: [x.0]}, blocks: [{id: b, issuer: a, tx: y, block_refs: [genesis]}]}`)
	if !slices.Equal(state.Unsolid, []string{"b"}) || len(state.Invalid)+len(state.ApprovalWeight) != 0 {
		t.Errorf("%+v", state)
	}
}

func TestALongChainListedBackwards(t *testing.T) {
	text := "nodes: {a: 1, light: 0}\nblocks:\n"
	for i := 100; i > 0; i-- {
		text += fmt.Sprintf("- {id: b%d, issuer: light, seq: %d, block_refs: [b%d]}\n", i, i, i-1)
	}
	if state := evaluate(t, text+"- {id: b0, issuer: a, block_refs: [genesis]}"); len(state.WitnessWeight) != 101 {
		t.Errorf("%d blocks are solid", len(state.WitnessWeight))
	}
}

func TestBadFiles(t *testing.T) {
	const block = `{nodes: {a: 1}, blocks: [{id: b, issuer: a, `
	for text, want := range map[string]string{
		``:                                   "the file is empty",
		"nodes: {a: 1}\nblocs: []":           `line 2: unknown key "blocs"; use version,`,
		"nodes: {a: 0.3}":                    `line 1: "0.3" is not a whole number`,
		"nodes: {a: -1}":                     "not a whole number",
		"nodes: {a: 1, a: 2}":                "set twice",
		"nodes: [a]":                         "line 1: this value has the wrong type",
		"nodes: {}":                          "has 0 nodes",
		"{nodes: {a: 1}}\n{nodes: {a: 1}}":   "keep one in each file",
		"{version: 2}":                       "version 2 is unknown",
		"{nodes: {a: 1}, threshold: 1/2}":    "outside (1/2, 1]",
		"{transactions: {x: [x.0]}}":         "in its own past",
		"{transactions: {x: [y.0]}}":         `needs transaction "y"`,
		"{transactions: {x: [genesis]}}":     "write it like x.0",
		"{transactions: {x: []}}":            "has 0 inputs",
		block + "refs: [genesis]}]}":         `unknown key "refs"; use id,`,
		block + "}]}":                        "has 0 references",
		block + "block_refs: [c]}]}":         `needs block "c"`,
		block + "block_refs: [b]}]}":         "in its own past",
		block + "tx: x, tx_refs: [b]}]}":     `its tx "x" is not among`,
		block + "seq: 0, tx_refs: [b]}]}":    "its seq is 0",
		"{nodes: {a: 1}, blocks: [{id: b}]}": `its issuer "" is not among`,
		"{nodes: {a: 1}, transactions: {x: [genesis.0, genesis.0]}}": "twice",
	} {
		tangle, err := Parse([]byte(text))
		if err == nil {
			_, err = tangle.Evaluate()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}
