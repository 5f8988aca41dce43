package compare

import (
	"math"
	"slices"
)

// acrossSeeds takes one figure from each run. Runs of one seed share their graph
// and their load, so where the seeds match, it takes the differences seed by seed.
func acrossSeeds(a, b *group) Cell {
	cell, difference := Cell{Method: UnpairedSeeds}, welch
	if slices.EqualFunc(a.runs, b.runs, func(x, y run) bool { return x.seed == y.seed }) {
		cell.Method, difference = PairedSeeds, paired
	}
	for k, kind := range kinds {
		allA, allB := a.items(k), b.items(k)
		totalA, totalB := sum(allA), sum(allB)
		if totalA.total+totalB.total == 0 {
			continue
		}
		sampledA, sampledB := sampled(allA), sampled(allB)
		for _, p := range percentiles {
			logsA, logsB := each(sampledA, p.log), each(sampledB, p.log)
			row := Row{Item: string(kind), Figure: p.name, A: geometricMean(logsA), B: geometricMean(logsB)}
			switch {
			case len(sampledA) == len(allA) && len(sampledB) == len(allB):
				row.shift = difference(logsA, logsB)
			case len(sampledA) > 1 && len(sampledB) > 1:
				row.shift = welch(logsA, logsB)
			case row.A != nil && row.B != nil:
				row.shift.value = math.Log(*row.B / *row.A)
			}
			cell.Rows = append(cell.Rows, row)
		}
		shift := difference(each(allA, items.logOdds), each(allB, items.logOdds))
		cell.Rows = append(cell.Rows, shareRow(string(kind), unconfirmed, totalA.share(), totalB.share(), shift))
	}
	return cell
}

func (g *group) items(kind int) (all []items) {
	for _, r := range g.runs {
		all = append(all, r.items[kind])
	}
	return all
}

func sum(all []items) (total items) {
	for _, it := range all {
		total.missing, total.total = total.missing+it.missing, total.total+it.total
	}
	return total
}

func sampled(all []items) []items {
	return slices.DeleteFunc(slices.Clone(all), func(it items) bool { return it.latency.Count == 0 })
}

func each(all []items, figure func(items) float64) (values []float64) {
	for _, it := range all {
		values = append(values, figure(it))
	}
	return values
}

func geometricMean(logs []float64) *float64 {
	if len(logs) == 0 {
		return nil
	}
	mean, _ := moments(logs)
	return new(math.Round(math.Exp(mean)*1e6) / 1e6)
}
