// Package compose runs Compose projects and the node's image on a real engine.
package compose

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring/monitoringtest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
)

type object = map[string]any

// images holds the tests' image tags. They are removed after all tests, because parallel
// builds share layers.
var images sync.Map

func TestMain(m *testing.M) {
	m.Run()
	for tag := range images.Range {
		_ = exec.Command("docker", "image", "rm", tag.(string)).Run() // a failed test may have built none
	}
}

// project runs under a name and an image of its own, so that it leaves a user's alone.
type project struct {
	*testing.T
	dir, name, bin string
	// command runs Compose.
	command []string
}

func newProject(t *testing.T) *project {
	t.Parallel()
	dockertest.Need(t)
	command, err := dockerclient.Compose(t.Context())
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	require.NoError(t, err)
	p := &project{T: t, command: command, dir: t.TempDir(), name: "test" + strings.ToLower(rand.Text()[:8]), bin: binariestest.Use(t)}
	images.Store(p.name, nil)
	return p
}

func (p *project) run(program string, args ...string) string {
	p.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = p.dir, &stderr
	cmd.Env = append(os.Environ(), "COMPOSE_PROJECT_NAME="+p.name, "COMPOSE_HTTP_TIMEOUT=180", "PROMETHEUS_PORT=0")
	out, err := cmd.Output()
	require.NoError(p, err, "%s %v\n%s%s", program, args, out, &stderr)
	return strings.TrimSpace(string(out))
}

func (p *project) compose(args ...string) string {
	return p.run(p.command[0], slices.Concat(p.command[1:], args)...)
}

// up starts the project, with settings added to some services.
func (p *project) up(extra object) {
	services := object{}
	for name := range strings.FieldsSeq(p.compose("config", "--services")) {
		services[name] = object{"image": p.name}
	}
	for name, settings := range extra {
		services[name] = settings
	}
	override, err := json.Marshal(object{"services": services})
	require.NoError(p, err)
	require.NoError(p, os.WriteFile(filepath.Join(p.dir, "docker-compose.override.yml"), override, 0o600))
	p.Cleanup(func() {
		if p.Failed() {
			p.Log(p.compose("--profile", "monitoring", "logs", "--no-color", "--tail", "10"))
		}
		p.compose("--profile", "monitoring", "down", "--volumes", "--timeout", "0")
	})
	p.compose("up", "--detach")
}

// container returns the ID of a service's container, faster than Compose does.
func (p *project) container(service string) string {
	return p.run("docker", "ps", "--quiet", "--filter", "label=com.docker.compose.project="+p.name, "--filter", "label=com.docker.compose.service="+service)
}

func (p *project) address(container, port string) string {
	address := p.run("docker", "port", container, port)
	require.Regexp(p, `^127\.0\.0\.1:\d+$`, address)
	return address
}

// await returns a node's status once it is as wanted.
func (p *project) await(container string, wanted func(client.Status) bool) (s client.Status) {
	p.Helper()
	api := client.New("http://" + p.address(container, "7800"))
	monitoringtest.Await(p, func() (err error) {
		if s, err = api.Status(p.Context()); err == nil && !wanted(s) {
			err = fmt.Errorf("the node stays at %+v", s)
		}
		return err
	})
	return s
}

// checkout copies what the ready project uses of a checkout after `make build`.
func (p *project) checkout() {
	root, err := binariestest.Root()
	require.NoError(p, err)
	for _, name := range []string{"compose", "dashboards", "deploy", ".dockerignore"} {
		p.run("cp", "-R", filepath.Join(root, name), name)
	}
	p.run("cp", "-RL", p.bin, "bin")
}

// hostPrometheus stands in for Prometheus's image, which a test may not pull: it
// is this machine's program, with the arguments that the image gives it.
func (p *project) hostPrometheus() object {
	program := monitoringtest.Need(p, "prometheus")
	libraries, _ := exec.Command("ldd", program).Output() // fails for a static program
	mounts := []string{program + ":/bin/prometheus:ro"}
	for _, match := range regexp.MustCompile(`(/\S+) \(0x`).FindAllStringSubmatch(string(libraries), -1) {
		mounts = append(mounts, match[1]+":"+match[1]+":ro")
	}
	return object{
		"image": p.name, "user": "0", "volumes": mounts,
		"entrypoint": []string{"/bin/prometheus", "--config.file=/etc/prometheus/prometheus.yml", "--storage.tsdb.path=/prometheus"},
	}
}

func TestTheReadyProjectConfirmsTransactions(t *testing.T) {
	p := newProject(t)
	if runtime.GOOS != "linux" {
		t.Skip("needs a Prometheus for Linux")
	}
	p.checkout()
	p.dir = filepath.Join(p.dir, "compose")
	p.up(object{"prometheus": p.hostPrometheus()})
	assert.Empty(t, p.container("prometheus"), "it runs without its profile")
	p.compose("--profile", "monitoring", "up", "--detach", "prometheus")

	const nodes = 8
	for i := range nodes {
		s := p.await(p.container(fmt.Sprint("n", i+1)), func(s client.Status) bool {
			return s.Counts.ConfirmedTransactions >= 10 && s.Beacon.Accepted > 0
		})
		assert.Zero(t, s.Counts.Conflicts)
	}
	prometheus := monitoringtest.Prometheus(p.address(p.container("prometheus"), "9090"))
	prometheus.AwaitSeries(t, nodes, `tangled_confirmed_transactions_total{testnet="compose-default",role="honest"} > 0`)

	testnets, err := docker.List(t.Context())
	require.NoError(t, err)
	ours := slices.IndexFunc(testnets, func(n docker.Testnet) bool { return n.Name == "compose-default" })
	require.GreaterOrEqual(t, ours, 0, "the containers lack their label")
	assert.False(t, testnets[ours].Abandoned, "`tanglenet down` would remove the project")
}

func TestAnExportRunsWithoutGoOrACheckout(t *testing.T) {
	p := newProject(t)
	const name = `it's "$HOME" ${X:?} $$ \n #é😀: [`
	text, err := json.Marshal(object{"name": name, "nodes": object{"weights": []int{3, 1}}})
	require.NoError(t, err)
	installed := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(installed, "s.json"), text, 0o600))
	p.run("cp", "-RL", p.bin+"/.", installed)
	p.run("env", "PATH=", "TANGLENET_BIN_DIR=", filepath.Join(installed, "tanglenet"), "export", "compose", filepath.Join(installed, "s.json"), "--out", ".")
	require.NoError(t, os.RemoveAll(installed))
	p.up(nil)

	n1 := p.container("n1")
	assert.Equal(t, name, p.run("docker", "inspect", "--format", `{{index .Config.Labels "tanglenet.scenario"}}`, n1))
	p.await(p.container("n2"), func(s client.Status) bool { return s.Counts.ConfirmedTransactions > 0 })
	before := p.await(n1, func(s client.Status) bool { return s.Counts.ConfirmedTransactions > 0 })
	assert.EqualValues(t, 3, before.Weight)

	p.compose("up", "--detach", "--no-deps", "--force-recreate", "n1")
	after := p.await(p.container("n1"), func(s client.Status) bool {
		return s.Counts.ConfirmedTransactions > before.Counts.ConfirmedTransactions+5
	})
	assert.Equal(t, before.Stream, after.Stream, "the store did not outlive its container")
}
