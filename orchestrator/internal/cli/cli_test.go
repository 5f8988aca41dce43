package cli

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// sandbox gives a test an empty folder, no state and no Docker engine.
func sandbox(t *testing.T) {
	t.Chdir(t.TempDir())
	home := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", keeper.EnvHome} {
		t.Setenv(name, home)
	}
	t.Setenv("DOCKER_HOST", "unix://"+filepath.Join(home, "none.sock"))
}

func execute(ctx context.Context, line string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = Execute(ctx, strings.Fields(line), &out, &errs)
	return code, out.String(), errs.String()
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestExitCodes(t *testing.T) {
	sandbox(t)
	write(t, "bad.yaml", "version: 1\nnodes: {cuont: 3}\n")
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"", 0, "Exit codes"},
		{"version", 0, "tanglenet "},
		{"--version", 0, "tanglenet "},
		{"run --help", 0, "tanglenet run split-and-heal"},
		{"scenarios", 0, "split-and-heal"},
		{"scenarios Split-And-Heal", 0, "double_spend"},
		{"validate default --seed 3", 0, "is valid"},
		{"down", 0, "Nothing to remove"},
		{"status", 1, "`tanglenet up` starts one"},
		{"logs n1", 1, "not running"},
		{"list", 0, "No testnet"},
		{"completion bash", 0, "__complete"},
		{"__complete run split-a", 0, "split-and-heal"},
		{"__complete fault kill n", 0, ":4"},
		{"fault heal", 1, "`tanglenet up` starts one"},
		{"tx send", 1, "not running"},
		{"save", 1, "not running"},
		{"completion dos", 2, "bash"},
		{"fault", 2, "partition, link, heal"},
		{"fault kil n1", 2, "kill"},
		{"fault kill", 2, "NODE is missing"},
		{"fault kill ,", 2, "NODE is missing"},
		{"fault partition n1, n2", 2, "loose comma"},
		{"fault link n1", 2, "TO is missing"},
		{"fault link n1 n2", 2, "delay"},
		{"fault link n1 n2 --delay 400", 2, "400ms"},
		{"fault link n1 n2 --loss 200%", 2, "0% to 100%"},
		{"tx send --to me", 2, "64 hexadecimal digits"},
		{"tx send --wait -1s", 2, "negative"},
		{"save x.JSON", 2, ".yaml"},
		{"explain x.yaml --json --dot", 2, "leave one out"},
		{"rnu", 2, "Did you mean"},
		{"run", 2, "SCENARIO is missing"},
		{"run default extra", 2, `unexpected argument "extra"`},
		{"run default --bogus", 2, "unknown flag"},
		{"run default --runtime podman", 2, "use one of"},
		{"run default --seed -1", 2, "--seed"},
		{"run default --set links.delay=5", 2, "links.delay"},
		{"run default --out bad.yaml", 2, "bad.yaml"},
		{"run split-and-hael", 2, "split-and-heal"},
		{"run bad.yaml", 2, "bad.yaml:2"},
		{"up bad.yaml", 2, "bad.yaml:2"},
		{"up --runtime sim", 2, "use one of"},
		{"validate bad.yaml", 2, "count"},
		{"export", 2, "compose, monitoring"},
		{"export compose bad.yaml", 2, "bad.yaml:2"},
		{"export compose --out .", 2, "new or empty"},
		{"export compose --set nodes.count=1001", 2, "at most 1000"},
		{"export monitoring --out bad.yaml", 2, "new or empty"},
		{"scenarios nope", 2, "split-and-heal"},
		{"down --name ../x", 2, "cannot name a testnet"},
		{"down --all --only", 2, "--help"},
		{"down --all --only", 2, "--all and --only"},
		{"run default --runtime docker", 3, "no Docker engine answers"},
	} {
		code, stdout, stderr := execute(t.Context(), c.line)
		said := stdout
		if c.code != 0 {
			if said = stderr; stdout != "" {
				t.Errorf("%q failed, but printed a result: %s", c.line, stdout)
			}
		}
		if code != c.code || !strings.Contains(said, c.want) {
			t.Errorf("%q: exit %d, want %d and %q\nstdout: %s\nstderr: %s", c.line, code, c.code, c.want, stdout, stderr)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("the commands left files behind: %v", left)
	}
}

func TestInterruptedBeforeTheStart(t *testing.T) {
	sandbox(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if code, _, stderr := execute(ctx, "run default"); code != 130 {
		t.Errorf("exit %d: %s", code, stderr)
	}
}

func TestJSON(t *testing.T) {
	sandbox(t)
	for line, want := range map[string]string{
		"version":                        `"platform"`,
		"scenarios":                      `"name": "default"`,
		"scenarios default":              `"yaml"`,
		"validate default":               `"valid": true`,
		"validate default --set bogus=1": `"valid": false`,
		"down":                           `"removed": []`,
	} {
		if _, stdout, _ := execute(t.Context(), line+" --json"); !json.Valid([]byte(stdout)) || !strings.Contains(stdout, want) {
			t.Errorf("%q: want JSON with %s, got %s", line, want, stdout)
		}
	}
}

func TestWarningsGoToStderr(t *testing.T) {
	sandbox(t)
	write(t, "idle.yaml", "nodes: {count: 2}\ntopology: {kind: line}\ntimeline: [{at: 1s, partition: [[n1, n2]]}]\n")
	for _, line := range []string{"validate idle.yaml", "run idle.yaml --runtime docker"} {
		if _, stdout, stderr := execute(t.Context(), line); !strings.Contains(stderr, "warning: timeline.0") || strings.Contains(stdout, "warning") {
			t.Errorf("%q\nstdout: %s\nstderr: %s", line, stdout, stderr)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !cmd.Hidden && (cmd.Short == "" || !strings.Contains(cmd.Example, "tanglenet "+cmd.CommandPath())) {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	for _, command := range commands {
		visit(command(&app{}))
	}
}

func TestDoctorSaysHowToMend(t *testing.T) {
	sandbox(t)
	write(t, "file", "")
	t.Setenv(keeper.EnvHome, "file/state")
	t.Setenv(binaries.EnvDir, "missing")
	code, stdout, _ := execute(t.Context(), "doctor")
	for _, want := range []string{"NO  docker", "start Docker", "NO  local", "point it at the folder", "NO  state", "writable folder"} {
		if code != 3 || !strings.Contains(stdout, want) {
			t.Errorf("exit %d, want 3 and %q: %s", code, want, stdout)
		}
	}
}

func TestSavingNeverReplacesAFile(t *testing.T) {
	sandbox(t)
	write(t, "mine.yaml", "mine")
	err := writeNew("mine.yaml", "other")
	if text, _ := os.ReadFile("mine.yaml"); exitCode(err) != exitBadInput || string(text) != "mine" {
		t.Errorf("error %v, and the file holds %q", err, text)
	}
}

func TestRunFoldersAreSafeAndDistinct(t *testing.T) {
	sandbox(t)
	seen := map[string]bool{}
	for _, name := range []string{"../../x", "../../x", "../../x", "<script>", "日本語", strings.Repeat("a b", 100)} {
		dir, _, err := reserveRunDir(name)
		if err != nil || seen[dir] || filepath.Dir(dir) != runsDir || len(dir) > 70 || strings.ContainsAny(dir, ".<> ") {
			t.Errorf("%q: folder %q, error %v", name, dir, err)
		}
		seen[dir] = true
	}
}

func TestProgress(t *testing.T) {
	for want, width := range map[string]func() int{
		"running\nstep\n": nil,
		"\r\x1b[Krunn\r\x1b[Kstep\n\r\x1b[Krunn\r\x1b[K": func() int { return 5 },
	} {
		var out strings.Builder
		p := &progress{w: &out, width: width}
		p.status("running")
		p.line("step")
		p.clear()
		if out.String() != want {
			t.Errorf("got %q, want %q", out.String(), want)
		}
	}
}
