package generate

import (
	"bytes"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestScenariosAreOrdinaryAndVaried(t *testing.T) {
	const seeds = 150
	for _, size := range []Size{Simulated, Real} {
		var all strings.Builder
		for seed := range uint64(seeds) {
			s, err := Scenario(seed, size)
			if err != nil {
				t.Fatal(err)
			}
			again, _ := Scenario(seed, size)
			read, err := scenario.Parse("chaos.yaml", s.YAML(), nil)
			if err != nil || !bytes.Equal(read.YAML(), again.YAML()) {
				t.Fatalf("seed %d does not repeat or read back: %v\n%s", seed, err, s.YAML())
			}
			if seed < 10 {
				if _, err := plan.New(read); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
			all.Write(s.YAML())
		}
		// Every kind of fault and promise must occur often enough, or the campaign would not
		// test it.
		for _, word := range strings.Fields(`partition: double_spend: nested_spend: flap: cut: kill: restart: pause: resume: wipe: join:
			rolling_restart: skew: zones: weights: edges: periodic eager keep safety-split bait-and-switch metastability-1
			metastability-2 silent lazy-tips equivocate spam [b1`) {
			if !strings.Contains(all.String(), word) {
				t.Errorf("no scenario has %s", word)
			}
		}
		for _, promise := range []string{"safety: holds", "liveness: holds"} {
			if n := strings.Count(all.String(), promise); n < seeds/3 {
				t.Errorf("only %d of %d scenarios have %s", n, seeds, promise)
			}
		}
	}
}
