package e2e

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// resultFile is the part of result.json that these tests read. It is spelt out, so
// that renaming a stored field fails here.
type resultFile struct {
	Runtime, Shaper, Status string
	Passed, Overloaded      bool
	Safety, Liveness        struct{ Holds bool }
	Transactions            struct{ Accepted, Confirmed, Rejected, Unconfirmed int }
	Latency                 struct {
		Block, Transaction struct{ Count, P50 float64 }
	}
	Conflicts []struct {
		Spends    []string
		Winner    *string
		Consensus *float64 `json:"consensus_seconds"`
	}
	Timeline []step
	Nodes    []struct {
		Name   string
		Digest string `json:"ledger_digest"`
	}
}

// step took effect at some time between Started and Done.
type step struct {
	Action  string
	Started float64 `json:"started_s"`
	Done    float64 `json:"done_s"`
	Spends  []struct{ Node, ID string }
}

// confirmation is a row of confirmations.csv.
type confirmation struct {
	node, kind, id    string
	issued, confirmed float64
}

type played struct {
	*user
	resultFile
	rows []confirmation
}

// play runs a scenario that must pass, and reads its folder.
func (u *user) play(scenario string, flags ...string) *played {
	u.Helper()
	u.run(append([]string{"run", scenario, "--runtime", u.runtime, "--set", "name=" + u.name}, flags...)...).want(0, "PASSED")
	u.wantNothingLeft()
	p := &played{user: u}
	if err := json.Unmarshal(u.runFile("result.json"), &p.resultFile); err != nil {
		u.Fatal(err)
	}
	if !p.Passed || !p.Safety.Holds || !p.Liveness.Holds || p.Runtime != u.runtime {
		u.Fatalf("result: %+v", p.resultFile)
	}
	for _, node := range p.Nodes {
		if node.Digest == "" || node.Digest != p.Nodes[0].Digest {
			u.Errorf("%s has the ledger %q, and n1 %q", node.Name, node.Digest, p.Nodes[0].Digest)
		}
		if len(u.runFile("logs/"+node.Name+".log")) == 0 {
			u.Errorf("the log of %s is empty", node.Name)
		}
	}
	u.wantReplay(u.runPath(""))
	records, err := csv.NewReader(strings.NewReader(string(u.runFile("confirmations.csv")))).ReadAll()
	if err != nil || len(records) < 2 || strings.Join(records[0], ",") != "node,kind,id,issued_s,confirmed_s" {
		u.Fatalf("confirmations.csv has %d lines, error %v", len(records), err)
	}
	seconds := func(text string) float64 {
		s, err := strconv.ParseFloat(text, 64)
		if err != nil {
			u.Fatal(err)
		}
		return s
	}
	for _, r := range records[1:] {
		p.rows = append(p.rows, confirmation{r[0], r[1], r[2], seconds(r[3]), seconds(r[4])})
	}
	return p
}

// runPath finds a file of the user's only run.
func (u *user) runPath(name string) string {
	u.Helper()
	paths, _ := filepath.Glob(filepath.Join(u.dir, "runs", u.name+"-*", name))
	if len(paths) != 1 {
		u.Fatalf("want one %s, found %v", name, paths)
	}
	return paths[0]
}

func (u *user) runFile(name string) []byte {
	u.Helper()
	data, err := os.ReadFile(u.runPath(name))
	if err != nil {
		u.Fatal(err)
	}
	return data
}

func (p *played) step(action string) step {
	p.Helper()
	i := slices.IndexFunc(p.Timeline, func(s step) bool { return s.Action == action })
	if i < 0 {
		p.Fatalf("no %s was played", action)
	}
	return p.Timeline[i]
}

// duringSplit counts, for one node, what was issued during the partition by
// whether the node confirmed it before the heal.
func (p *played) duringSplit(node string) (before, after int) {
	from, to := p.step("partition").Done, p.step("heal").Started
	for _, c := range p.rows {
		if c.node != node || c.issued < from || c.issued > to {
			continue
		}
		if c.confirmed < to {
			before++
		} else {
			after++
		}
	}
	return before, after
}

func (p *played) wantStalled(nodes ...string) {
	p.Helper()
	for _, node := range nodes {
		if before, after := p.duringSplit(node); before > 0 || after < 100 {
			p.Errorf("%s confirmed %d items from the split before the heal and %d after; want none and many", node, before, after)
		}
	}
}

// wantAgreement checks that all nodes confirmed the same side of the double
// spend and every other accepted transaction, and returns that side.
func (p *played) wantAgreement() string {
	p.Helper()
	if len(p.Conflicts) != 1 || len(p.Conflicts[0].Spends) != 2 || p.Conflicts[0].Winner == nil {
		p.Fatalf("want one decided conflict, got %+v", p.Conflicts)
	}
	conflict := p.Conflicts[0]
	confirmers := map[string]int{}
	for _, c := range p.rows {
		if c.kind == "transaction" {
			confirmers[c.id]++
		}
	}
	for _, spend := range conflict.Spends {
		if (confirmers[spend] > 0) != (spend == *conflict.Winner) {
			p.Errorf("%d nodes confirmed %s, and the winner is %s", confirmers[spend], spend, *conflict.Winner)
		}
	}
	for id, count := range confirmers {
		if count != len(p.Nodes) {
			p.Errorf("%d nodes confirmed %s", count, id)
		}
	}
	if t := p.Transactions; t.Accepted < 200 || len(confirmers) < t.Accepted-1 || t.Rejected != 1 || t.Unconfirmed != 0 {
		p.Errorf("%d transactions have rows, and the result says %+v", len(confirmers), t)
	}
	p.Logf("measured: %s: consensus after %.2f s, shaper %s, overloaded %v", p.Name(), *conflict.Consensus, p.Shaper, p.Overloaded)
	return *conflict.Winner
}

var eight = []string{"n1", "n2", "n3", "n4", "n5", "n6", "n7", "n8"}

func TestLongPartitionHealsPromptly(t *testing.T) {
	t.Parallel()
	p := newUser(t, "docker").play("long-partition")
	p.wantStalled(eight...)
	heal := p.step("heal").Started
	if length := heal - p.step("partition").Done; length < 28 {
		t.Fatalf("the partition lasted only %.1f s", length)
	}
	// slowest is how long after the heal the last node confirms an item that counts.
	slowest := func(counts func(confirmation) bool) (wait float64) {
		for _, node := range eight {
			first := math.Inf(1)
			for _, c := range p.rows {
				if c.node == node && counts(c) {
					first = min(first, c.confirmed-heal)
				}
			}
			wait = max(wait, first)
		}
		return wait
	}
	resumed := slowest(func(c confirmation) bool { return c.confirmed >= heal })
	current := slowest(func(c confirmation) bool { return c.issued >= heal })
	t.Logf("measured: every node confirms again %.2f s after the heal (target 3 s), and something new after %.2f s (overloaded %v)", resumed, current, p.Overloaded)
	// Loose enough for a busy machine, and well below TCP's own back-off.
	if resumed > 10 || math.IsInf(current, 1) {
		t.Errorf("the slowest node took %.2f s, and %.2f s for something new", resumed, current)
	}
}

func TestSplitAndHeal(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		p := u.play("split-and-heal")
		p.wantStalled(eight...)
		p.wantAgreement()
	})
}

func TestTheMajorityKeepsConfirming(t *testing.T) {
	t.Parallel()
	p := newUser(t, "docker").play("split-6-2")
	for _, node := range eight[:6] {
		// The six issue three quarters of the blocks.
		if before, after := p.duringSplit(node); before <= after {
			t.Errorf("%s confirmed %d items from the split before the heal and %d after", node, before, after)
		}
	}
	p.wantStalled(eight[6:]...)
	if winner, majority := p.wantAgreement(), p.step("double_spend").Spends[0]; winner != majority.ID {
		t.Errorf("%s won over the spend through %s", winner, majority.Node)
	}
}

func TestNodeFaults(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		path := filepath.Join(u.dir, "faults.yaml")
		u.write(path, `
duration: 8s
grace: 60s
nodes: {count: 4}
topology: {kind: complete}
timeline:
  - {at: 1s, pause: n1}
  - {at: 3s, resume: n1}
  - {at: 3s, kill: n2}
  - {at: 4s, restart: n2}
  - {at: 6s, wipe: n3}
`)
		if p := u.play(path); len(p.Timeline) != 5 || p.Transactions.Confirmed == 0 {
			u.Errorf("result: %+v", p.resultFile)
		}
	})
}

func TestUnmetExpectationExitsOne(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	u.write(filepath.Join(u.dir, "stall.yaml"), "duration: 2s\ngrace: 1s\nnodes: {count: 2}\ntopology: {kind: complete}\ntimeline: [{at: 0s, partition: [[n1], [n2]]}]\n")
	var r resultFile
	u.run("run", "stall.yaml", "--json").want(1, "local processes").decode(&r)
	if r.Passed || r.Liveness.Holds || !r.Safety.Holds {
		t.Errorf("result: %+v", r)
	}
}

func (u *user) write(path, text string) {
	u.Helper()
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		u.Fatal(err)
	}
}
