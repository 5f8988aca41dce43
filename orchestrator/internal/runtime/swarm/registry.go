package swarm

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/docker/docker/api/types/registry"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
)

// helperTimeout leaves time to unlock a keychain.
const helperTimeout = 2 * time.Minute

// Without a dot or a port, Docker would take the first part for an account on Docker Hub.
var registryPath = regexp.MustCompile(`^(localhost|[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+|[A-Za-z0-9.-]+:[0-9]+)(/[a-z0-9][a-z0-9._-]*)*$`)

func checkRegistry(path string) error {
	if path != "" && !registryPath.MatchString(path) {
		return fmt.Errorf("%s=%q is not a registry: write HOST.DOMAIN or HOST:PORT, and any /path in lower case", EnvRegistry, path)
	}
	return nil
}

// credentials returns what `docker login` has stored for a registry, as the engine's API takes it.
func credentials(ctx context.Context, path string) (string, error) {
	server, _, _ := strings.Cut(path, "/")
	if server == "docker.io" {
		server = "https://index.docker.io/v1/"
	}
	var config struct {
		Auths       map[string]registry.AuthConfig
		CredsStore  string
		CredHelpers map[string]string
	}
	_ = dockerclient.ReadConfig(&config) // a registry may need no login
	auth := config.Auths[server]
	if plain, err := base64.StdEncoding.DecodeString(auth.Auth); err == nil && auth.Auth != "" {
		auth.Username, auth.Password, _ = strings.Cut(string(plain), ":")
	}
	if helper := cmp.Or(config.CredHelpers[server], config.CredsStore); helper != "" {
		ctx, cancel := context.WithTimeout(ctx, helperTimeout)
		defer cancel()
		cmd := exec.CommandContext(ctx, "docker-credential-"+helper, "get")
		cmd.Stdin, cmd.WaitDelay = strings.NewReader(server), time.Second
		out, err := cmd.Output()
		var stored struct{ Username, Secret string }
		switch {
		case err != nil && bytes.Contains(out, []byte("credentials not found")):
		case err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded):
			return "", fmt.Errorf("%s gave no answer within %v", cmd, helperTimeout)
		case err != nil:
			return "", fmt.Errorf("%s: %w", cmd, err)
		case json.Unmarshal(out, &stored) != nil:
			return "", fmt.Errorf("%s gave no credentials", cmd)
		case stored.Username == "<token>":
			auth = registry.AuthConfig{IdentityToken: stored.Secret}
		default:
			auth = registry.AuthConfig{Username: stored.Username, Password: stored.Secret}
		}
	}
	auth.Auth, auth.ServerAddress = "", server
	return registry.EncodeAuthConfig(auth)
}
