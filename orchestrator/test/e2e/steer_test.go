package e2e

import (
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSteerByHandAndReplay(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		s := u.up("--set", "nodes.count=4", "--set", "duration=1s", "--set", "grace=60s")
		do := func(line string) *process { u.Helper(); return u.run(u.named(strings.Fields(line)...)...) }

		var sent struct {
			Confirmed bool
			Output    struct{ Transaction string }
		}
		payee := strings.Repeat("ab", 32)
		do("tx send N2 --amount 250 --wait 1m --json --to " + payee).want(0).decode(&sent)
		code, body := get(s.Nodes[1].API + "/v1/outputs/" + sent.Output.Transaction + ".0")
		if body = strings.ReplaceAll(body, " ", ""); !sent.Confirmed || code != http.StatusOK || !strings.Contains(body, `"amount":250`) || !strings.Contains(body, payee) {
			u.Errorf("sent %+v, and the output is %d %s", sent, code, body)
		}
		do("tx send --amount 0").want(2, "from 1 to")
		do("tx send n5").want(2, "n1 to n4")
		do("fault kill n9").want(2, "n1 to n4")
		do("fault heal n1").want(2, "all")
		do("tx double-spend n1").want(2, "2 or more")
		u.run("__complete", "fault", "partition", "--name", u.name, "n1,").want(0, "n1,n2\nn1,n3\nn1,n4\n")

		do("fault partition n1,n2").want(0, "partition n1 n2")
		do("tx send --wait 1s").want(1, "accepted", "has not confirmed")
		do("tx double-spend n1 n3 --wait 100ms").want(1, "through n1: accepted", "through n3: accepted", "undecided")
		do("fault link n1 n2 --delay 80ms --both").want(0, "n1 <-> n2 delay=80ms")
		do("fault kill n4").want(0)
		do("fault kill n4").want(0, "n4 was down")
		do("tx send n4").want(1, "refused (the node is down)")
		do("fault restart n4").want(0)
		do("fault link n1 n2 --flap 1ms").want(2, "10ms")
		do("fault link n1 n2 --flap 1s").want(0, "n1 -> n2 flap=1s")
		do("fault skew n3").want(2, "by")
		do("fault skew n3 --by -2s").want(0, "skew n3 by=-2s")
		do("fault heal").want(0)
		u.eventually("a winner", func() bool {
			do("status --json").want(0).decode(&s)
			return len(s.Result.Conflicts) == 1 && s.Result.Conflicts[0].Winner != nil
		})
		do("tx send n4 --wait 1m").want(0, "n4 confirmed it")

		do("fault rolling-restart n2 --down 0s").want(0, "rolling_restart n2 every=2s down=0s")
		u.eventually("the turn", func() bool { return strings.Contains(do("save").want(0).stdout.String(), "restart: [n2]") })

		do("save hand.yaml").want(0, "steps 10", "left out (3)")
		do("save hand.yaml").want(2, "exists")
		do("down --only").want(0)
		replay := u.play(filepath.Join(u.dir, "hand.yaml"))
		var actions []string
		for _, step := range replay.Timeline {
			actions = append(actions, step.Action)
		}
		if !slices.Equal(actions, []string{"partition", "double_spend", "link", "kill", "restart", "link", "skew", "heal", "kill", "restart"}) ||
			len(replay.Conflicts) != 1 || !sameSet(replay.Conflicts[0].Spends, s.Result.Conflicts[0].Spends) {
			u.Errorf("the replay played %v with the conflicts %+v; by hand they were %+v", actions, replay.Conflicts, s.Result.Conflicts)
		}
	})
}

func sameSet(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func TestNamedTestnetsSideBySide(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		other := *u
		other.name += "-b"
		u.Cleanup(func() { other.run(other.named("down", "--only")...).want(0) })
		u.up()
		other.up()
		var listed []struct{ Name, Phase, Runtime string }
		u.run("list", "--json").want(0).decode(&listed)
		if len(listed) != 2 || listed[1].Name != other.name || listed[1].Phase != "running" || listed[1].Runtime != u.runtime {
			u.Errorf("listed %+v", listed)
		}
		u.run("status").want(1, "--name picks another")

		// The two testnets have the same keys and addresses, and still no traffic may cross
		// between them.
		u.run(u.named("fault", "partition", "n1", "n2")...).want(0)
		u.run(u.named("tx", "send", "--wait", "1s")...).want(1, "has not confirmed")
		u.run(other.named("tx", "send", "--wait", "1m")...).want(0)
		u.run(u.named("down", "--only")...).want(0, "Left alone", other.name)
		u.run(other.named("tx", "send", "--wait", "1m")...).want(0)
	})
}

func TestDoctor(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		var found struct{ Runtimes []string }
		u.run("doctor", "--json").want(0).decode(&found)
		if want := slices.Compact([]string{u.runtime, "local"}); !slices.Equal(found.Runtimes, want) {
			u.Errorf("found the runtimes %v, want %v", found.Runtimes, want)
		}
	})
}
