package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
)

// status is the part of `status --json` that these tests read.
type status struct {
	PID    int `json:"keeper_pid"`
	Nodes  []struct{ Name, API string }
	Result resultFile
}

func (u *user) named(args ...string) []string { return append(args, "--name", u.name) }

// up starts a small testnet.
func (u *user) up(flags ...string) (s status) {
	u.Helper()
	u.run(slices.Concat(u.named("up", "--json"), u.small(), flags)...).want(0).decode(&s)
	return s
}

func get(url string) (code int, body string) {
	response, err := http.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(data)
}

func TestUpStatusLogsDown(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		// A pipe such as make's jobserver must not stay open in the keeper.
		r, w, err := os.Pipe()
		if err != nil {
			u.Fatal(err)
		}
		defer r.Close()
		cmd := u.command(u.named("up")...)
		cmd.ExtraFiles = []*os.File{w}
		up := u.startCommand(cmd)
		w.Close()
		up.want(0, "p50", "n8", "http://127.0.0.1:")
		closed := make(chan error, 1)
		go func() { _, err := io.ReadAll(r); closed <- err }()
		u.eventually("the end of an inherited pipe", func() bool { return len(closed) > 0 })
		if fellBack := strings.Contains(up.stderr.String(), "local processes"); fellBack != (u.runtime == "local") {
			u.Errorf("said that it fell back: %v: %s", fellBack, up)
		}

		var s status
		u.run(u.named("status", "--json")...).want(0).decode(&s)
		latency := s.Result.Latency
		u.Logf("measured: %s: median confirmation of blocks %.3f s, of transactions %.3f s", u.Name(), latency.Block.P50, latency.Transaction.P50)
		// Nothing can confirm in less than one round trip.
		if len(s.Nodes) != 8 || s.Result.Runtime != u.runtime || latency.Block.P50 < 0.1 || latency.Transaction.P50 < 0.1 {
			u.Fatalf("status: %+v", s)
		}
		for _, node := range s.Nodes {
			if code, body := get(node.API + "/v1/status"); code != http.StatusOK || !strings.Contains(body, `"`+node.Name+`"`) {
				u.Errorf("%s answered %d: %s", node.Name, code, body)
			}
		}
		var state struct{ Address string }
		data, _ := os.ReadFile(filepath.Join(u.home, "testnets", u.name, "keeper.json"))
		if err := json.Unmarshal(data, &state); err != nil {
			u.Fatal(err)
		}
		if code, _ := get("http://" + state.Address + "/v1/status"); code != http.StatusUnauthorized {
			u.Errorf("the keeper answered %d without a token", code)
		}

		if logs := u.run(u.named("logs", "N1")...).want(0); logs.stdout.String() == "" {
			u.Errorf("no log: %s", logs)
		}
		u.run(u.named("logs", "n9")...).want(2, "n1 to n8")
		u.run(u.named("up")...).want(0, "already running", "p50")
		u.run(u.named("up", "split-6-2")...).want(2, "another scenario")

		u.run(u.named("down", "--only")...).want(0, "Removed "+u.name)
		u.wantNothingLeft()
		if code, _ := get(s.Nodes[0].API + "/healthz"); code == http.StatusOK {
			u.Error("n1 still answers")
		}
		u.run(u.named("down", "--only")...).want(0, "Nothing to remove")
		u.run(u.named("status")...).want(1, "not running")
	})
}

func TestInterruptLeavesNothing(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		u.start(append(u.named("up"), u.small()...)...).reach("waiting for").signal(syscall.SIGINT).want(130)
		u.wantNothingLeft()

		run := append([]string{"run", "default"}, u.small()...)
		u.start(append(run, "--out", "early")...).reach("starting").signal(syscall.SIGTERM).want(130)
		u.wantNothingLeft()

		u.start(run...).reach("confirmed").signal(syscall.SIGINT).want(130, "INTERRUPTED")
		u.wantNothingLeft()
		var r resultFile
		if err := json.Unmarshal(u.runFile("result.json"), &r); err != nil || r.Passed || r.Status != "interrupted" {
			u.Errorf("result %+v, error %v", r, err)
		}
		u.wantReplay(u.runPath(""))
	})
}

func TestFailedStartLeavesNothing(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		// Use tanglenet as the node's program. It prints its help and exits, so the start
		// fails.
		broken := u.TempDir()
		if err := os.Symlink(filepath.Join(u.bin, "tanglenet"), filepath.Join(broken, "tangled")); err != nil {
			u.Fatal(err)
		}
		if runtime.GOOS != "linux" && u.runtime == "docker" {
			u.Skip("the stand-in for the node is not a Linux program")
		}
		u.env = append(u.env, "TANGLENET_BIN_DIR="+broken)
		for _, command := range [][]string{{"run", "default"}, u.named("up")} {
			u.run(append(command, u.small()...)...).want(3, "exited with status 0", "its log ends with:", "for more information about a command")
		}
		u.wantNothingLeft()
		if files, _ := os.ReadDir(u.dir); len(files) > 0 {
			u.Errorf("left behind: %v", files)
		}
	})
}

func TestKeeperEndsWithItsContainers(t *testing.T) {
	t.Parallel()
	u := newUser(t, "docker")
	u.up()
	if err := docker.Remove(t.Context(), u.name); err != nil {
		t.Fatal(err)
	}
	u.eventually("the keeper's end", func() bool { return strings.Contains(u.run(u.named("status")...).stderr.String(), "has ended") })
	u.run(u.named("status")...).want(3, "hub")
}

// This is not parallel: a plain `down` reaches every abandoned testnet.
func TestDownAfterKill(t *testing.T) {
	for _, kind := range []string{"docker", "local"} {
		t.Run(kind, func(t *testing.T) {
			u := newUser(t, kind)
			run := append([]string{"run", "default"}, u.small()...)
			bystander := u.start(append(run, "--out", "bystander")...).reach("playing")
			living := len(u.remains())
			victim := u.start(run...)
			first := u.up()
			victim.reach("playing").signal(syscall.SIGKILL)
			kill := func(s status) {
				if err := syscall.Kill(s.PID, syscall.SIGKILL); err != nil {
					t.Fatal(err)
				}
				u.eventually("the keeper's death", func() bool { return strings.Contains(u.run(u.named("status")...).stderr.String(), "has died") })
			}
			kill(first)
			u.run(u.named("logs", "n1")...).want(3, "tanglenet down")
			second := u.up() // takes over the name
			kill(second)
			if len(u.remains()) <= living {
				t.Fatal("the kills left nothing to clean up")
			}

			u.sweep().want(0, "Removed "+u.name)
			if remains := u.remains(); len(remains) != living {
				t.Errorf("want only the live run's, found %v", remains)
			}
			u.eventually("the nodes' end", func() bool { code, _ := get(second.Nodes[0].API + "/healthz"); return code != http.StatusOK })
			bystander.signal(syscall.SIGINT).want(130)
			u.wantNothingLeft()
		})
	}
}

func TestBadScenariosStartNothing(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	for text, want := range map[string]string{
		"nodse: {count: 4}":               "nodes",
		"nodes: {count: many}":            "nodes.count",
		"timeline: [{at: 1s, kill: n99}]": "n99",
		"protocol: {threshold: 1/2}":      "threshold",
		"topology: {edges: [[n1, n2]]}":   "connect",
		"links: {delay: 50}":              "50ms",
	} {
		u.write(filepath.Join(u.dir, "bad.yaml"), "version: 1\n"+text+"\n")
		for _, command := range []string{"run", "up", "validate"} {
			u.run(command, "bad.yaml").want(2, "bad.yaml:2", want)
		}
	}
	for dir, want := range map[string]int{u.dir: 1, u.home: 0} {
		if files, _ := os.ReadDir(dir); len(files) != want {
			t.Errorf("left behind: %v", files)
		}
	}
}
