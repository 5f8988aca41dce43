package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// n2's clock is set while it runs, is down and is paused, and n5's before it has
// joined. The heal comes while an end of the flapping link is down. With over half of the
// weight, n1 never changes a vote and is in every quorum, so no race can break safety.
const composed = `
duration: 9s
grace: 60s
nodes: {weights: [13, 3, 3, 3, 3]}
topology: {kind: complete}
links: {delay: 100ms}
protocol: {rate: 60}
timeline:
  - {at: 0s, skew: {nodes: [n2, n5], by: 1h}}
  - {at: 0s, nested_spend: {nodes: [n1, n3], depth: 3, every: 400ms}}
  - {at: 0s, link: {from: n2, to: n4, both: true, flap: 300ms}}
  - {at: 2s, join: n5}
  - {at: 2500ms, kill: n2}
  - {at: 2500ms, skew: {nodes: n2, by: -1h}}
  - {at: 2500ms, wipe: n2}
  - {at: 2500ms, heal: all}
  - {at: 3s, restart: n2}
  - {at: 5s, rolling_restart: {nodes: [n3, n5], every: 1s, down: 200ms}}
  - {at: 8s, pause: n2}
  - {at: 8s, skew: {nodes: n2, by: -3s}}
  - {at: 8s, resume: n2}
`

func TestFaultsCompose(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		file, dir := filepath.Join(u.dir, "composed.yaml"), filepath.Join(u.dir, "runs", u.name+"-1")
		if err := os.WriteFile(file, []byte(composed), 0o600); err != nil {
			u.Fatal(err)
		}
		p := u.play(file, "--out", dir)
		var r result.Result
		if err := json.Unmarshal(u.runFile("result.json"), &r); err != nil {
			u.Fatal(err)
		}
		skews, starts := map[string][]time.Duration{}, map[string][]float64{}
		for line, err := range report.ReadEvents(dir) {
			switch e := line.Event; {
			case err != nil:
				u.Fatal(err)
			case e == nil:
			case e.Kind == event.BlockIssued:
				skews[line.Node] = slices.Compact(append(skews[line.Node], e.Block.IssuedAt.Sub(e.Time)))
			case e.Kind == event.Started:
				starts[line.Node] = append(starts[line.Node], e.Time.Sub(r.Origin).Seconds())
			}
		}
		if !slices.Equal(skews["n5"], []time.Duration{time.Hour}) || len(starts["n5"]) == 0 || starts["n5"][0] < 2 || len(starts["n3"]) != 2 {
			u.Errorf("the skews were %v, and the starts %v", skews, starts)
		}
		// On a slow host, a node may be stopped again before it has issued a block.
		if n2 := skews["n2"]; !slices.Contains(n2, time.Hour) || n2[len(n2)-1] != -3*time.Second || !p.Overloaded && !slices.Contains(n2, -time.Hour) {
			u.Errorf("n2 dated its blocks with the skews %v", n2)
		}
		if l := r.Latency.Block; l.Min < 0.1 || l.Max > r.Elapsed {
			u.Errorf("the latencies are not in true time: %+v", l)
		}
		if nest := r.Timeline[1].Nest; nest.Reached < 3 && !p.Overloaded {
			u.Errorf("the nest: %+v", nest)
		}
		if c := r.Links.Conditions; len(c) != 1 || c[0].Delay != 0.1 || c[0].Achieved.Min < 0.099 || c[0].Achieved.P50 > 0.12 && !p.Overloaded {
			u.Errorf("the links: %+v", c)
		}
	})
}
