package spacetime

import (
	"fmt"
	"math"
)

// maxWeights is how many changes of weight a slider holds. Each takes about 9 bytes of the page.
const maxWeights = 40_000

// sliderData is what slider.js reads. Its times are microseconds.
type sliderData struct {
	Spends    []string `json:"spends"`
	Threshold int64    `json:"threshold"`
	// Times and Places are the corners of the axis.
	Times  []int64   `json:"times"`
	Places []float64 `json:"places"`
	// Confirmations holds the time of each, and the slider starts at the first.
	Confirmations []int64      `json:"confirmations"`
	Nodes         []sliderNode `json:"nodes"`
	Top           float64      `json:"top"`
	Bottom        float64      `json:"bottom"`
	Width         float64      `json:"width"`
}

type sliderNode struct {
	Name    string  `json:"name"`
	Y       float64 `json:"y"`
	Height  float64 `json:"height"`
	Vote    series  `json:"vote"`
	Opinion series  `json:"opinion"`
	// Weights, in thousandths, and Confirmed, as 1, have a series for each spend.
	Weights   []series `json:"weights"`
	Confirmed []series `json:"confirmed"`
	Stops     []stop   `json:"stops,omitempty"`
}

// stop is a period in which a node did not run.
type stop struct {
	From  int64  `json:"from"`
	To    int64  `json:"to"`
	Label string `json:"label"`
}

// series is a value over time, which begins as Unknown. Its numbers are pairs of the
// time since the change before, and the new value.
type series []int64

// recorder builds a series.
type recorder struct {
	series    series
	at, value int64
}

func newRecorder() *recorder { return &recorder{series: series{}, value: Unknown} }

func (r *recorder) set(at float64, value int64) {
	if value != r.value {
		now := max(micros(at), r.at)
		r.series, r.at, r.value = append(r.series, now-r.at, value), now, value
	}
}

func micros(s float64) int64 { return int64(math.Round(s * 1e6)) }

func choiceSeries(choices []Choice) series {
	r := newRecorder()
	for _, c := range choices {
		r.set(c.At, int64(c.Spend))
	}
	return r.series
}

// weightSeries keeps the last weight in each of the axis's cells, or all if a cell has no width.
func (p *picture) weightSeries(weights []Weight, cell float64) series {
	r := newRecorder()
	for i, w := range weights {
		if cell == 0 || i+1 == len(weights) || math.Floor(p.axis.x(w.At)/cell) != math.Floor(p.axis.x(weights[i+1].At)/cell) {
			r.set(w.At, max(perMille(w.Share), Unknown))
		}
	}
	return r.series
}

// weightCell returns the narrowest cell at which the weights stay within maxWeights.
func (p *picture) weightCell() (cell float64) {
	for ; cell < fullWidth; cell = max(2*cell, 1) {
		changes := 0
		for _, n := range p.Nodes {
			for _, weights := range n.Weights {
				changes += len(p.weightSeries(weights, cell)) / 2
			}
		}
		if changes <= maxWeights {
			break
		}
	}
	return cell
}

func (p *picture) sliderData() sliderData {
	first := p.axis.periods[0]
	data := sliderData{
		Threshold: perMille(p.Threshold), Top: p.top, Bottom: p.bottom, Width: fullWidth,
		Times: []int64{micros(first.from)}, Places: []float64{first.left},
	}
	for _, period := range p.axis.periods {
		data.Times, data.Places = append(data.Times, micros(period.to)), append(data.Places, period.right)
	}
	for _, s := range p.Spends {
		data.Spends = append(data.Spends, s.Name)
	}
	for _, c := range p.Confirmations {
		data.Confirmations = append(data.Confirmations, micros(c.At))
	}
	cell := p.weightCell()
	if cell > 0 {
		p.notes = append(p.notes, fmt.Sprintf("To keep the page small, the slider's weights may lag by up to %s, and by more in compressed time. "+
			"tanglenet inspect has the exact ones.", length(cell/p.axis.scale)))
	}
	for i, n := range p.Nodes {
		r := p.rows.of[i]
		node := sliderNode{
			Name: n.Name, Y: math.Round(100*r.y) / 100, Height: math.Round(100*r.height) / 100,
			Vote: choiceSeries(n.Votes), Opinion: choiceSeries(n.Opinions),
		}
		for spend := range p.Spends {
			confirmed := newRecorder()
			for _, c := range n.Confirmed {
				switch c.Spend {
				case spend:
					confirmed.set(c.At, 1)
				case Unknown:
					confirmed.set(c.At, Unknown)
				}
			}
			node.Weights, node.Confirmed = append(node.Weights, p.weightSeries(n.Weights[spend], cell)), append(node.Confirmed, confirmed.series)
		}
		data.Nodes = append(data.Nodes, node)
	}
	for _, f := range p.Faults {
		to := micros(f.To)
		if f.To >= p.End {
			to = data.Times[len(data.Times)-1] + 1 // it is still in force at the slider's end
		}
		for _, node := range f.Nodes {
			if f.Stopped {
				data.Nodes[node].Stops = append(data.Nodes[node].Stops, stop{micros(f.From), to, f.Label})
			}
		}
	}
	return data
}
