package e2e

import (
	"encoding/json"
	"path/filepath"
	"testing"
)

func TestBeaconOutage(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		// The cut comes on top of the kill, and b3 keeps running behind it.
		u.write(filepath.Join(u.dir, "outage.yaml"), `duration: 17s
nodes: {count: 3}
topology: {kind: complete}
protocol: {srrs: true, epoch: 2s}
beacon: {members: 3, threshold: 2}
timeline:
  - {at: 0s, kill: b1}
  - {at: 5s, partition: [[b3], [b1, b2, n1, n2, n3]]}
  - {at: 11s, restart: b1}
`)
		p := u.play("outage.yaml")
		var r struct {
			Beacon struct {
				Epochs []struct {
					At               float64 `json:"at_s"`
					Delay            float64 `json:"max_delay_s"`
					Coins, Fallbacks int
				}
			}
		}
		if err := json.Unmarshal(u.runFile("result.json"), &r); err != nil {
			u.Fatal(err)
		}
		cut, back := p.step("partition"), p.step("restart")
		var before, during, after, confirmed int
		for _, e := range r.Beacon.Epochs {
			switch {
			case e.At > cut.Done && e.At+1 < back.Started:
				if during++; e.Fallbacks != 3 {
					u.Errorf("no two members were in touch, yet: %+v", e)
				}
			case e.Coins == 3 && e.At < cut.Started:
				before++
			case e.Coins == 3 && e.At > back.Done:
				after++
			}
			// A partial signature and the round each cross one link of 50 ms.
			if e.Coins > 0 && e.Delay < 0.1 {
				u.Errorf("the coin went round the links: %+v", e)
			}
		}
		for _, c := range p.rows {
			if c.kind == "transaction" && c.issued > cut.Done && c.confirmed < back.Started {
				confirmed++
			}
		}
		if before == 0 || during == 0 || after == 0 || confirmed == 0 || len(u.runFile("logs/b2.log")) == 0 {
			u.Errorf("%d confirmations in the outage; epochs: %+v", confirmed, r.Beacon.Epochs)
		}
	})
}
