package estimate

import (
	"container/heap"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// searchBudget bounds the links looked at. Beyond it, issuers are sampled.
const searchBudget = 4_000_000

// networkDelay derives the paper's h: the delay of the quickest path from a
// block's issuer to another node, averaged over blocks and receivers. The rates
// are the honest nodes', whose graph is connected.
func networkDelay(links []link.Change, rates []float64) float64 {
	n := len(rates)
	if n < 2 {
		return 0
	}
	out := make([][]hop, n)
	for _, l := range links {
		if l.From < n && l.To < n {
			out[l.From] = append(out[l.From], hop{l.To, l.Delay})
		}
	}
	var sum, total float64
	for issuer, share := range issuers(rates, max(searchBudget/len(links), 4)) {
		if share > 0 {
			sum, total = sum+share*totalDistance(out, issuer)/float64(n-1), total+share
		}
	}
	return sum / total
}

// issuers returns how much each node counts in the average: its rate. With more than limit
// nodes it takes limit evenly spaced samples by rate, and returns each node's number of them.
func issuers(rates []float64, limit int) []float64 {
	if len(rates) <= limit {
		return rates
	}
	var total, sum float64
	for _, rate := range rates {
		total += rate
	}
	hits, drawn := make([]float64, len(rates)), 0.0
	for node, rate := range rates {
		for sum += rate; (drawn+0.5)*total/float64(limit) < sum; drawn++ {
			hits[node]++
		}
	}
	return hits
}

// totalDistance is Dijkstra's algorithm, summed over all nodes, in seconds.
func totalDistance(out [][]hop, from int) (sum float64) {
	best, seen := make([]time.Duration, len(out)), make([]bool, len(out))
	seen[from] = true
	for open := (&frontier{{from, 0}}); open.Len() > 0; {
		at := heap.Pop(open).(hop)
		if at.delay > best[at.to] {
			continue
		}
		sum += at.delay.Seconds()
		for _, next := range out[at.to] {
			if d := at.delay + next.delay; !seen[next.to] || d < best[next.to] {
				best[next.to], seen[next.to] = d, true
				heap.Push(open, hop{next.to, d})
			}
		}
	}
	return sum
}

type hop struct {
	to    int
	delay time.Duration
}

type frontier []hop

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].delay < f[j].delay }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(h any)        { *f = append(*f, h.(hop)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
