// Package infra is the seam between a live testnet and what it runs on: hosts
// that each run one program, joined by shaped links. It knows nothing of the
// protocol.
package infra

import (
	"context"
	"io"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// Program is one of the project's two executables.
type Program string

// The programs that a host can run.
const (
	Tangled   Program = "tangled"
	Tanglenet Program = "tanglenet"
)

// HostConfig tells a host's program where to listen, keep data and find others.
type HostConfig struct {
	// Listen is the listen address for traffic from other hosts, which is shaped.
	Listen string
	// Control is the listen address of the host's HTTP API, which no fault cuts.
	Control string
	// DataDir outlives Kill, but not Wipe.
	DataDir string
	// SkewFile holds the offset of the host's wall clock. WriteSkewFile writes it,
	// and it outlives Wipe too.
	SkewFile string `json:"Note"`
	// RecordDir is a folder for the host's recording, which outlives Wipe too. The
	// program makes it. It is empty where nothing would collect a recording.
	RecordDir string
	// Peers holds, for each host linked to this one, the address at which this
	// host reaches that host's Listen.
	Peers map[int]string
	// Ahead is how far the host's clock is ahead of the orchestrator's. Only a
	// MultiMachine sets it.
	Ahead time.Duration
}

// ManyHosts is the number of hosts above which they compete for a small machine's processors.
const ManyHosts = 24

// Host is one container or process.
type Host struct {
	Name    string
	Program Program
	// Binary, unless empty, is the path of a file to run in place of our own build
	// of Program.
	Binary string
	// Absent keeps the program from running until Start is called.
	Absent bool
	// Command returns the program's arguments and its KEY=value environment.
	Command func(HostConfig) (args, env []string)
}

// Spec describes a testnet's hosts and links.
type Spec struct {
	// Name is the testnet's name, unique on this machine while it runs.
	Name  string
	Hosts []Host
	// Links holds the first condition of every link, in both directions. Hosts
	// without a link cannot reach each other.
	Links []link.Change
	// InitialSkew, unless nil, returns the text that a MultiMachine writes to a host's
	// SkewFile before its first start.
	InitialSkew func(HostConfig) string
	// Progress receives one short line for each step of the start.
	Progress func(line string)
	// OnProgram, unless nil, is told the file on this machine that a host or the Hub runs:
	// at the start, and again whenever the host reads that file anew.
	OnProgram func(host int, file string)
}

// Runs calls OnProgram, if there is one.
func (s Spec) Runs(host int, file string) {
	if s.OnProgram != nil {
		s.OnProgram(host, file)
	}
}

// Exit reports a host that stopped without being told to, even at its start.
// Host is Hub when the whole testnet is lost.
type Exit struct {
	Host   int
	Reason string
}

// Infrastructure is a set of started hosts. It is safe for concurrent use. A
// constructor that fails or is cancelled leaves nothing behind.
type Infrastructure interface {
	// Shaper names what imposes the link conditions.
	Shaper() string
	// ShaperStats tells how faithfully the links have been shaped since the start.
	ShaperStats(ctx context.Context) (link.Stats, error)
	// ControlURL is the base URL, on loopback, of a host's HTTP API. It stays
	// the same over restarts.
	ControlURL(host int) string
	// SetLinks makes all the changes or none. Conditions outlive restarts.
	SetLinks(ctx context.Context, changes []link.Change) error
	// Kill ends a host's program with SIGKILL and returns once it is gone. It
	// does nothing to a host that is down.
	Kill(ctx context.Context, host int) error
	// Start runs the program of a killed or absent host.
	Start(ctx context.Context, host int) error
	// Pause freezes a host's program, and Resume continues it. Both may be repeated.
	Pause(ctx context.Context, host int) error
	Resume(ctx context.Context, host int) error
	// Wipe empties a killed host's DataDir.
	Wipe(ctx context.Context, host int) error
	// WriteSkewFile replaces a host's SkewFile atomically, whatever the host's state.
	WriteSkewFile(ctx context.Context, host int, text string) error
	// Logs writes all that a host has printed, across restarts. The oldest output
	// is dropped once it exceeds what LogLimit allows.
	Logs(ctx context.Context, host int, w io.Writer) error
	// Recording writes what have lacks of a host's RecordDir, for mirror.Receive. It works
	// whatever the host's state.
	Recording(ctx context.Context, host int, have mirror.Sizes, w io.Writer) error
	// Exits reports crashes. The channel is never closed.
	Exits() <-chan Exit
	// Close removes everything that the testnet made.
	Close(ctx context.Context) error
}
