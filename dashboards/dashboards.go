// Package dashboards holds the Prometheus and Grafana files that ship inside
// tanglenet.
package dashboards

import "embed"

// Files holds prometheus.yml, alerts.yml and the folder grafana.
//
//go:embed prometheus.yml alerts.yml grafana
var Files embed.FS
