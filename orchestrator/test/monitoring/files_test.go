// Package monitoring tests the shipped Prometheus and Grafana files.
package monitoring

import (
	"encoding/json"
	"image"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/tanglenet/tanglenet/dashboards"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring/monitoringtest"
)

const alertCases = "testdata/alerts_test.yml"

type dashboard struct {
	UID        string
	Templating struct {
		List []struct{ Name, Type, Query string }
	}
	Panels []struct {
		ID                 int
		Title, Description string
		GridPos            struct{ X, Y, W, H int }
		Datasource         struct{ UID string }
		Targets            []struct{ RefID, Expr string }
	}
}

func readDashboards(t *testing.T) (all []dashboard) {
	entries, err := dashboards.Files.ReadDir("grafana/dashboards")
	require.NoError(t, err)
	for _, entry := range entries {
		data, err := dashboards.Files.ReadFile("grafana/dashboards/" + entry.Name())
		require.NoError(t, err)
		var d dashboard
		require.NoError(t, json.Unmarshal(data, &d), entry.Name())
		require.NotEmpty(t, d.Panels, entry.Name())
		all = append(all, d)
	}
	return all
}

type rule struct{ Alert, Expr string }

func readRules(t *testing.T) (rules []rule) {
	data, err := dashboards.Files.ReadFile("alerts.yml")
	require.NoError(t, err)
	var file struct{ Groups []struct{ Rules []rule } }
	require.NoError(t, yaml.Unmarshal(data, &file))
	for _, group := range file.Groups {
		rules = append(rules, group.Rules...)
	}
	require.NotEmpty(t, rules)
	return rules
}

func TestPromtoolAcceptsTheFiles(t *testing.T) {
	t.Parallel()
	promtool := monitoringtest.Need(t, "promtool")
	for _, args := range [][]string{
		{"check", "config", "../../../dashboards/prometheus.yml"},
		{"check", "rules", "--lint-fatal", "../../../dashboards/alerts.yml"},
		{"test", "rules", alertCases},
	} {
		out, err := exec.Command(promtool, args...).CombinedOutput()
		assert.NoError(t, err, "%v\n%s", args, out)
	}
}

func TestEveryAlertHasAFiringAndASilentCase(t *testing.T) {
	data, err := os.ReadFile(alertCases)
	require.NoError(t, err)
	var file struct {
		Tests []struct {
			Cases []struct {
				Alert string `yaml:"alertname"`
				Want  []any  `yaml:"exp_alerts"`
			} `yaml:"alert_rule_test"`
		}
	}
	require.NoError(t, yaml.Unmarshal(data, &file))
	var firing, silent []string
	for _, test := range file.Tests {
		for _, c := range test.Cases {
			if len(c.Want) > 0 {
				firing = append(firing, c.Alert)
			} else {
				silent = append(silent, c.Alert)
			}
		}
	}
	page, err := os.ReadFile("../../../docs/reference/integrations.md")
	require.NoError(t, err)
	for _, r := range readRules(t) {
		assert.Contains(t, firing, r.Alert)
		assert.Contains(t, silent, r.Alert)
		assert.Contains(t, string(page), "`"+r.Alert+"`")
	}
}

func TestPanelsFitGrafanasGrid(t *testing.T) {
	var uids []string
	for _, d := range readDashboards(t) {
		uids = append(uids, d.UID)
		taken := map[int]image.Rectangle{}
		for _, p := range d.Panels {
			where, g := d.UID+": "+p.Title, p.GridPos
			box := image.Rect(g.X, g.Y, g.X+g.W, g.Y+g.H)
			assert.True(t, !box.Empty() && box.Min.X >= 0 && box.Max.X <= 24, "%s leaves the grid", where)
			assert.NotContains(t, taken, p.ID, where)
			for id, other := range taken {
				assert.False(t, box.Overlaps(other), "%s covers panel %d", where, id)
			}
			taken[p.ID] = box
			assert.Equal(t, "${datasource}", p.Datasource.UID, where)
			assert.NotEmpty(t, p.Description, where)
			assert.NotEmpty(t, p.Targets, where)
			refs := map[string]bool{}
			for _, target := range p.Targets {
				refs[target.RefID] = true
				assert.Contains(t, target.Expr, `testnet="$testnet"`, "%s mixes testnets", where)
			}
			assert.Len(t, refs, len(p.Targets), where)
		}
	}
	assert.ElementsMatch(t, []string{"tanglenet-network", "tanglenet-consensus", "tanglenet-node"}, uids)
}
