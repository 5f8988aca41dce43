package swarm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/docker/docker/client"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

const reachTimeout = 15 * time.Second

// reach connects to an engine, given by its address or its Docker context, and
// returns its ID in its Swarm, if it is in one.
func reach(ctx context.Context, engine string) (cli *client.Client, node string, err error) {
	tls := client.WithTLSClientConfigFromEnv()
	if !strings.Contains(engine, "://") {
		if engine, tls, err = dockerclient.Context(engine); err != nil {
			return nil, "", fmt.Errorf("it is neither an address nor a context in `docker context ls`: %w", errors.Unwrap(err))
		}
	}
	var options []client.Opt
	var remote ssh
	switch u, err := url.Parse(engine); {
	case err == nil && u.Scheme == "unix":
		options = []client.Opt{client.WithHost(engine)}
	case err == nil && u.Scheme == "tcp":
		options = []client.Opt{tls, client.WithHost(engine)}
	case err == nil && u.Scheme == "ssh" && u.Hostname() != "" && u.Path == "":
		remote.to = u
		options = []client.Opt{client.WithHost("http://" + client.DummyHost), client.WithDialContext(remote.dial)}
	default:
		return nil, "", errors.New("write ssh://[USER@]HOST[:PORT], tcp://HOST:PORT, unix://PATH or a Docker context's name")
	}
	if cli, err = dockerclient.New(options...); err != nil {
		return nil, "", err
	}
	ctx, cancel := context.WithTimeout(ctx, reachTimeout)
	defer cancel()
	info, err := cli.Info(ctx)
	if err != nil {
		cli.Close()
		if failure := remote.failure.Load(); failure != nil {
			err = *failure
		}
		return nil, "", fmt.Errorf("it does not answer: %w", err)
	}
	return cli, info.Swarm.NodeID, nil
}

// ssh reaches an engine as the docker command does.
type ssh struct {
	to *url.URL
	// failure says more than the broken connection does.
	failure atomic.Pointer[error]
}

func (s *ssh) dial(context.Context, string, string) (net.Conn, error) {
	// The background process of `up` has no terminal at which to ask for a password.
	args := []string{"-T", "-o", "BatchMode=yes", "-o", "ConnectTimeout=10"}
	if user := s.to.User.Username(); user != "" {
		args = append(args, "-l", user)
	}
	if port := s.to.Port(); port != "" {
		args = append(args, "-p", port)
	}
	ctx, stop := context.WithCancel(context.Background())
	cmd := exec.CommandContext(ctx, "ssh", append(args, "--", s.to.Hostname(), "docker", "system", "dial-stdio")...)
	ours, theirs := net.Pipe()
	var said bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = theirs, &said, time.Second
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		stop()
		return nil, err
	}
	go func() {
		if _, err := io.Copy(stdin, theirs); err == nil {
			stop() // the client has hung up
		}
	}()
	go func() {
		defer stop()
		if err := cmd.Wait(); err != nil && ctx.Err() == nil {
			s.failure.Store(new(fmt.Errorf("ssh: %w: %.300s", err, bytes.TrimSpace(said.Bytes()))))
		}
		theirs.Close()
	}()
	return ours, nil
}
