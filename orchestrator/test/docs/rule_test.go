package docs

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

// guideCheck runs beside the guide's rule, with the numbers of the guide's example.
const guideCheck = `package confirm

import (
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

type guideVotes [2]uint64

func (v guideVotes) ApprovalWeight(*ledger.Entry) uint64 { return v[0] }
func (v guideVotes) RivalWeight(*ledger.Entry) uint64    { return v[1] }

func TestGuide(t *testing.T) {
	rule, err := Named("half-margin")
	if err != nil {
		t.Fatal(err)
	}
	d := rule.NewDecider(&network.Network{Quorum: 8})
	required := rule.Required(Params{network.Threshold{Numerator: 2, Denominator: 3}, 12}, 2)
	if required != 9 || d.Confirms(guideVotes{8, 2}, nil) || !d.Confirms(guideVotes{9, 2}, nil) {
		t.Fatal("the rule does not need 9")
	}
}
`

// The guide's code is laid over package confirm, which leaves the source alone.
func TestTheGuidesRuleWorks(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles")
	}
	root, err := filepath.Abs("../../..")
	require.NoError(t, err)
	read := func(path string) string {
		text, err := os.ReadFile(filepath.Join(root, path))
		require.NoError(t, err)
		return string(text)
	}
	var code []string
	for _, block := range fence.FindAllStringSubmatch(read("docs/guides/add-a-rule.md"), -1) {
		if block[1] == "go" {
			code = append(code, block[2])
		}
	}
	require.Len(t, code, 2)
	const pkg = "internal/protocol/confirm"
	list, rules := regexp.MustCompile(`(?m)^var rules = .*\n`), read(pkg+"/rules.go")
	require.Regexp(t, list, rules)
	dir, replace := t.TempDir(), map[string]string{}
	for name, text := range map[string]string{"half_margin.go": code[0], "rules.go": list.ReplaceAllLiteralString(rules, code[1]), "guide_test.go": guideCheck} {
		replace[filepath.Join(root, pkg, name)] = filepath.Join(dir, name)
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o600))
	cmd := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-v", "-overlay", filepath.Join(dir, "overlay.json"), "-run", "^TestGuide$", "./"+pkg)
	cmd.Dir = root
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: TestGuide")
}
