package cli

import (
	"strings"
	"testing"
)

func TestChaosAndShrink(t *testing.T) {
	sandbox(t)
	write(t, "split.yaml", "duration: 3s\ngrace: 1s\nnodes: {count: 4}\ntimeline: [{at: 1s, partition: [[n1, n2]]}, {at: 2s, restart: n3}]")
	write(t, "flap.yaml", "timeline: [{at: 1s, flap: 1s}]")
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"chaos --seed 5 --runs 1 --out night", 0, "1 of 1 run passed"},
		{"report night", 0, "report.html"},
		{"chaos --seed 5 --print", 0, "seed: 5"},
		{"chaos --runs 1 --out night", 2, "holds files"},
		{"chaos --runs 0 --budget 1s", 2, "give --runs a number"},
		{"chaos --runs x", 2, "give a whole number"},
		{"chaos --budget 5", 2, "with its unit"},
		{"chaos --print --json", 2, "leave out --json"},
		{"chaos --cross-check", 2, "add --runtime docker"},
		{"chaos --runtime docker", 3, "Docker"},
		{"validate flap.yaml", 2, `put "flap" under "link"`},
		{"shrink night", 2, "under runs/"},
		{"run split.yaml --runtime sim --set timeline=[] --out fine", 0, "PASSED"},
		{"shrink fine", 2, "nothing broke"},
		{"run split.yaml --runtime sim --out broken", 1, "FAILED"},
		{"shrink broken --out ./broken", 2, "would replace"},
		{"shrink broken --out small", 0, "to 2 nodes, 1 step,"},
		{"run small/scenario.yaml --runtime sim --out again", 1, "BROKEN"},
	} {
		if code, stdout, stderr := execute(t.Context(), c.line); code != c.code || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: exit %d, want %d and %q:\n%s%s", c.line, code, c.code, c.want, stdout, stderr)
		}
	}
}
