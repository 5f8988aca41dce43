package compose

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

var update = flag.Bool("update", false, "rewrite the ready project")

const readyDir = "../../../../compose"

// open reads a project as `docker compose` does, and checks what must hold for every
// project.
func open(t *testing.T, dir string) *types.Project {
	t.Helper()
	dir, err := filepath.Abs(dir)
	require.NoError(t, err)
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: dir, ConfigFiles: []types.ConfigFile{{Filename: filepath.Join(dir, File)}},
		Environment: types.Mapping{"HOME": "/interpolated"},
	}, loader.WithProfiles([]string{"monitoring"}), func(o *loader.Options) { o.SetProjectName("test", true) })
	require.NoError(t, err)
	name := project.Networks["default"].Labels["tanglenet.testnet"]
	require.NoError(t, infra.CheckName(name))
	for _, v := range project.Volumes {
		assert.Equal(t, name, v.Labels["tanglenet.testnet"])
	}
	for _, s := range project.Services {
		assert.Equal(t, name, s.Labels["tanglenet.testnet"])
		assert.Equal(t, s.Name == "prometheus" || s.Name == "grafana", len(s.Profiles) > 0, s.Name)
		for _, port := range s.Ports {
			assert.Equal(t, "127.0.0.1", port.HostIP, s.Name)
		}
		for _, v := range s.Volumes {
			if v.Type == types.VolumeTypeBind {
				_, err := os.Stat(v.Source)
				assert.NoError(t, err, s.Name)
			}
		}
	}
	build := project.Services["n1"].Build
	assert.FileExists(t, filepath.Join(build.Context, build.Dockerfile))
	return project
}

func export(t *testing.T, p *plan.Plan) *types.Project {
	t.Helper()
	files, err := Export(p, Programs{"/bin/tangled": "compose.go"})
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, files.Write(dir))
	return open(t, dir)
}

func TestTheReadyProjectIsTheExporters(t *testing.T) {
	files, err := Ready(plantest.Shipped(t, "default"))
	require.NoError(t, err)
	for name, want := range files {
		path := filepath.Join(readyDir, name)
		if *update {
			require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
			require.NoError(t, os.WriteFile(path, want.Data, 0o644))
		}
		got, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, string(want.Data), string(got), "run `go test ./orchestrator/internal/export/compose -update`")
	}
	open(t, readyDir)
}

func TestNodesAreThePlans(t *testing.T) {
	for _, p := range []*plan.Plan{
		plantest.Shipped(t, "default"),
		plantest.Shipped(t, "safety-split"),
		plantest.Shipped(t, "default", "protocol.confirmation=certified"),
		plantest.New(t, "nodes: {count: 1}\nload: {tps: 0}"),
		plantest.New(t, "seed: 9\nnodes: {weights: [5, 2, 1]}\ntopology: {kind: line}\nprotocol: {threshold: 3/4, parents: 3}\ntimeline: [{at: 5s, join: n3}]"),
		plantest.New(t, "nodes: {count: 100, zipf: 1}"),
	} {
		services := export(t, p).Services
		for i, name := range p.Names() {
			env := services[name].Environment
			want := config.Default()
			require.NoError(t, want.Key.UnmarshalText([]byte(*env["TANGLED_KEY"])))
			assert.Equal(t, p.Network.Nodes[i].Key, want.Key.Public())
			want.Network, want.Protocol = p.Network.Definition, p.Protocol
			want.Gossip.Listen, want.API.Listen, want.DataDir = "0.0.0.0:7700", "0.0.0.0:7800", dataDir
			for _, peer := range p.Hosts[i].Neighbours {
				other := p.Network.Nodes[peer].Name
				want.Peers = append(want.Peers, config.Peer{Name: other, Address: other + ":7700"})
			}
			if p.Protocol.SRRS {
				require.NoError(t, json.Unmarshal([]byte(*env["TANGLED_BEACON_URLS"]), &want.Beacon.URLs))
				want.Beacon.ChainHash = *env["TANGLED_BEACON_CHAIN_HASH"]
			}
			require.NoError(t, want.Validate())
			for _, pair := range want.Env() {
				// The runtime chooses the node's seed and probe interval.
				if key, value, _ := strings.Cut(pair, "="); key != "TANGLED_SEED" && key != "TANGLED_GOSSIP_PROBE" {
					assert.Equal(t, &value, env[key], key)
				}
			}
			assert.Equal(t, len(want.Peers) > 0, env["TANGLED_PEERS"] != nil)
		}
		want := append(p.Scenario.Hosts(), "prometheus", "grafana")
		if p.Scenario.Load.TPS > 0 {
			want = append(want, "load")
		}
		assert.Len(t, services, len(want))
		for _, name := range want {
			assert.Contains(t, services, name)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for _, name := range []string{"$HOME ${HOME} $$ ${X:?} $", `'"\n #: [`, "<script>alert(1)</script>", "null", "0x10", "*labels", `é😀 $HOME "\`, "{{.}}", strings.Repeat("x", 200)} {
		text, err := json.Marshal(name)
		require.NoError(t, err)
		project := export(t, plantest.New(t, "nodes: {count: 1}\nname: "+string(text)))
		assert.Equal(t, name, project.Services["n1"].Labels["tanglenet.scenario"])
		assert.True(t, strings.HasPrefix(project.Services["n1"].Labels["tanglenet.testnet"], "compose"))
	}
}

func TestWarningsNameWhatIsLost(t *testing.T) {
	const plain = "links: {delay: 0ms}\n"
	always := Warnings(plantest.New(t, plain))
	require.Len(t, always, 1)
	assert.Contains(t, always[0], "duration, grace and expect")
	for text, want := range map[string]string{
		"links: {delay: 1ms}":                                    "shape links",
		"links: {delay: 0ms, loss: 1%}":                          "shape links",
		plain + "zones: {names: [eu], delays: [[5ms]]}":          "shape links",
		plain + "load: {saturate: {p99: 2s}}":                    "highest rate",
		plain + "timeline: [{at: 1s, kill: n1}]":                 "timeline",
		plain + "adversary: {strategy: silent, weight: 0.1}":     "adversary",
		plain + "nodes: {count: 40}\ntopology: {kind: complete}": "gc_thresh3",
	} {
		p := plantest.New(t, text)
		if warnings := Warnings(p); assert.Len(t, warnings, 2, text) {
			assert.Contains(t, warnings[1], want)
			files, err := Ready(p)
			require.NoError(t, err)
			assert.Contains(t, string(files[File].Data), warnings[1])
		}
	}
}

// Every scenario key must be either exported or warned about, and the manual's table
// must say which.
func TestTheManualSaysWhatBecomesOfEachKey(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/reference/integrations.md")
	require.NoError(t, err)
	for prefix, keys := range map[string]reflect.Type{"": reflect.TypeFor[scenario.Scenario](), "load.": reflect.TypeFor[scenario.Workload]()} {
		for field := range keys.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("key"), ",")
			if key != "version" && key != "description" {
				assert.Contains(t, string(page), "`"+prefix+key+"`")
			}
		}
	}
}

func TestTheLoaderHoldsAProjectToTheSchema(t *testing.T) {
	files, err := Ready(plantest.Shipped(t, "default"))
	require.NoError(t, err)
	_, err = loader.LoadWithContext(t.Context(), types.ConfigDetails{ConfigFiles: []types.ConfigFile{
		{Filename: File, Content: bytes.Replace(files[File].Data, []byte("read_only:"), []byte("readonly:"), 1)},
	}}, func(o *loader.Options) { o.SetProjectName("test", true) })
	require.Error(t, err)
	assert.Regexp(t, `^validating .*readonly`, err.Error())
}

func TestABridgeLimitsTheSize(t *testing.T) {
	sized := func(nodes int) *plan.Plan { return plantest.New(t, fmt.Sprintf("nodes: {count: %d}", nodes)) }
	assert.NoError(t, Check(sized(maxHosts)))
	_, err := Export(sized(maxHosts+1), nil)
	assert.ErrorAs(t, err, new(*scenario.Error))
}

func TestAnotherProgramIsRefused(t *testing.T) {
	p := plantest.New(t, "nodes: {count: 2}")
	p.Hosts[1].Program = "old/tangled"
	require.ErrorContains(t, Check(p), "host n2 is to run old/tangled")
}

func TestTheTagFollowsThePrograms(t *testing.T) {
	tag := func(file string) string {
		_, tag, err := Programs{"/bin/tangled": file}.context()
		require.NoError(t, err)
		return tag
	}
	assert.Equal(t, tag("compose.go"), tag("./compose.go"))
	assert.NotEqual(t, tag("compose.go"), tag("render.go"))
	_, _, err := Programs{"/bin/tangled": "missing"}.context()
	assert.ErrorIs(t, err, fs.ErrNotExist)
}
