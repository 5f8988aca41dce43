package compose

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/node/client"
)

// runImage builds deploy/Dockerfile, and runs a node from a key and a network alone.
func (p *project) runImage(flags ...string) {
	p.run("docker", append([]string{"build", "--file", "deploy/Dockerfile", "--tag", p.name, "."}, flags...)...)
	p.run("bin/tangled", "init", "net", "--nodes", "1")
	key := regexp.MustCompile(`[0-9a-f]{64}`).FindString(p.run("grep", "^key", "net/n1.yaml"))
	id := p.run("docker", "run", "--detach", "--publish", "127.0.0.1::7800",
		"--env", "TANGLED_KEY="+key, "--env", "TANGLED_NETWORK="+p.run("cat", "net/network.json"), p.name)
	p.Cleanup(func() { p.run("docker", "rm", "--force", "--volumes", id) })
	p.await(id, func(s client.Status) bool { return s.Counts.ConfirmedBlocks > 0 })
	assert.Equal(p, "65532:65532", p.run("docker", "inspect", "--format", "{{.Config.User}}", id))
}

func TestThePrebuiltImageRunsANode(t *testing.T) {
	p := newProject(t)
	p.checkout()
	p.runImage("--target", "prebuilt")
}

var goStage = regexp.MustCompile(`(?s)FROM golang:(\S+) AS build\n.*?RUN (go build [^\n]*)\n`)

// A test may not pull Go's image, so that stage's command runs on this machine.
func TestTheCompiledImageRunsANode(t *testing.T) {
	p := newProject(t)
	p.checkout()
	root, err := binariestest.Root()
	require.NoError(t, err)
	text := p.run("cat", "deploy/Dockerfile")
	stage := goStage.FindStringSubmatch(text)
	require.NotNil(t, stage)
	assert.Contains(t, p.run("cat", filepath.Join(root, "go.mod")), "\ngo "+stage[1], "the image's Go is not the module's")
	require.Contains(t, stage[0], "CGO_ENABLED=0")

	command := []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=" + runtime.GOARCH, "go", "-C", root}
	for _, word := range strings.Fields(stage[2])[1:] {
		if filepath.IsAbs(word) {
			word = filepath.Join(p.dir, "stage") + word
		}
		command = append(command, word)
	}
	p.run("env", command...)
	standIn := "FROM scratch AS build\nCOPY stage/ /\nCOPY .dockerignore /etc/ssl/certs/ca-certificates.crt\n"
	require.NoError(t, os.WriteFile(filepath.Join(p.dir, "deploy/Dockerfile"), []byte(strings.Replace(text, stage[0], standIn, 1)), 0o600))
	p.runImage()
	// Tag the build stage too, or it could not be removed afterwards.
	images.Store(p.name+"-build", nil)
	p.run("docker", "build", "--file", "deploy/Dockerfile", "--target", "build", "--tag", p.name+"-build", ".")
}
