// Package scenarios holds the scenario files that ship inside tanglenet.
package scenarios

import "embed"

// Files holds NAME.yaml for each shipped scenario.
//
//go:embed *.yaml
var Files embed.FS
