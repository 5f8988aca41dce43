package infratest

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

const delay = 200 * time.Millisecond

// Subject is an infrastructure under test.
type Subject struct {
	Start Starter
	// Remains lists what exists on this machine under a testnet's name.
	Remains func(t *testing.T, name string) []string
}

// Run checks all that infra.Infrastructure promises.
func Run(t *testing.T, s Subject) {
	UseProbe(t)
	for name, test := range map[string]func(*testing.T){
		"links": s.links, "lives": s.lives, "pause": s.pause, "crash": s.crash,
		"side by side": s.sideBySide, "cancel at a step": s.cancel(0), "cancel in a step": s.cancel(20 * time.Millisecond), "bad spec": s.badSpec,
		"own binary": s.ownBinary,
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); test(t) })
	}
}

func (n Net) set(changes ...link.Change) {
	n.t.Helper()
	require.NoError(n.t, n.SetLinks(n.t.Context(), changes))
}

func (n Net) roundTrip(from, to int) time.Duration {
	n.t.Helper()
	d, err := time.ParseDuration(n.Get(from, fmt.Sprintf("/ping/%d", to)))
	require.NoError(n.t, err)
	return d
}

// wantDelays checks that a round trip meets the delay so many times. Load can
// make a trip longer, but never shorter.
func (n Net) wantDelays(from, to, times int) {
	n.t.Helper()
	want := time.Duration(times) * delay
	Eventually(n.t, func() error {
		d := n.roundTrip(from, to)
		require.GreaterOrEqual(n.t, d, want-2*time.Millisecond)
		if d > want+delay/2 {
			return fmt.Errorf("a round trip from %d to %d takes %s", from, to, d)
		}
		return nil
	})
}

func (n Net) wantCut(from, to int) {
	n.t.Helper()
	n.Get(from, "/pid")
	n.Get(to, "/pid")
	_, err := n.Try(from, fmt.Sprintf("/ping/%d", to))
	require.ErrorContains(n.t, err, "timeout", "a cut is silent")
}

func (n Net) wantDown(host int) {
	n.t.Helper()
	_, err := n.Try(host, "/pid")
	require.Error(n.t, err)
	require.False(n.t, os.IsTimeout(err), "a request to a host that is down must not hang")
}

func (s Subject) links(t *testing.T) {
	spec := Spec(3)
	for i, l := range spec.Links {
		if l.From == 0 && l.To == 1 {
			spec.Links[i].Delay = delay
		}
	}
	n := Start(t, s.Start, spec)
	require.Contains(t, []string{"netem", "nfqueue", "relay"}, n.Shaper())
	n.wantDelays(0, 1, 1)
	n.wantDelays(0, 2, 0)

	n.set(change(0, 2, link.Condition{Cut: true}))
	n.wantCut(0, 2)
	n.wantDelays(1, 2, 0)
	n.wantDelays(0, 1, 1)
	n.set(change(0, 2, link.Condition{}))
	n.wantDelays(0, 2, 0)

	require.Error(t, n.SetLinks(t.Context(), []link.Change{change(0, 1, link.Condition{}), change(0, 3, link.Condition{})}))
	n.wantDelays(0, 1, 1)

	stats, err := n.ShaperStats(t.Context())
	require.NoError(t, err)
	require.NotZero(t, stats.Packets)
	require.Zero(t, stats.Overflow)
}

func (s Subject) lives(t *testing.T) {
	n, ctx := Start(t, s.Start, Spec(2)), t.Context()
	n.set(change(1, 0, link.Condition{Delay: delay}))
	n.Get(0, "/note/zero")
	n.Get(1, "/note/one")
	n.Get(1, "/record/first")
	require.ErrorContains(t, n.Start(ctx, 1), "running")
	require.ErrorContains(t, n.Wipe(ctx, 1), "running")
	require.ErrorContains(t, n.Kill(ctx, 2), "no host 2")

	url := n.ControlURL(1)
	stream, err := (&http.Client{Timeout: patience}).Get(url + "/stream")
	require.NoError(t, err)
	defer stream.Body.Close()
	first, err := bufio.NewReader(stream.Body).ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "first\n", first, "an answer arrives while it is being written")

	require.NoError(t, n.Kill(ctx, 1))
	require.NoError(t, n.Kill(ctx, 1))
	_, err = io.ReadAll(stream.Body)
	require.True(t, err != nil && !os.IsTimeout(err), "a stream must break with its host, but ended with %v", err)
	n.wantDown(1)
	require.ErrorContains(t, n.Pause(ctx, 1), "not running")

	require.NoError(t, n.Start(ctx, 1))
	require.Equal(t, url, n.ControlURL(1))
	require.Equal(t, "one", n.Get(1, "/note"))
	n.wantDelays(0, 1, 1)
	n.wantDelays(1, 0, 1)

	require.NoError(t, n.Kill(ctx, 1))
	n.set(change(1, 0, link.Condition{Cut: true}))
	require.NoError(t, n.Wipe(ctx, 1))
	require.NoError(t, n.Start(ctx, 1))
	n.wantCut(1, 0)
	_, err = n.Try(1, "/note")
	require.ErrorContains(t, err, "no such file")
	n.Get(1, "/note/again")
	n.Get(1, "/record/second")
	require.Equal(t, "zero", n.Get(0, "/note"))

	require.NoError(t, n.Kill(ctx, 1))
	require.Equal(t, mirror.Sizes{"first": 8, "second": 8}, n.Recorded(1), "a recording outlives a wipe and a kill")
	require.Empty(t, n.Recorded(0))
	var log strings.Builder
	require.NoError(t, n.Logs(ctx, 1, &log))
	require.Equal(t, 3, strings.Count(log.String(), "born on stdout\n"), log.String())
	require.Equal(t, 3, strings.Count(log.String(), "born on stderr\n"), log.String())
	require.Empty(t, n.Exits(), "a kill is no crash")
}

func (s Subject) pause(t *testing.T) {
	spec := Spec(1)
	n, ctx := Start(t, s.Start, spec), t.Context()
	pid := n.Get(0, "/pid")
	n.Get(0, "/record/first")
	for range 2 {
		require.NoError(t, n.Pause(ctx, 0))
	}
	n.AwaitFrozen(0)
	require.Len(t, n.Recorded(0), 1)
	for range 2 {
		require.NoError(t, n.Resume(ctx, 0))
	}
	require.Equal(t, pid, n.Get(0, "/pid"))

	require.NoError(t, n.Pause(ctx, 0))
	require.NoError(t, n.Kill(ctx, 0))
	require.NoError(t, n.Start(ctx, 0))
	require.NotEqual(t, pid, n.Get(0, "/pid"))

	require.NoError(t, n.Pause(ctx, 0))
	n.AwaitFrozen(0)
	require.NoError(t, n.Close(ctx))
	require.Empty(t, s.Remains(t, spec.Name))
	require.Empty(t, n.Exits())
	require.ErrorIs(t, n.Start(ctx, 0), infra.ErrClosed)
	require.ErrorIs(t, n.SetLinks(ctx, nil), infra.ErrClosed)
	n.wantDown(0)
}

func (s Subject) crash(t *testing.T) {
	spec := Spec(2)
	spec.Hosts[1].Command = func(infra.HostConfig) (args, env []string) { return []string{"nonsense"}, nil }
	n := Start(t, s.Start, spec)
	require.Equal(t, infra.Exit{Host: 1, Reason: "exited with status 1: unknown command nonsense"}, n.Exit())
	n.wantDown(1)

	n.Get(0, "/fork")
	_, err := n.Try(0, "/crash")
	require.Error(t, err)
	require.Equal(t, infra.Exit{Host: 0, Reason: "exited with status 2: panic: as asked"}, n.Exit())
	n.wantDown(0)
	require.NoError(t, n.Start(t.Context(), 0))
	n.Get(0, "/pid")
	require.Empty(t, n.Exits())
}

func (s Subject) sideBySide(t *testing.T) {
	specA, specB := Spec(2), Spec(2)
	a, b := Start(t, s.Start, specA), Start(t, s.Start, specB)
	a.Get(0, "/note/a")
	b.Get(0, "/note/b")
	b.set(change(0, 1, link.Condition{Cut: true}))
	b.wantCut(0, 1)

	before := s.Remains(t, specA.Name)
	require.NotEmpty(t, before)
	_, err := s.Start(t.Context(), specA)
	require.ErrorIs(t, err, infra.ErrNameInUse)
	require.NoError(t, b.Close(t.Context()))
	require.Empty(t, s.Remains(t, specB.Name))

	require.ElementsMatch(t, before, s.Remains(t, specA.Name))
	require.Equal(t, "a", a.Get(0, "/note"))
	a.wantDelays(0, 1, 0)
}

// cancel interrupts a start at each of its steps: at a line of progress, or at
// a host's command, when the hosts before it are being created.
func (s Subject) cancel(after time.Duration) func(*testing.T) {
	return func(t *testing.T) {
		for stop := 0; ; stop++ {
			ctx, cancel := context.WithCancel(t.Context())
			steps := 0
			step := func() {
				if steps == stop && after == 0 {
					cancel()
				} else if steps == stop {
					time.AfterFunc(after, cancel)
				}
				steps++
			}
			spec := Spec(2)
			spec.Progress = func(string) { step() }
			command := spec.Hosts[1].Command
			spec.Hosts[1].Command = func(w infra.HostConfig) (args, env []string) { step(); return command(w) }

			started, err := s.Start(ctx, spec)
			cancel()
			if err == nil {
				require.NoError(t, started.Close(ctx))
				require.True(t, after > 0 || stop >= steps, "a cancelled start succeeded")
			} else {
				require.ErrorIs(t, err, context.Canceled)
			}
			require.Empty(t, s.Remains(t, spec.Name), "cancelled %s after step %d", after, stop)
			if err == nil {
				break
			}
		}
	}
}

func (s Subject) badSpec(t *testing.T) {
	for want, spoil := range map[string]func(*infra.Spec){
		"cannot name a testnet": func(s *infra.Spec) { s.Name = "../up" },
		"cannot name a host":    func(s *infra.Spec) { s.Hosts[0].Name = "a.b" },
		`"n1" is taken`:         func(s *infra.Spec) { s.Hosts[1].Name = "n1" },
		`"hub" is taken`:        func(s *infra.Spec) { s.Hosts[1].Name = "hub" },
		"unknown program":       func(s *infra.Spec) { s.Hosts[0].Program = "sh" },
		"cannot be found":       func(s *infra.Spec) { s.Hosts[0].Binary = filepath.Join(t.TempDir(), "none") },
		"is not a file":         func(s *infra.Spec) { s.Hosts[0].Binary = t.TempDir() },
		"has no command":        func(s *infra.Spec) { s.Hosts[0].Command = nil },
		"at least one host":     func(s *infra.Spec) { s.Hosts = nil },
		"link 1->2":             func(s *infra.Spec) { s.Links[0].To = 2 },
	} {
		spec := Spec(2)
		spoil(&spec)
		_, err := s.Start(t.Context(), spec)
		require.ErrorContains(t, err, want)
	}

	// No system starts a program with a NUL in its environment, so this fails half way.
	spec := Spec(2)
	spec.Hosts[1].Command = func(infra.HostConfig) (args, env []string) { return nil, []string{"A=\x00"} }
	started, err := s.Start(t.Context(), spec)
	if err == nil {
		err = errors.Join(errors.New("the start succeeded"), started.Close(t.Context()))
	}
	require.ErrorContains(t, err, "n2")
	require.Empty(t, s.Remains(t, spec.Name))
}
