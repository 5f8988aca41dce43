// Package dockerclient connects to the Docker engine that the docker command would use.
package dockerclient

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/docker/docker/client"
)

const pingTimeout = 5 * time.Second

// Available returns nil if a Docker engine that can run testnets answers, and
// otherwise says why not. It takes five seconds at most.
func Available(ctx context.Context) error {
	cli, err := Connect(ctx)
	if err != nil {
		return err
	}
	return cli.Close()
}

// Connect returns a client of the engine that the docker command would use.
func Connect(ctx context.Context) (*client.Client, error) {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	e, err := currentEndpoint()
	if err != nil {
		return nil, err
	}
	if err := checkLocal(ctx, e.host); err != nil {
		return nil, err
	}
	cli, err := New(e.tls, client.WithHost(e.host), client.WithVersionFromEnv())
	if err != nil {
		return nil, fmt.Errorf("cannot use the Docker engine at %s: %w", e.host, err)
	}
	ping, err := cli.Ping(ctx)
	switch {
	case errors.Is(err, fs.ErrPermission):
		err = fmt.Errorf("no permission to use the Docker engine at %s: join the docker group, or use --runtime local", e.host)
	case client.IsErrConnectionFailed(err):
		err = fmt.Errorf("no Docker engine answers at %s: start Docker, or use --runtime local", e.host)
	case err != nil:
		err = fmt.Errorf("no Docker engine answers at %s (%w): start Docker, or use --runtime local", e.host, err)
	case ping.OSType == "windows":
		err = errors.New("the Docker engine runs Windows containers: switch it to Linux containers, or use --runtime local")
	}
	if err != nil {
		cli.Close()
		return nil, err
	}
	cli.NegotiateAPIVersionPing(ping)
	return cli, nil
}

// checkLocal refuses an engine on another machine, whose loopback is not ours.
func checkLocal(ctx context.Context, host string) error {
	u, err := url.Parse(host)
	if err != nil || !slices.Contains([]string{"unix", "tcp", "ssh"}, u.Scheme) {
		return fmt.Errorf("%q is not the address of a Docker engine: set DOCKER_HOST to unix://PATH or tcp://HOST:PORT, or unset it", host)
	}
	if u.Scheme == "unix" {
		return nil
	}
	if u.Scheme == "tcp" {
		addrs, err := net.DefaultResolver.LookupIPAddr(ctx, cmp.Or(u.Hostname(), "localhost"))
		if err != nil {
			return fmt.Errorf("no Docker engine answers at %s (%w): check DOCKER_HOST, or use --runtime local", host, err)
		}
		if slices.ContainsFunc(addrs, func(a net.IPAddr) bool { return a.IP.IsLoopback() }) {
			return nil
		}
	}
	return fmt.Errorf("the Docker engine at %s is on another machine, and a testnet is reachable only on the engine's loopback: run tanglenet there, or use --runtime local", host)
}

type endpoint struct {
	host string
	tls  client.Opt
}

// currentEndpoint follows the docker command: DOCKER_HOST, DOCKER_CONTEXT, the
// context in config.json, the default socket.
func currentEndpoint() (endpoint, error) {
	e := endpoint{host: os.Getenv(client.EnvOverrideHost), tls: client.WithTLSClientConfigFromEnv()}
	if e.host != "" {
		return e, nil
	}
	name := os.Getenv("DOCKER_CONTEXT")
	if name == "" {
		var config struct{ CurrentContext string }
		// The docker command, too, carries on without a configuration it cannot read.
		_ = ReadConfig(&config)
		name = config.CurrentContext
	}
	return contextEndpoint(name)
}

func configDir() string {
	home, _ := os.UserHomeDir()
	return cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(home, ".docker"))
}

// ReadConfig decodes the docker command's config.json.
func ReadConfig(v any) error { return readJSON(filepath.Join(configDir(), "config.json"), v) }

// Context returns the address and the TLS settings of a Docker context.
func Context(name string) (host string, tls client.Opt, err error) {
	e, err := contextEndpoint(name)
	return e.host, e.tls, err
}

func contextEndpoint(name string) (endpoint, error) {
	e, dir := endpoint{tls: client.WithTLSClientConfigFromEnv()}, configDir()
	if name == "" || name == "default" {
		e.host = client.DefaultDockerHost
		return e, nil
	}

	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	var meta struct {
		Endpoints struct{ Docker struct{ Host string } }
	}
	if err := readJSON(filepath.Join(dir, "contexts", "meta", id, "meta.json"), &meta); err != nil {
		return e, fmt.Errorf("cannot read the Docker context %q (%w): choose another with `docker context use`, or set DOCKER_HOST", name, err)
	}
	e.host = meta.Endpoints.Docker.Host
	e.tls = func(*client.Client) error { return nil }
	certs := filepath.Join(dir, "contexts", "tls", id, "docker")
	if _, err := os.Stat(certs); err == nil {
		e.tls = client.WithTLSClientConfig(filepath.Join(certs, "ca.pem"), filepath.Join(certs, "cert.pem"), filepath.Join(certs, "key.pem"))
	}
	return e, nil
}

func readJSON(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(bytes.TrimPrefix(data, []byte("\uFEFF")), v)
}
