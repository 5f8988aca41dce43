package release

import (
	"bufio"
	"encoding/csv"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

var (
	commandsSection = regexp.MustCompile(`(?s)\nAvailable Commands:\n(.*?)\n\n`)
	flagLine        = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?  +.*?(?:\(default ([^)]*)\))?$`)
)

// commands lists a command, its flags and its subcommands, as its help shows them.
func (s *surface) commands(u user, command string) {
	words := strings.Fields(command)
	help, _ := u.exec(0, words[0], append(words[1:], "--help")...)
	s.add("command %s", command)
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, m := range flagLine.FindAllStringSubmatch(flags, -1) {
		short, long, value, byDefault := m[1], m[2], m[3], m[4]
		if value != "" {
			value = " VALUE"
		}
		s.add("flag %s %s%s", command, long, value)
		if short != "" {
			s.add("flag %s %s is also %s", command, long, short)
		}
		// The default of --jobs is the machine's number of cores.
		if byDefault != "" && long != "--jobs" {
			s.add("flag %s %s defaults to %s", command, long, strings.Trim(byDefault, `"`))
		}
	}
	if section := commandsSection.FindStringSubmatch(help); section != nil {
		for line := range strings.Lines(section[1]) {
			s.commands(u, command+" "+strings.Fields(line)[0])
		}
	}
}

// defaults lists the values of the keys that a scenario or a node's file leaves out.
func (s *surface) defaults(u user) {
	require.NoError(u.t, os.WriteFile(u.path("bare.yaml"), []byte("version: 1\n"), 0o644))
	u.run(0, "run bare.yaml --runtime sim --out bare")
	s.values(u, "default scenario ", u.read("bare/scenario.yaml"))

	u.exec(0, "tangled", "init", "net", "--nodes", "1")
	key := regexp.MustCompile(`(?m)^key: .*\n`).FindString(u.read("net/n1.yaml"))
	require.NoError(u.t, os.WriteFile(u.path("node.yaml"), []byte(key+"network: net/network.json\n"), 0o600))
	checked, _ := u.exec(0, "tangled", "check", "-c", "node.yaml")
	s.values(u, "default node-config ", checked)
}

func (s *surface) values(u user, prefix, document string) {
	var walk func(path string, value any)
	walk = func(path string, value any) {
		if section, ok := value.(object); ok {
			for key, inner := range section {
				walk(path+"."+key, inner)
			}
		} else {
			s.add("%s = %v", path, value)
		}
	}
	var root object
	require.NoError(u.t, yaml.Unmarshal([]byte(document), &root))
	delete(root, "network") // it has new keys each time
	walk(prefix, root)
}

// files lists what a run, a sweep and a campaign write.
func (s *surface) files(u user) {
	u.run(0, "run safety-split --runtime sim --set protocol.rate=20 --out run")
	u.run(0, "sweep safety-split --set protocol.rate=20 --vary protocol.parents=8 --out sweep")
	u.run(0, "chaos --seed 6 --runs 1 --out chaos")
	s.folders(u, "run", "sweep", "chaos")
}

func (s *surface) huntFiles(u user) {
	u.run(1, "hunt default --set nodes.count=2 --set protocol.rate=10 --set protocol.srrs=false --weight 0.5 --runs 50 --out hunt")
	s.folders(u, "hunt")
}

// folders lists the files in some folders, and the columns of their CSV files.
func (s *surface) folders(u user, folders ...string) {
	for _, folder := range folders {
		require.NoError(u.t, fs.WalkDir(os.DirFS(u.dir), folder, func(path string, entry fs.DirEntry, err error) error {
			// Which hosts a hunt's attack has, and so which logs, is no promise.
			if err != nil || entry.IsDir() || strings.HasPrefix(path, "hunt/runs/attack/logs/") {
				return err
			}
			s.add("file %s", path)
			if strings.HasSuffix(path, ".csv") {
				header, err := csv.NewReader(strings.NewReader(u.read(path))).Read()
				require.NoError(u.t, err)
				for i, column := range header {
					s.add("column %s %d %s", path, i+1, column)
				}
			}
			return nil
		}))
	}
}

var (
	metricType  = regexp.MustCompile(`(?m)^# TYPE (tangle\w+ \w+)$`)
	metricLine  = regexp.MustCompile(`(?m)^(tangle\w+)\{(.*)\} `)
	metricLabel = regexp.MustCompile(`(\w+)="`)
)

// metrics scrapes a testnet with a beacon, as Prometheus would.
func (s *surface) metrics(u user) {
	name := u.up("--set protocol.srrs=true --set beacon.members=1 --set beacon.threshold=1")
	caller := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	get := func(url string, code int) string {
		response, err := caller.Get(url)
		require.NoError(u.t, err)
		defer response.Body.Close()
		text, err := io.ReadAll(response.Body)
		require.NoError(u.t, err)
		require.Equal(u.t, code, response.StatusCode, "%s: %s", url, text)
		return string(text)
	}
	status := u.json(0, "status"+name)
	// The counter of refusals appears with the first one.
	get(at(status, "nodes", 0, "api").(string)+"/v1/blocks/xyz", http.StatusBadRequest)
	for _, target := range decode[[]any](u.t, u.read("home/targets/"+status["name"].(string)+".json")) {
		for label := range at(target, "labels").(object) {
			s.add("metric target has label %s", label)
		}
		text := get("http://"+at(target, "targets", 0).(string)+at(target, "labels", "__metrics_path__").(string), http.StatusOK)
		for _, m := range metricType.FindAllStringSubmatch(text, -1) {
			s.add("metric %s", m[1])
		}
		for _, m := range metricLine.FindAllStringSubmatch(text, -1) {
			for _, label := range metricLabel.FindAllStringSubmatch(m[2], -1) {
				s.add("metric %s has label %s", m[1], label[1])
			}
		}
	}
	u.run(0, "down --only"+name)
}

// pluginProtocol plays the host's part towards the example plugin.
func (s *surface) pluginProtocol(u user) {
	const cookie = "TANGLENET_PLUGIN=adversary"
	cmd := exec.Command(u.plugin(u.t))
	cmd.Env = append(cmd.Environ(), cookie)
	stdout, err := cmd.StdoutPipe()
	require.NoError(u.t, err)
	require.NoError(u.t, cmd.Start())
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }()
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(u.t, err)
	// go-plugin's handshake is its own version, ours, a network, an address and a protocol.
	handshake := strings.Split(strings.TrimSpace(line), "|")
	require.GreaterOrEqual(u.t, len(handshake), 5, line)
	defer os.Remove(handshake[3])
	s.add("plugin started with %s speaks version %s over %s", cookie, handshake[1], handshake[4])

	conn, err := grpc.NewClient("unix://"+handshake[3], grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(u.t, err)
	defer conn.Close()
	for _, call := range [][2]string{
		{"/tanglenet.Adversary/Start", `{"honest":2}`},
		{"/tanglenet.Adversary/Step", `{"now":0,"events":[]}`},
	} {
		var reply wrapperspb.BytesValue
		require.NoError(u.t, conn.Invoke(u.t.Context(), call[0], wrapperspb.Bytes([]byte(call[1])), &reply))
		require.NotNil(u.t, decode[any](u.t, string(reply.Value)))
		s.add("plugin method %s takes and returns JSON in a BytesValue", call[0])
	}
}
