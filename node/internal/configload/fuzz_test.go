package configload

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/node/config"
)

// FuzzConfig checks that a file is either refused with an error that names it, or
// gives a configuration that survives a round trip through Env.
func FuzzConfig(f *testing.F) {
	formats := []string{"node.yaml", "node.json", "node.toml"}
	f.Add(uint8(0), []byte("seed: 7\npuppet: yes\nprotocol: &p {parents: 2, rate: 0.5, epoch: 3s}\npeers: [{name: n2, address: 'a:1'}]\n"))
	f.Add(uint8(0), []byte("protocol.srrs: true\nbeacon: {urls: 'http://a,http://b'}\nlog: {<<: {level: debug}}\ndata_dir: db\n"))
	f.Add(uint8(1), []byte(`{"seed": 1.0, "peers": "n2=a:1", "api": {"listen": "fd:3"}, "store": {"sync": true}}`))
	f.Add(uint8(2), []byte("seed = 1\n[protocol]\nissuance = 'eager'\nhorizon = '1h'\n[[peers]]\nname = 'n2'\naddress = 'a:1'\n"))
	dir := f.TempDir()
	// The variables hide the file's own network, so no input names a file to read.
	environ := identity(f)
	f.Fuzz(func(t *testing.T, format uint8, data []byte) {
		path := filepath.Join(dir, formats[int(format)%len(formats)])
		require.NoError(t, os.WriteFile(path, data, 0o600))
		var c config.Config
		var err error
		fuzztest.Bounded(t, 32<<20+2000*len(data), func() { c, err = loadWith(t, environ, "-c", path) })
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), path), err)
			return
		}
		back, err := loadWith(t, c.Env())
		require.NoError(t, err)
		require.Equal(t, fmt.Sprint(c), fmt.Sprint(back))
	})
}
