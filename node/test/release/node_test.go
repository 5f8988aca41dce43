// Package release tests this tree's node against the first release: it opens the
// release's files, and shares a network with the release's nodes. The tests use
// only what the documentation tells a user, and none of the node's own packages.
package release

import (
	"bufio"
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
)

type object = map[string]any

// node is one tangled process, of a network that `tangled init` wrote into dir.
type node struct {
	t           *testing.T
	dir, name   string
	gossip, api string
	cmd         *exec.Cmd
}

type status struct {
	Network      string   `json:"network"`
	Genesis      string   `json:"genesis_transaction"`
	Synced       bool     `json:"synced"`
	Peers        []string `json:"peers"`
	Settled      int      `json:"settled"`
	LedgerDigest string   `json:"ledger_digest"`
	LastEvent    int      `json:"last_event"`
	Counts       map[string]int
}

var caller = &http.Client{Transport: &http.Transport{}, Timeout: time.Minute}

// start runs a node from its file, but on free ports, and dialling only peers.
func start(t *testing.T, program, dir, name string, peers []*node, flags ...string) *node {
	dialled := []object{}
	for _, peer := range peers {
		dialled = append(dialled, object{"name": peer.name, "address": peer.gossip})
	}
	list, err := json.Marshal(dialled)
	require.NoError(t, err)
	n := &node{t: t, dir: dir, name: name, cmd: exec.Command(program, append(flags,
		"-c", filepath.Join(dir, name+".yaml"), "--gossip-listen", "fd:3", "--api-listen", "fd:4", "--peers", string(list))...)}
	for _, address := range []*string{&n.gossip, &n.api} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer listener.Close()
		file, err := listener.(*net.TCPListener).File()
		require.NoError(t, err)
		defer file.Close()
		*address, n.cmd.ExtraFiles = listener.Addr().String(), append(n.cmd.ExtraFiles, file)
	}
	var log bytes.Buffer
	n.cmd.Stderr = &log
	require.NoError(t, n.cmd.Start())
	t.Cleanup(func() {
		if n.stop(syscall.SIGKILL); t.Failed() {
			t.Logf("%s (%s):\n%s", name, program, &log)
		}
	})
	return n
}

// stop returns the exit code. It does nothing to a node that has stopped.
func (n *node) stop(signal syscall.Signal) int {
	_ = n.cmd.Process.Signal(signal)
	_ = n.cmd.Wait()
	return n.cmd.ProcessState.ExitCode()
}

// call makes a request, with a body unless that is nil, and returns the status code.
func (n *node) call(path string, body, answer any) int {
	method, text := http.MethodGet, []byte(nil)
	if body != nil {
		var err error
		method = http.MethodPost
		text, err = json.Marshal(body)
		require.NoError(n.t, err)
	}
	request, err := http.NewRequestWithContext(n.t.Context(), method, "http://"+n.api+path, bytes.NewReader(text))
	require.NoError(n.t, err)
	response, err := caller.Do(request)
	require.NoError(n.t, err)
	defer response.Body.Close()
	require.NoError(n.t, json.NewDecoder(response.Body).Decode(answer))
	return response.StatusCode
}

func (n *node) get(path string) (answer object) {
	n.call(path, nil, &answer)
	return answer
}

func (n *node) status() (s status) {
	require.Equal(n.t, http.StatusOK, n.call("/v1/status", nil, &s))
	return s
}

// events returns the first count events.
func (n *node) events(count int) []any {
	response, err := caller.Get("http://" + n.api + "/v1/events?after=0")
	require.NoError(n.t, err)
	defer response.Body.Close()
	events, lines := make([]any, count), json.NewDecoder(bufio.NewReader(response.Body))
	for i := range events {
		require.NoError(n.t, lines.Decode(&events[i]))
	}
	return events
}

// spend submits a transfer of a genesis output back to its owner, and returns its
// ID. Two nonces make a double spend. The signing follows the API's documentation.
func (n *node) spend(index uint16, nonce uint64) string {
	const amount = 1_000_000
	unhex := func(text string) []byte {
		raw, err := hex.DecodeString(text)
		require.NoError(n.t, err)
		return raw
	}
	hash := func(domain string, data ...[]byte) []byte {
		sum := sha256.Sum256(slices.Concat([]byte(domain+"\x00"), slices.Concat(data...)))
		return sum[:]
	}
	file, err := os.ReadFile(filepath.Join(n.dir, "genesis-owner.yaml"))
	require.NoError(n.t, err)
	key := ed25519.NewKeyFromSeed(unhex(string(regexp.MustCompile(`(?m)^key: "(\w+)"`).FindSubmatch(file)[1])))
	owner, s, be := []byte(key.Public().(ed25519.PublicKey)), n.status(), binary.BigEndian
	id := hash("tanglenet/transaction", be.AppendUint64([]byte{1}, nonce),
		[]byte{1}, unhex(s.Genesis), be.AppendUint16(nil, index), owner,
		[]byte{1}, be.AppendUint64(nil, amount), owner)
	tx := object{
		"nonce": nonce,
		"inputs": []object{{
			"transaction": s.Genesis, "index": index, "owner": hex.EncodeToString(owner),
			"signature": hex.EncodeToString(ed25519.Sign(key, hash("tanglenet/unlock", unhex(s.Network), id))),
		}},
		"outputs": []object{{"amount": amount, "owner": hex.EncodeToString(owner)}},
	}
	var receipt object
	nodetest.Await(n.t, n.name+" takes a transaction", func() bool {
		receipt = nil
		n.call("/v1/transactions", tx, &receipt)
		return receipt["code"] != "not_synced" && receipt["code"] != "busy"
	})
	require.Equal(n.t, hex.EncodeToString(id), receipt["transaction"], receipt)
	return hex.EncodeToString(id)
}

func (n *node) confirmed(id string) bool { return n.get("/v1/transactions/" + id)["confirmed"] == true }

func (n *node) awaitConfirmed(ids ...string) {
	for _, id := range ids {
		nodetest.Await(n.t, fmt.Sprintf("%s confirms %.8s", n.name, id), func() bool { return n.confirmed(id) })
	}
}

// initNetwork writes three equal nodes, of which two reach the threshold.
func initNetwork(t *testing.T, program string) string {
	dir := t.TempDir()
	cmd := exec.Command(program, "init", ".", "--nodes", "3")
	cmd.Dir = dir
	said, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", said)
	return dir
}
