// Package hub is the program in a Docker testnet's hub container, and its
// client. The hub connects the hosts, shapes their links, and forwards
// HTTP requests from its one published port to their control ports.
package hub

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"os/signal"
	"path"
	"strconv"
	"syscall"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/chaos/shaper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
)

const (
	// Port is where the hub listens inside its container.
	Port = 7070
	// ControlPort is where each host serves HTTP inside its container.
	ControlPort = 8080
	// DataRoot is where every container mounts the testnet's volume.
	DataRoot = "/data"
	// EnvSecret names the variable with the first path segment of every request.
	EnvSecret = "TANGLENET_HUB_SECRET"

	minSecret      = 16
	skewFileSuffix = ".note"
	recordSuffix   = ".recording"
)

// Network is what the hub is to connect.
type Network struct {
	Hosts int           `json:"hosts"`
	Links []link.Change `json:"links"`
}

// DataDir is a host's folder in the volume.
func DataDir(host int) string { return path.Join(DataRoot, strconv.Itoa(host)) }

// SkewFile is the path of a host's skew file, beside its DataDir so that a wipe keeps it.
func SkewFile(host int) string { return DataDir(host) + skewFileSuffix }

// RecordDir is the folder of a host's recording, beside its DataDir so that a wipe keeps it.
func RecordDir(host int) string { return DataDir(host) + recordSuffix }

// Marker is the environment entry by which the hub finds a host's process.
func Marker(host int) string { return "TANGLENET_HUB_HOST=" + strconv.Itoa(host) }

// Main runs the hub until the context ends.
func Main(ctx context.Context, args []string) error {
	secret := os.Getenv(EnvSecret)
	// The router takes over its network namespace, so it must never run outside its container.
	if len(args) > 0 || len(secret) < minSecret || os.Getpid() != 1 {
		return errors.New("the hub runs only in the container that a testnet makes for it, and takes no arguments: use `tanglenet up`")
	}
	// Process 1 inherits the hosts' orphans. This has the kernel reap them.
	signal.Ignore(syscall.SIGCHLD)

	s := &server{
		secret: secret, dataRoot: DataRoot, proc: "/proc", gate: startGate{signal: syscall.Kill},
		control: func(host int) string { return netip.AddrPortFrom(shaper.HostAddr(host), ControlPort).String() },
		connect: func(n Network) (router, error) { return shaper.NewRouter(n.Hosts, n.Links) },
	}
	// The router needs no closing, as its namespace ends with this process.
	return control.Serve(ctx, Port, s.handler())
}
