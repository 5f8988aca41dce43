// Package bridge runs a plugin as a child process, and presents it as a strategy.
package bridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/chaos/internal/pluginrpc"
	"github.com/tanglenet/tanglenet/internal/process"
)

// Timeout is how long a plugin may take to start, and to answer each call.
const Timeout = 10 * time.Second

// Plugin is a running plugin.
type Plugin struct {
	path    string
	timeout time.Duration
	// ctx ends the process.
	ctx    context.Context
	cancel context.CancelFunc
	cmd    *exec.Cmd
	client *plugin.Client
	conn   *grpc.ClientConn
	output output
	// guard leads its process group, unless it is nil.
	guard *exec.Cmd
	// sockets is the folder of its socket, which exists only until it is connected.
	sockets  string
	lifeline *os.File
}

// StrategyError is an error that the plugin's strategy returned.
type StrategyError string

func (r StrategyError) Error() string { return string(r) }

// Find returns the absolute path of a plugin, or says why it cannot be run.
func Find(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("there is no file %s; build the plugin, and give its path from the current folder", path)
	case err != nil:
		return "", err
	case !info.Mode().IsRegular() || info.Mode()&0o111 == 0:
		return "", fmt.Errorf("%s is not a program; give the path of the file that `go build` makes", path)
	}
	return path, nil
}

// Open starts a plugin, which lives until Close or the context's end.
func Open(ctx context.Context, path string, timeout time.Duration) (*Plugin, error) {
	path, err := Find(path)
	if err != nil {
		return nil, err
	}
	p := &Plugin{path: path, timeout: timeout}
	p.ctx, p.cancel = context.WithCancel(ctx)
	if err := p.start(); err != nil {
		p.Close()
		switch text := err.Error(); {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		// go-plugin's errors have no types.
		case strings.Contains(strings.ToLower(text), "incompatible"):
			return nil, p.failure(fmt.Sprintf("speaks another version of the plugin protocol than this program's %d; rebuild it against this version of Tanglenet", pluginrpc.Version))
		case strings.Contains(text, "timeout while waiting"):
			return nil, p.failure(fmt.Sprintf("did not start within %v; its main must call adversary.Serve", timeout))
		case p.cmd != nil && p.cmd.Process != nil:
			return nil, p.failure("did not start as a plugin; its main must call adversary.Serve, and print nothing on standard output before")
		}
		return nil, p.failure("cannot be started: " + err.Error())
	}
	return p, nil
}

func (p *Plugin) start() (err error) {
	held, lifeline, err := os.Pipe()
	if err != nil {
		return err
	}
	defer held.Close()
	p.lifeline = lifeline
	dirs := socketDirs()
	p.guard = startGuard(held, dirs)
	if p.sockets, err = makeFirst(dirs); err != nil {
		return err
	}
	p.cmd = exec.CommandContext(p.ctx, p.path)
	p.cmd.Env = append(os.Environ(), process.LifelineVariable+"=3", plugin.EnvUnixSocketDir+"="+p.sockets)
	p.cmd.ExtraFiles = []*os.File{held}
	// Give the plugin its own process group, so that its children can be killed with
	// it.
	p.cmd.SysProcAttr, p.cmd.Cancel = &syscall.SysProcAttr{Setpgid: true}, p.kill
	if p.guard != nil {
		p.cmd.SysProcAttr.Pgid = p.guard.Process.Pid
	}
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig: pluginrpc.Handshake(pluginrpc.Version), Plugins: pluginrpc.Plugins(),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Cmd:              p.cmd, SkipHostEnv: true, StartTimeout: p.timeout,
		// An idle connection must stay open, because there is no socket to connect to again.
		GRPCDialOptions: []grpc.DialOption{grpc.WithIdleTimeout(0)},
		Logger:          hclog.NewNullLogger(), Stderr: &p.output, SyncStdout: &p.output, SyncStderr: &p.output,
	})
	client, err := p.client.Client()
	if err != nil {
		return err
	}
	// go-plugin has opened a stream by now, so the connection is made.
	p.conn = client.(*plugin.GRPCClient).Conn
	return os.RemoveAll(p.sockets)
}

// kill ends the plugin's process group, and the plugin even if it has left that group.
func (p *Plugin) kill() error {
	if p.guard != nil {
		_ = syscall.Kill(-p.guard.Process.Pid, syscall.SIGKILL) // fails if all have ended already
	}
	_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // fails unless the plugin leads a group
	return p.cmd.Process.Kill()
}

// Start implements adversary.Strategy.
func (p *Plugin) Start(setup adversary.Setup) (kinds []adversary.Kind, err error) {
	err = p.call(pluginrpc.Start, setup, &kinds)
	return kinds, err
}

// Step implements adversary.Strategy.
func (p *Plugin) Step(now time.Duration, events []adversary.Event) (move adversary.Move, err error) {
	err = p.call(pluginrpc.Step, pluginrpc.Turn[adversary.Event]{Now: now, Events: events}, &move)
	return move, err
}

func (p *Plugin) call(method string, in, out any) error {
	ctx, cancel := context.WithTimeout(p.ctx, p.timeout)
	defer cancel()
	err := pluginrpc.Call(ctx, p.conn, method, in, out)
	switch s := status.Convert(err); {
	case err == nil:
		return nil
	case p.ctx.Err() != nil:
		return p.ctx.Err()
	case s.Code() == pluginrpc.Refused:
		return StrategyError(s.Message())
	case s.Code() == codes.DeadlineExceeded:
		p.Close()
		return p.failure(fmt.Sprintf("hangs: %s did not return within %v", method, p.timeout))
	case s.Code() == codes.Unavailable:
		p.Close() // which reads the rest of its output
		return p.failure(fmt.Sprintf("crashed in %s (%v)", method, p.cmd.ProcessState))
	default:
		return p.failure(fmt.Sprintf("gave no valid answer to %s: %s", method, s.Message()))
	}
}

func (p *Plugin) failure(what string) error {
	return fmt.Errorf("the plugin %s %s%s", p.path, what, p.output.excerpt())
}

// Logs writes the latest of what the plugin has printed.
func (p *Plugin) Logs(w io.Writer) error {
	_, err := io.WriteString(w, p.output.String())
	return err
}

// Close ends the plugin and its children. It may be repeated.
func (p *Plugin) Close() {
	if p.client != nil {
		if p.cmd.Process != nil {
			_ = p.kill() // fails if all have ended already
		}
		// go-plugin waits for the plugin's output to end, which a child outside the
		// process group may hold open.
		ended := make(chan struct{})
		go func(client *plugin.Client) { client.Kill(); close(ended) }(p.client)
		select {
		case <-ended:
		case <-time.After(Timeout):
		}
		p.client = nil
	}
	p.cancel()
	_ = os.RemoveAll(p.sockets)
	_ = p.lifeline.Close()
	if p.guard != nil {
		_ = p.guard.Process.Kill()
		_ = p.guard.Wait() // it was killed, or has been waited for already
	}
}
