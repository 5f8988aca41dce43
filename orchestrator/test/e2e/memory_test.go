package e2e

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestARunThatIsTooLargeEndsWithAClearError(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	week := []string{"default", "--set", "duration=168h", "--set", "nodes.count=50"}
	simulate := slices.Concat([]string{"run", "--runtime", "sim"}, week)
	u.env = append(u.env, "GOMEMLIMIT=60MiB")
	u.run(append([]string{"validate"}, week...)...).want(0, "is valid", "TB in the simulator", "warning: this run needs")
	u.run(simulate...).want(2, "needs about", "63 MB is available under GOMEMLIMIT", "shorten duration")
	u.run("sweep", "default", "--vary", "duration=1s,168h").want(2, "with duration=168h: this run needs about")

	u.env = append(u.env, "TANGLENET_MEMORY_CHECK=watch")
	u.run(simulate...).want(3, "the simulation is running out of memory")

	u.env = append(u.env, "GOMEMLIMIT=1MiB")
	if p := u.run("chaos", "--seed", "1", "--runs", "20").want(3, "running out of memory"); strings.Contains(p.stderr.String(), "20 runs done") {
		t.Errorf("the campaign went on: %s", p)
	}
}

func TestALimitOnAddressSpaceGivesNoTrace(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -v")
	}
	t.Parallel()
	u := newUser(t, "local")
	u.write(filepath.Join(u.dir, "mesh.yaml"), "nodes.count: 700\ntopology.kind: complete\nduration: 1s")
	for mode, want := range map[string]int{"on": 2, "watch": 3} {
		cmd := exec.Command("sh", "-c", `ulimit -v 2200000 && exec "$0" run mesh.yaml --runtime sim`, filepath.Join(u.bin, "tanglenet"))
		cmd.Dir, cmd.Env = u.dir, append(u.command().Env, "TANGLENET_MEMORY_CHECK="+mode)
		u.startCommand(cmd).want(want, "is available under ulimit -v")
	}
}
