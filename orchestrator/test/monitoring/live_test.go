package monitoring

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/dockerclient/dockertest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring/monitoringtest"
)

// lab is a user with a Prometheus that was started before any testnet.
type lab struct {
	*testing.T
	monitoringtest.Prometheus
	program, home, name string
}

func newLab(t *testing.T) *lab {
	prometheus := monitoringtest.Need(t, "prometheus")
	l := &lab{T: t, program: filepath.Join(binariestest.Use(t), "tanglenet"), home: t.TempDir(), name: "watch-" + strings.ToLower(rand.Text()[:8])}
	dir := t.TempDir()
	l.run("export", "monitoring", "--out", dir)

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	l.Prometheus = monitoringtest.Prometheus(listener.Addr().String())
	require.NoError(t, listener.Close())
	var log strings.Builder
	server := exec.Command(prometheus, "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+string(l.Prometheus))
	server.Dir, server.Stderr = dir, &log
	require.NoError(t, server.Start())
	t.Cleanup(func() {
		_, _ = server.Process.Kill(), server.Wait()
		if t.Failed() {
			t.Log(log.String())
		}
		l.down()
	})
	return l
}

func (l *lab) run(args ...string) {
	l.Helper()
	cmd := exec.Command(l.program, args...)
	cmd.Env = append(os.Environ(), "TANGLENET_HOME="+l.home, "XDG_CACHE_HOME="+l.home)
	out, err := cmd.CombinedOutput()
	require.NoError(l, err, "%v\n%s", args, out)
}

func (l *lab) up(args ...string) { l.run(append([]string{"up", "--name", l.name}, args...)...) }
func (l *lab) down()             { l.run("down", "--only", "--name", l.name) }

// hasData fails on an empty answer, and on a quantile without samples.
func (l *lab) hasData(expression string) error {
	samples, err := l.Query(expression)
	if err == nil && !slices.ContainsFunc(samples, func(s monitoringtest.Sample) bool { return s.Value[1] != "NaN" }) {
		err = fmt.Errorf("%s has no data", expression)
	}
	return err
}

var (
	labelValues = regexp.MustCompile(`^label_values\((.+), (\w+)\)$`)
	selector    = regexp.MustCompile(`\b((tangled|tanglenet|process|go)_\w+|up|ALERTS)\b(\{[^}]*\})?`)
)

// queries does what Grafana does on opening a dashboard: it gives each variable
// its first value, and puts the values into the panels' queries.
func (l *lab) queries(d dashboard) (queries []string, err error) {
	// Four scrapes, as Grafana takes for a short time range.
	pairs := []string{"$__rate_interval", "8s"}
	for _, v := range d.Templating.List {
		if v.Type != "query" {
			continue
		}
		parts := labelValues.FindStringSubmatch(strings.NewReplacer(pairs...).Replace(v.Query))
		require.NotNil(l, parts, v.Query)
		samples, err := l.Query(parts[1])
		if err != nil || len(samples) == 0 {
			return nil, errors.Join(err, fmt.Errorf("%s has no value for %s", d.UID, v.Name))
		}
		var values []string
		for _, s := range samples {
			values = append(values, s.Labels[parts[2]])
		}
		pairs = append(pairs, "$"+v.Name, slices.Min(values))
	}
	for _, p := range d.Panels {
		for _, target := range p.Targets {
			queries = append(queries, strings.NewReplacer(pairs...).Replace(target.Expr))
		}
	}
	return queries, nil
}

func TestEveryPanelAndAlertHasDataFromDocker(t *testing.T) {
	t.Parallel()
	dockertest.Need(t)
	l := newLab(t)
	l.up("--runtime", "docker", "--set", "nodes.count=4", "--set", "beacon={members: 1, threshold: 1}", "--set", "protocol.epoch=1s")
	l.AwaitSeries(t, 4, `up{job="tangled"} == 1 and on (instance) label_replace(tangled_info, "instance", "$1", "node", "(.*)")`)
	l.AwaitSeries(t, 1, `tanglenet_safety_holds{job="tanglenet"} == 1`)

	// Kill a node, so that the alerts panel has something to show.
	l.run("fault", "kill", "n4", "--name", l.name)
	l.AwaitSeries(t, 1, `ALERTS{alertname="NodeDown",instance="n4"}`)
	l.AwaitSeries(t, 3, `up{job="tangled"} == 1`)

	var selectors []string
	for _, r := range readRules(t) {
		found := selector.FindAllString(r.Expr, -1)
		require.NotEmpty(t, found, r.Alert)
		selectors = append(selectors, found...)
	}
	for _, d := range readDashboards(t) {
		monitoringtest.Await(t, func() error {
			queries, err := l.queries(d)
			for _, query := range queries {
				err = errors.Join(err, l.hasData(query))
			}
			return err
		})
	}
	for _, s := range selectors {
		assert.NoError(t, l.hasData(s))
	}
	l.checkThePort()
}

// checkThePort checks that the address that Prometheus is given serves nothing but
// metrics.
func (l *lab) checkThePort() {
	data, err := os.ReadFile(filepath.Join(l.home, "targets", l.name+".json"))
	require.NoError(l, err)
	var groups []struct{ Targets []string }
	require.NoError(l, json.Unmarshal(data, &groups))
	for _, c := range []struct {
		method, host, path string
		want               int
	}{
		{"GET", "", l.name + "/n1/metrics", http.StatusOK},
		{"GET", "", l.name + "/n4/metrics", http.StatusBadGateway},
		{"POST", "", l.name + "/n1/metrics", http.StatusMethodNotAllowed},
		{"GET", "", l.name + "/n1/v1/status", http.StatusNotFound},
		{"GET", "", "other/n1/metrics", http.StatusNotFound},
		{"GET", "site.example", l.name + "/n1/metrics", http.StatusNotFound},
	} {
		request, err := http.NewRequest(c.method, "http://"+groups[0].Targets[0]+"/"+c.path, nil)
		require.NoError(l, err)
		request.Host = c.host
		response, err := new(http.Transport).RoundTrip(request)
		require.NoError(l, err)
		response.Body.Close()
		assert.Equal(l, c.want, response.StatusCode, "%+v", c)
	}
}

func TestPrometheusFollowsDownAndUpAndSeesSafetyBreak(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.up("--runtime", "local", "--set", "nodes.count=2", "--set", "protocol.srrs=false")
	l.AwaitSeries(t, 3, `up == 1`)
	l.AwaitSeries(t, 0, `ALERTS{alertname="SafetyBroken"}`)
	l.down()
	assert.NoFileExists(t, filepath.Join(l.home, "targets", l.name+".json"))

	l.up("safety-split", "--runtime", "local")
	l.AwaitSeries(t, 7, `up{role="honest"} == 1`)
	l.AwaitSeries(t, 1, `count(up{role="adversary"} == 1)`)
	l.AwaitSeries(t, 1, `ALERTS{alertname="SafetyBroken",alertstate="firing",testnet="`+l.name+`"}`)
}
