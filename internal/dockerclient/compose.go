package dockerclient

import (
	"context"
	"errors"
	"os/exec"
	"time"
)

const composeTimeout = 30 * time.Second

// Compose returns the command that runs Compose. It prefers `docker compose`, because
// docker-compose 1.29 cannot recreate a container on an engine with API 1.45 or later.
func Compose(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, composeTimeout)
	defer cancel()
	if exec.CommandContext(ctx, "docker", "compose", "version").Run() == nil {
		return []string{"docker", "compose"}, nil
	}
	if _, err := exec.LookPath("docker-compose"); err != nil {
		return nil, errors.New("neither `docker compose` nor docker-compose is installed: install Docker's Compose plugin")
	}
	return []string{"docker-compose"}, nil
}
