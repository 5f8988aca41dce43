package bridge

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/chaos/internal/pluginrpc"
)

// role makes the test program a plugin.
const role = "BRIDGE_TEST_ROLE"

type actor string

func (a actor) Start(adversary.Setup) ([]adversary.Kind, error) {
	if a == "refuse" {
		return nil, errors.New("not today")
	}
	return []adversary.Kind{adversary.Coin}, nil
}

func (a actor) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	switch a {
	case "crash":
		panic("out of ideas")
	case "hang":
		select {}
	}
	return adversary.Move{Wake: 2 * now, Notes: []string{fmt.Sprint(os.Getpid(), " ", events[0].X)}}, nil
}

func TestMain(m *testing.M) {
	switch part := os.Getenv(role); part {
	case "":
		os.Exit(m.Run())
	case "host":
		playHost()
	case "newer":
		pluginrpc.Serve(pluginrpc.Version + 1)
	case "chatter":
		fmt.Println("hello")
	case "mute":
		time.Sleep(time.Hour)
	default:
		adversary.Serve(actor(part))
	}
}

func open(t *testing.T, part string, timeout time.Duration) (*Plugin, error) {
	t.Setenv(role, part)
	self, err := os.Executable()
	require.NoError(t, err)
	return Open(t.Context(), self, timeout)
}

func started(t *testing.T, part string) *Plugin {
	p, err := open(t, part, time.Minute)
	require.NoError(t, err)
	t.Cleanup(p.Close)
	return p
}

func requireGone(t *testing.T, p *Plugin) {
	require.ErrorIs(t, syscall.Kill(p.cmd.Process.Pid, 0), syscall.ESRCH)
	require.NoDirExists(t, p.sockets)
}

func TestCallsCrossTheProcessBoundary(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	p := started(t, "fine")
	kinds, err := p.Start(adversary.Setup{})
	require.NoError(t, err)
	require.Equal(t, []adversary.Kind{adversary.Coin}, kinds)
	move, err := p.Step(time.Second, []adversary.Event{{X: 0.625}})
	require.NoError(t, err)
	require.Equal(t, adversary.Move{Wake: 2 * time.Second, Notes: []string{fmt.Sprint(p.cmd.Process.Pid, " 0.625")}}, move)
	p.Close()
	requireGone(t, p)

	_, err = started(t, "refuse").Start(adversary.Setup{})
	require.Equal(t, StrategyError("not today"), err)
}

func TestACrashOrAHangEndsThePlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	p := started(t, "crash")
	_, err := p.Step(0, nil)
	require.ErrorContains(t, err, "crashed in Step")
	require.ErrorContains(t, err, "panic: out of ideas")
	requireGone(t, p)

	p = started(t, "hang")
	p.timeout = 100 * time.Millisecond
	_, err = p.Step(0, nil)
	require.ErrorContains(t, err, "hangs: Step did not return within 100ms")
	requireGone(t, p)
}

func TestWhatIsNoPluginOfThisVersionIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("starts child programs")
	}
	_, err := open(t, "newer", time.Minute)
	require.ErrorContains(t, err, "speaks another version")
	_, err = open(t, "chatter", time.Minute)
	require.ErrorContains(t, err, "did not start as a plugin")
	_, err = open(t, "mute", 100*time.Millisecond)
	require.ErrorContains(t, err, "did not start within 100ms")
	_, err = Find("bridge.go")
	require.ErrorContains(t, err, "is not a program")
}
