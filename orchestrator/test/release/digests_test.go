package release

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
)

const digestsFile = "testdata/digests.txt"

var (
	rewrite = flag.Bool("rewrite", false, "write the digests of the scenarios that are played to "+digestsFile)
	slow    = flag.Bool("slow", false, "also play the scenarios that take more than 5 s")
)

// slowScenarios take from half a minute to five minutes each.
var slowScenarios = []string{"bait-and-switch", "paper-witness-weight", "saturate"}

// TestDigests plays every shipped scenario in the simulator. A run is
// deterministic, so a new digest of confirmations.csv means new behaviour.
func TestDigests(t *testing.T) {
	digests := readDigests(t)
	files, err := fs.Glob(scenarios.Files, "*.yaml")
	require.NoError(t, err)
	for name := range digests {
		assert.Contains(t, files, name+".yaml", "a scenario that was shipped must stay")
	}
	for _, file := range files {
		name := strings.TrimSuffix(file, ".yaml")
		t.Run(name, func(t *testing.T) {
			if !*rewrite {
				require.Contains(t, digests, name, "the scenario has no digest: add it with -run TestDigests/%s -rewrite", name)
			}
			if slices.Contains(slowScenarios, name) && !*slow {
				t.Skip("slow: `make test-digests` plays it")
			}
			needSameRounding(t)
			digest := play(t, name)
			if *rewrite {
				digests[name] = digest
				writeDigests(t, digests)
			}
			require.Equal(t, digests[name], digest, "confirmations.csv has changed. If that is intended, run this test with -rewrite")
		})
	}
}

// needSameRounding skips where the digests may not hold. On arm64, and on amd64
// from GOAMD64=v3, Go may compile x*y+z to one instruction that rounds only
// once. That can move a drawn delay by a nanosecond, and so change the run.
func needSameRounding(t *testing.T) {
	info, ok := debug.ReadBuildInfo()
	if ok && slices.ContainsFunc(info.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "GOAMD64" && (s.Value == "v1" || s.Value == "v2")
	}) {
		return
	}
	t.Skip("the digests are for amd64 without fused multiply-add (GOAMD64=v1 or v2)")
}

// play returns the SHA-256 of a simulated run's confirmations.csv.
func play(t *testing.T, scenario string) string {
	u := current(t).in(t, t.TempDir())
	u.run(0, "run "+scenario+" --runtime sim --out run")
	file, err := os.Open(u.path("run/confirmations.csv"))
	require.NoError(t, err)
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	require.NoError(t, err)
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func readDigests(t *testing.T) map[string]string {
	text, err := os.ReadFile(digestsFile)
	require.NoError(t, err)
	digests := map[string]string{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		require.Len(t, fields, 2, "a line of %s is a digest and a name", digestsFile)
		digests[fields[1]] = fields[0]
	}
	return digests
}

func writeDigests(t *testing.T, digests map[string]string) {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(digests)) {
		text = fmt.Appendf(text, "%s  %s\n", digests[name], name)
	}
	require.NoError(t, os.WriteFile(digestsFile, text, 0o644))
}
