package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
)

func TestSafetySplitLeavesEvidence(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		u.run("run", "safety-split", "--runtime", u.runtime, "--set", "name="+u.name, "--set", "grace=5s", "--out", "attack").
			want(0, "confirms x with the votes of", "confirms y with the votes of", "BROKEN, as expected")
		u.wantNothingLeft()
		u.run("verify", "attack").want(0, "Verified", "70.0% of the weight")
		u.wantReplay(filepath.Join(u.dir, "attack"))

		path := filepath.Join(u.dir, "attack", "evidence.json")
		evidence, err := os.ReadFile(path)
		if err != nil {
			u.Fatal(err)
		}
		u.write(path, string(bytes.Replace(evidence, []byte(`"node": "a1"`), []byte(`"node": "n1"`), 1)))
		u.run("verify", "attack").want(1, "the evidence is rejected")
	})
}

func TestTheExamplePluginBuildsApartAndRuns(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		root, err := binariestest.Root()
		if err != nil {
			u.Fatal(err)
		}
		example := filepath.Join(root, "examples", "plugin")
		build := exec.Command("go", "build", "-trimpath", "-o", filepath.Join(u.dir, "chargeback"), ".")
		build.Dir, build.Env = example, append(os.Environ(), "CGO_ENABLED=0")
		if out, err := build.CombinedOutput(); err != nil {
			u.Fatalf("%v: %s", err, out)
		}
		for _, runtime := range []string{u.runtime, "sim"} {
			var r resultFile
			u.run("run", filepath.Join(example, "chargeback.yaml"), "--runtime", runtime, "--set", "name="+u.name, "--json").
				want(0, "spends the same output again").decode(&r)
			if len(r.Conflicts) != 1 || r.Conflicts[0].Winner == nil || *r.Conflicts[0].Winner != r.Conflicts[0].Spends[0] {
				u.Errorf("the payment did not stand in %s: %+v", runtime, r.Conflicts)
			}
		}
		u.wantNothingLeft()
	})
}

func TestCertifiedNodesDecideAcrossAKillAndReplay(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		// Each half backs its own spend in round 0, and n1 must remember that when it returns.
		u.write(filepath.Join(u.dir, "locks.yaml"), `duration: 7s
grace: 90s
nodes: {count: 4}
topology: {kind: complete}
protocol: {confirmation: certified, epoch: 2s, rate: 40}
beacon: {members: 1}
load: {tps: 3}
timeline:
  - {at: 1s, partition: [[n1, n2], [n3, n4]]}
  - {at: 1.5s, double_spend: [n1, n3]}
  - {at: 3s, kill: n1}
  - {at: 4s, heal: all}
  - {at: 4.5s, restart: n1}
`)
		var r resultFile
		u.run("run", "locks.yaml", "--runtime", u.runtime, "--set", "name="+u.name, "--out", "locks", "--json").want(0).decode(&r)
		if len(r.Conflicts) != 1 || r.Conflicts[0].Winner == nil {
			u.Errorf("the conflict has no winner: %+v", r.Conflicts)
		}
		u.wantNothingLeft()
		u.wantReplay(filepath.Join(u.dir, "locks"))
	})
}
