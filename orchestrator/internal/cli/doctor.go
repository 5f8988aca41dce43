package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	// comfortableFiles is enough descriptors for 100 local nodes of degree 8.
	comfortableFiles = 4096
	// accessWrite is W_OK.
	accessWrite = 2
)

// finding is the outcome of one of doctor's checks.
type finding struct {
	Check string `json:"check"`
	OK    bool   `json:"ok"`
	// Detail says what was found or, if it is not OK, how to fix it.
	Detail string `json:"detail"`
}

type diagnosis struct {
	// Runtimes lists the live runtimes on which a testnet has started.
	Runtimes []testnet.Kind `json:"runtimes"`
	Findings []finding      `json:"findings"`
}

func doctorCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what this host supports, and how to fix what is missing",
		Long: `Say what this host supports, and how to fix what is missing. It starts and
removes a testnet of two nodes in Docker, another as local processes, and one on
the engine's Swarm if it has one. It exits 3 if none of them works.`,
		Example: "  tanglenet doctor",
		Args:    arguments(0),
	}
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		d := diagnosis{Runtimes: []testnet.Kind{}}
		examine := func(check string, look func() (string, error)) bool {
			detail, err := look()
			if ctx.Err() != nil {
				return false
			} else if err != nil {
				detail = err.Error()
			}
			d.Findings = append(d.Findings, finding{check, err == nil, detail})
			mark := map[bool]string{true: "ok", false: "NO"}[err == nil]
			a.say(fmt.Sprintf("%s  %-11s %s", mark, check, strings.ReplaceAll(detail, "\n", "\n"+strings.Repeat(" ", 16))))
			return err == nil
		}
		examine("host", func() (string, error) { return fmt.Sprintf("%v, %d cores", version(), runtime.NumCPU()), nil })
		examine("tangled", func() (string, error) { return binaries.Native(ctx, "tangled", a.progress.line) })
		examine("state", checkState)
		examine("open files", checkOpenFiles)
		for _, kind := range []testnet.Kind{testnet.Docker, testnet.Local} {
			if examine(string(kind), func() (string, error) { return tryRuntime(ctx, kind, 2) }) {
				d.Runtimes = append(d.Runtimes, kind)
			}
		}
		if dockerclient.Available(ctx) == nil {
			// An engine that is in no Swarm is normal, so that is not reported.
			if machines, err := swarm.Machines(ctx); !errors.Is(err, swarm.ErrNoSwarm) && examine(string(testnet.Swarm), func() (string, error) {
				if err != nil {
					return "", err
				}
				return tryRuntime(ctx, testnet.Swarm, max(2, len(machines)))
			}) {
				d.Runtimes = append(d.Runtimes, testnet.Swarm)
			}
			examine("leftovers", func() (string, error) { return checkLeftovers(ctx) })
		}
		if err := ctx.Err(); err != nil {
			return err
		} else if len(d.Runtimes) == 0 {
			return a.conclude(d, errors.New("no real nodes can run on this host"))
		}
		return a.conclude(d, nil)
	}
	return cmd
}

// tryRuntime starts a real testnet, because that is the only reliable check.
func tryRuntime(ctx context.Context, kind testnet.Kind, nodes int) (string, error) {
	s := scenario.Default()
	s.Name, s.Nodes.Count, s.Topology.Kind = "doctor", nodes, scenario.Complete
	p, err := plan.New(s)
	if err != nil {
		return "", err
	}
	net := testnet.New(p, testnet.Options{Runtime: kind})
	if err := net.Start(ctx); err != nil {
		return "", err
	}
	shaper, machines := net.Infrastructure()
	detail := fmt.Sprintf("%d nodes started and connected, with links shaped by %s", nodes, shaper)
	for _, h := range machines {
		detail += fmt.Sprintf("\nhost %s: its clock is ahead by %s ± %s", report.Printable(h.Name), result.Milliseconds(result.Seconds(h.ClockOffset)), result.Milliseconds(result.Seconds(h.ClockUncertainty)))
	}
	return detail, net.Close(ctx)
}

// checkState checks that the state directory can be written. It may not exist before the
// first `up`, so the nearest existing parent is checked instead.
func checkState() (string, error) {
	stateDir, err := keeper.FindStateDir()
	if err != nil {
		return "", err
	}
	dir := string(stateDir)
	info, err := os.Stat(dir)
	for ; err != nil && dir != filepath.Dir(dir); info, err = os.Stat(dir) {
		dir = filepath.Dir(dir)
	}
	if err != nil || !info.IsDir() || syscall.Access(dir, accessWrite) != nil {
		return "", fmt.Errorf("`up` cannot write to %s: set %s to a writable folder", stateDir, keeper.EnvHome)
	}
	return string(stateDir), nil
}

func checkOpenFiles() (string, error) {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return "", err
	}
	if limit.Cur < comfortableFiles {
		return "", fmt.Errorf("a limit of %d is too low for large testnets: raise it with `ulimit -n %d`", limit.Cur, comfortableFiles)
	}
	return fmt.Sprintf("up to %d", limit.Cur), nil
}

func checkLeftovers(ctx context.Context) (string, error) {
	names, err := testnet.Abandoned(ctx)
	if len(names) > 0 {
		return "", fmt.Errorf("killed runs left the containers of %s: `tanglenet down --name %s` removes them all", strings.Join(names, ", "), names[0])
	}
	return "no abandoned containers", err
}
