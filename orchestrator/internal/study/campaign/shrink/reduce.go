package shrink

import (
	"iter"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// reduction yields smaller copies of a scenario, with the largest cut first. They need
// not be valid.
type reduction func(*scenario.Scenario) iter.Seq[*scenario.Scenario]

type edit func(*scenario.Scenario)

// clone copies a scenario by writing it as YAML and parsing that, which works for any
// valid one.
func clone(s *scenario.Scenario) *scenario.Scenario {
	c, err := scenario.Parse("scenario.yaml", s.YAML(), nil)
	if err != nil {
		panic(err)
	}
	return c
}

// edited yields a copy for each edit that changes anything.
func edited(s *scenario.Scenario, edits ...edit) iter.Seq[*scenario.Scenario] {
	return func(yield func(*scenario.Scenario) bool) {
		same := clone(s)
		for _, edit := range edits {
			c := clone(s)
			if edit(c); !reflect.DeepEqual(c, same) && !yield(c) {
				return
			}
		}
	}
}

// maxPaired is the longest timeline in which the removal of every pair of steps is
// tried.
const maxPaired = 12

func fewerSteps(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	var edits []edit
	n := len(s.Timeline)
	for size := n; size > 0; size /= 2 {
		for from := 0; from < n; from += size {
			edits = append(edits, func(c *scenario.Scenario) { c.Timeline = slices.Delete(c.Timeline, from, min(n, from+size)) })
		}
	}
	// Some faults can only be removed together with the step that ends them.
	for last := 1; last < n && n <= maxPaired; last++ {
		for first := range last {
			edits = append(edits, func(c *scenario.Scenario) {
				c.Timeline = slices.Delete(slices.Delete(c.Timeline, last, last+1), first, first+1)
			})
		}
	}
	return edited(s, edits...)
}

// smallerSteps names fewer hosts, and nests less deeply.
func smallerSteps(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	var edits []edit
	for i, st := range s.Timeline {
		for l, list := range nameLists(&st) {
			for k := range *list {
				edits = append(edits, func(c *scenario.Scenario) {
					if names := nameLists(&c.Timeline[i])[l]; len(*names) > 1 {
						*names = slices.Delete(*names, k, k+1)
					}
				})
			}
		}
		if nested := st.NestedSpend; nested != nil {
			edits = append(edits,
				func(c *scenario.Scenario) {
					c.Timeline[i].NestedSpend, c.Timeline[i].DoubleSpend = nil, slices.Clone(nested.Nodes)
				},
				func(c *scenario.Scenario) { c.Timeline[i].NestedSpend.Depth = (nested.Depth + 1) / 2 })
		}
		if r := st.RollingRestart; r != nil {
			edits = append(edits, func(c *scenario.Scenario) {
				c.Timeline[i].RollingRestart, c.Timeline[i].Restart = nil, slices.Clone(r.Nodes)
			})
		}
	}
	return edited(s, edits...)
}

// fewerRepeats plays a repeated step once, or half as often.
func fewerRepeats(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	var edits []edit
	for i, st := range s.Timeline {
		if st.Repeat > 0 {
			edits = append(edits, func(c *scenario.Scenario) { c.Timeline[i].Repeat, c.Timeline[i].Every = 0, 0 })
		}
		if st.Repeat > 2 {
			edits = append(edits, func(c *scenario.Scenario) { c.Timeline[i].Repeat = (st.Repeat + 1) / 2 })
		}
	}
	return edited(s, edits...)
}

func lessGrace(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	var edits []edit
	for _, grace := range []time.Duration{0, s.Grace / 4, s.Grace / 2, s.Grace * 3 / 4} {
		edits = append(edits, func(c *scenario.Scenario) { c.Grace = grace.Truncate(time.Second) })
	}
	return edited(s, edits...)
}

// lowerRate brings a high rate down towards the default, and a cap on it in proportion.
func lowerRate(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	plain := scenario.Default().Protocol
	var edits []edit
	for _, divisor := range []float64{8, 4, 2} {
		if s.Protocol.Rate/divisor >= plain.Rate {
			edits = append(edits, func(c *scenario.Scenario) {
				p := &c.Protocol
				if p.Rate = math.Ceil(p.Rate / divisor); p.Capacity != plain.Capacity {
					p.Capacity = math.Ceil(p.Capacity / divisor)
				}
			})
		}
	}
	return edited(s, edits...)
}

// shorter cuts time out of the waits before, between and after the steps.
func shorter(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	const grain = 100 * time.Millisecond
	times := []time.Duration{0, s.Duration}
	for _, st := range s.Timeline {
		times = append(times, st.At)
	}
	slices.Sort(times)
	var edits []edit
	for i := len(times) - 1; i > 0; i-- {
		wait := times[i] - times[i-1]
		for _, left := range []time.Duration{0, min(time.Second, wait/4), wait / 2, wait * 3 / 4} {
			if wait <= grain {
				break
			}
			cut := wait - left.Truncate(grain)
			edits = append(edits, func(c *scenario.Scenario) {
				c.Duration -= cut
				for k, st := range c.Timeline {
					if st.At >= times[i] {
						c.Timeline[k].At -= cut
					}
				}
			})
		}
	}
	return edited(s, edits...)
}

// plainer returns settings to their defaults, and lightens the load.
func plainer(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	plain := scenario.Default()
	edits := []edit{
		func(c *scenario.Scenario) { c.Adversary = nil },
		func(c *scenario.Scenario) {
			// The rule stays, since each has promises of its own. The certified one needs SRRS.
			c.Protocol.SRRS, c.Protocol.Epoch, c.Beacon = c.Protocol.Confirmation == network.Certified, plain.Protocol.Epoch, plain.Beacon
		},
		func(c *scenario.Scenario) { c.Topology, c.Topology.Kind = plain.Topology, scenario.Complete },
		func(c *scenario.Scenario) { c.Nodes = scenario.Nodes{Count: c.Nodes.Count} },
		func(c *scenario.Scenario) { c.Zones = nil },
		func(c *scenario.Scenario) { c.Links = scenario.Links{Delay: c.Links.Delay} },
		func(c *scenario.Scenario) { c.Links.Delay = plain.Links.Delay },
		func(c *scenario.Scenario) { c.Protocol.Threshold = plain.Protocol.Threshold },
		func(c *scenario.Scenario) { c.Protocol.Parents = plain.Protocol.Parents },
		func(c *scenario.Scenario) { c.Protocol.Issuance = plain.Protocol.Issuance },
		func(c *scenario.Scenario) { c.Protocol.TieBreak = plain.Protocol.TieBreak },
		func(c *scenario.Scenario) { c.Protocol.Capacity = plain.Protocol.Capacity },
		func(c *scenario.Scenario) { c.Protocol.Horizon = plain.Protocol.Horizon },
		func(c *scenario.Scenario) { c.Load.TPS = 0 },
	}
	if s.Adversary != nil {
		edits = append(edits, func(c *scenario.Scenario) { c.Adversary.Copies = 0 })
		edits = append(edits, func(c *scenario.Scenario) { c.Adversary.Nodes = 1 })
	}
	return edited(s, edits...)
}
