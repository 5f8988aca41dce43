package configload

import (
	"slices"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/node/config"
)

func TestBeaconSettings(t *testing.T) {
	c := config.Default()
	c.Key, c.Protocol.SRRS = keys.Derive("n1"), true
	c.Network = network.Definition{Name: "test", Threshold: network.Threshold{Numerator: 2, Denominator: 3}, Nodes: []network.Node{{Name: "n1", Key: c.Key.Public(), Weight: 1}}}
	load := func(more ...string) (config.Config, error) {
		return loadWith(t, append(c.Env(), more...))
	}
	if _, err := load(); err == nil || !strings.Contains(err.Error(), "beacon: urls is empty") {
		t.Errorf("SRRS without a beacon: %v", err)
	}
	c.Beacon.URLs, c.Beacon.ChainHash = []string{"http://b1:1", "https://b2/Path"}, strings.Repeat("ab", 32)
	for _, more := range [][]string{nil, {"TANGLED_BEACON_URLS=http://b1:1, https://b2/Path"}} {
		if got, err := load(more...); err != nil || !slices.Equal(got.Beacon.URLs, c.Beacon.URLs) || got.Beacon.ChainHash != c.Beacon.ChainHash {
			t.Errorf("%v: got %+v, %v", more, got.Beacon, err)
		}
	}
}
