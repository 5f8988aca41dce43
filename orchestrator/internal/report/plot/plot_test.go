package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

// texts parses a chart as XML, and returns its labels.
func texts(t *testing.T, svg SVG) (labels []string) {
	t.Helper()
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Error("a coordinate is not finite")
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return labels
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			labels = append(labels, string(text))
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	const name, want = "<b>\x01&\"", `<b> &"`
	for kind, svg := range map[string]SVG{
		"lines": Lines{Series: []Series{{Name: name, Points: []Point{{0, 1}, {1, math.NaN()}, {2, 3}}}}}.SVG(),
		"lanes": Lanes{X: Axis{Max: 2}, Lanes: []Lane{{Name: name, Tall: true, Spans: []Span{{To: 1}}}}}.SVG(),
		"boxes": Boxes{Categories: []string{name}, Groups: []Group{{Boxes: []Box{{}}}}}.SVG(),
	} {
		if !slices.Contains(texts(t, svg), want) {
			t.Errorf("%s lacks the label", kind)
		}
	}
}

func TestChartsWithoutDataAreWellFormed(t *testing.T) {
	zero := []Series{{Points: []Point{{0, 0}, {0, 0}}}}
	for _, svg := range []SVG{Lines{}.SVG(), Lanes{}.SVG(), Boxes{}.SVG(), Lines{X: Axis{Min: 0.1, Log: true}, Series: zero}.SVG()} {
		if len(texts(t, svg)) == 0 {
			t.Error("no axis")
		}
	}
}

func TestUndecidedRunsAreCounted(t *testing.T) {
	box := Box{Five: []float64{1, 2, math.Inf(1), math.Inf(1), math.Inf(1)}, Dots: []float64{1, 2}, Undecided: 3, Total: 5}
	labels := texts(t, Boxes{Categories: []string{"a"}, Groups: []Group{{Boxes: []Box{box}}}}.SVG())
	if !slices.Contains(labels, "undecided") || !slices.Contains(labels, "3/5") {
		t.Errorf("labels %q", labels)
	}
}

func TestTicksAreRound(t *testing.T) {
	for want, span := range map[string][2]float64{"0 0.1 0.2 0.3 0.4 0.5 0.6 0.7": {0, 0.7}, "12 14 16 18 20 22 24 26": {11.3, 27}, "": {1, 1}} {
		var got []string
		for _, tick := range roundTicks(span[0], span[1]) {
			got = append(got, tick.Label)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%v: got %q", span, got)
		}
	}
}
