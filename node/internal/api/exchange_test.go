package api_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/daemon"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	openapi3filter.RegisterBodyDecoder("text/vnd.graphviz", openapi3filter.PlainBodyDecoder)
	// The schema of a stream is that of one line.
	openapi3filter.RegisterBodyDecoder("application/x-ndjson", openapi3filter.JSONBodyDecoder)
	os.Exit(m.Run())
}

// caller checks its requests to a running node, and the answers, against the OpenAPI file.
type caller struct {
	*daemon.Node
	t      *testing.T
	router routers.Router
	// succeeded holds the operations that have answered with 200, and the parts that they used.
	succeeded map[string]bool
	// header is sent with each request.
	header http.Header
}

// inline returns the schema of a JSON body, unless it is a component: those are
// checked against their Go types.
func inline(content openapi3.Content) *openapi3.Schema {
	if media := content.Get("application/json"); media != nil && media.Schema.Ref == "" {
		return media.Schema.Value
	}
	return nil
}

func bodies(op *openapi3.Operation) map[string]*openapi3.Schema {
	schemas := map[string]*openapi3.Schema{"answer": inline(op.Responses.Status(http.StatusOK).Value.Content)}
	if op.RequestBody != nil {
		schemas["request"] = inline(op.RequestBody.Value.Content)
	}
	maps.DeleteFunc(schemas, func(_ string, s *openapi3.Schema) bool { return s == nil })
	return schemas
}

// parts lists the file's operations, their query parameters and the fields of their inline bodies.
func parts(doc *openapi3.T) []string {
	all := operations(doc)
	for _, name := range operations(doc) {
		method, path, _ := strings.Cut(name, " ")
		op := doc.Paths.Value(path).GetOperation(method)
		for _, p := range op.Parameters {
			if p.Value.In == openapi3.ParameterInQuery {
				all = append(all, name+" query "+p.Value.Name)
			}
		}
		for side, schema := range bodies(op) {
			for field := range schema.Properties {
				all = append(all, name+" "+side+" "+field)
			}
		}
	}
	return all
}

// note records the parts that a successful exchange has used.
func (c caller) note(in *openapi3filter.RequestValidationInput, texts map[string][]byte) {
	name := in.Route.Method + " " + in.Route.Path
	c.succeeded[name] = true
	for parameter := range in.Request.URL.Query() {
		c.succeeded[name+" query "+parameter] = true
	}
	for side := range bodies(in.Route.Operation) {
		for _, field := range keysOf(c.t, texts[side]) {
			c.succeeded[name+" "+side+" "+field] = true
		}
	}
}

func (c caller) start(net nodetest.Net, self int, change func(*config.Config)) caller {
	conf := config.Default()
	conf.Key, conf.Network, conf.DataDir = net.Keys[self], net.Definition, c.t.TempDir()
	conf.Gossip.Listen, conf.API.Listen = "127.0.0.1:0", "127.0.0.1:0"
	change(&conf)
	var err error
	c.Node, err = daemon.Open(conf)
	require.NoError(c.t, err)
	ended := make(chan error, 1)
	go func() { ended <- c.Run(c.t.Context()) }()
	c.t.Cleanup(func() { require.NoError(c.t, <-ended) })
	return c
}

// send returns the answer, a check for its body, and how the request violates the file.
func (c caller) send(line string, body any) (*http.Response, func(body []byte), error) {
	method, path, _ := strings.Cut(line, " ")
	var text []byte
	if body != nil {
		var err error
		text, err = json.Marshal(body)
		require.NoError(c.t, err)
	}
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	c.t.Cleanup(cancel)
	request, err := http.NewRequestWithContext(ctx, method, "http://"+c.APIAddr()+path, bytes.NewReader(text))
	require.NoError(c.t, err)
	request.Header.Set("Content-Type", "application/json")
	maps.Copy(request.Header, c.header)
	in := &openapi3filter.RequestValidationInput{Request: request, Options: &openapi3filter.Options{SkipSettingDefaults: true}}
	in.Route, in.PathParams, err = c.router.FindRoute(request)
	require.NoError(c.t, err, line)
	objection := openapi3filter.ValidateRequest(ctx, in)

	response, err := http.DefaultClient.Do(request)
	require.NoError(c.t, err, line)
	return response, func(body []byte) {
		out := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: in, Status: response.StatusCode, Header: response.Header,
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}
		require.NoError(c.t, openapi3filter.ValidateResponse(ctx, out.SetBodyBytes(body)), "%s: %s", line, body)
		if response.StatusCode == http.StatusOK {
			c.note(in, map[string][]byte{"request": text, "answer": body})
		}
	}, objection
}

func (c caller) exchange(status int, line string, body any) (answer string, objection error) {
	response, check, objection := c.send(line, body)
	text, err := io.ReadAll(response.Body)
	require.NoError(c.t, response.Body.Close())
	require.NoError(c.t, err)
	require.Equal(c.t, status, response.StatusCode, "%s: %s", line, text)
	check(text)
	return string(text), objection
}

// valid makes a request that the file allows.
func (c caller) valid(status int, line string, body any) string {
	answer, objection := c.exchange(status, line, body)
	require.NoError(c.t, objection, line)
	return answer
}

// invalid makes a request that the file must rule out, as the node does.
func (c caller) invalid(status int, line string, body any) {
	_, objection := c.exchange(status, line, body)
	require.Error(c.t, objection, line)
}

func (c caller) await(line, part string) {
	nodetest.Await(c.t, part, func() bool { return strings.Contains(c.valid(200, line, nil), part) })
}

// follow checks the events up to the first of a kind.
func (c caller) follow(kind string) {
	var status client.Status
	require.NoError(c.t, json.Unmarshal([]byte(c.valid(200, "GET /v1/status", nil)), &status))
	response, check, objection := c.send("GET /v1/events?after=0&stream="+status.Stream, nil)
	require.NoError(c.t, objection)
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if check(lines.Bytes()); strings.Contains(lines.Text(), `"kind":"`+kind+`"`) {
			return
		}
	}
	c.t.Fatalf("the stream has no %s", kind)
}

func TestRunningNodesKeepToTheFile(t *testing.T) {
	doc := load(t)
	doc.Servers = openapi3.Servers{} // the nodes have ports of their own
	router, err := gorillamux.NewRouter(doc)
	require.NoError(t, err)
	all := caller{t: t, router: router, succeeded: map[string]bool{}}
	net, skewFile := nodetest.New(t, 9, 1), filepath.Join(t.TempDir(), "skew")
	node := all.start(net, 0, func(*config.Config) {})
	puppet := all.start(net, 1, func(c *config.Config) {
		c.Puppet, c.Clock.SkewFile, c.Gossip.Probe = true, skewFile, 100*time.Millisecond
		c.Peers = []config.Peer{{Name: "n1", Address: node.GossipAddr()}}
	})
	node.valid(200, "GET /healthz", nil)
	node.await("GET /v1/status", `"synced":true`)
	node.await("GET /v1/status", `"probes"`)
	puppet.await("GET /v1/status", `"peers":["n1"]`)

	txs, unknown := net.Transfers(0, 3), digest.ID{}.String()
	for _, header := range []http.Header{{"Sec-Fetch-Site": {"cross-site"}}, {"Sec-Fetch-Site": {"same-site"}}, {"Origin": {"http://site.example"}}} {
		page := puppet
		page.header = header
		require.Contains(t, page.valid(403, "POST /v1/transactions", txs[0]), `"code":"cross_origin"`)
		page.valid(403, "POST /v1/batches", map[string]any{"transactions": txs})
		page.valid(403, "POST /v1/orders", engine.Order{})
		page.valid(403, "POST /v1/clock", nil)
		page.valid(404, "GET /v1/transactions/"+txs[0].ID().String(), nil)
	}
	var receipt client.Receipt
	require.NoError(t, json.Unmarshal([]byte(node.valid(200, "POST /v1/transactions", txs[0])), &receipt))
	node.await("GET /v1/transactions/"+txs[0].ID().String(), `"confirmed":true`)
	orphan := net.Transfer(ledger.OutputID{}, 0)
	require.Contains(t, node.valid(200, "POST /v1/batches", map[string]any{"transactions": []any{txs[1], orphan}}), `"error"`)
	node.valid(409, "POST /v1/transactions", orphan)
	node.valid(422, "POST /v1/transactions", nodetest.New(t, 1).Transfer(net.GenesisOutput(2), 0))
	node.invalid(422, "POST /v1/transactions", map[string]any{"fee": 1})
	node.invalid(400, "POST /v1/transactions", nil)
	node.invalid(400, "POST /v1/batches", txs[2])
	node.invalid(413, "POST /v1/batches", map[string]any{"transactions": slices.Repeat(txs[2:], client.MaxBatch+1)})

	vote := net.Votes(1, 1)[0]
	rival := tangle.Sign(net.ID, net.Keys[1], tangle.Content{
		Issuer: 1, Seq: 2, BlockRefs: []digest.ID{vote.ID()}, Transaction: net.Transfer(net.GenesisOutput(0), 1),
	})
	order := engine.Order{Policy: &engine.Policy{Answer: true}, Injections: []engine.Injection{{Block: vote, Peers: []int{0}}, {Block: rival, Peers: []int{0}}}}
	puppet.valid(200, "POST /v1/orders", order)
	puppet.invalid(400, "POST /v1/orders", map[string]any{"injections": []any{struct{}{}}})
	node.valid(404, "POST /v1/orders", order)
	node.await("GET /v1/conflicts", rival.Transaction.ID().String())

	node.valid(200, "GET /v1/blocks/"+receipt.Block.String(), nil)
	node.valid(200, "GET /v1/blocks/"+vote.ID().String(), nil)
	node.valid(200, "GET /v1/transactions/"+rival.Transaction.ID().String(), nil)
	node.valid(200, "GET /v1/outputs/"+net.GenesisOutput(0).String(), nil)
	node.valid(200, "GET /v1/outputs/"+txs[1].OutputID(0).String(), nil)
	for _, path := range []string{"blocks/" + unknown, "transactions/" + unknown, "outputs/" + unknown + ".0"} {
		node.valid(404, "GET /v1/"+path, nil)
		node.invalid(400, "GET /v1/"+path+"x", nil)
	}

	node.follow("opinion")
	node.valid(410, "GET /v1/events?stream=other", nil)
	node.invalid(400, "GET /v1/events?after=-1", nil)
	node.valid(200, "GET /metrics", nil)
	puppet.valid(200, "POST /v1/clock", nil)
	require.NoError(t, os.WriteFile(skewFile, []byte("soon"), 0o600))
	puppet.valid(400, "POST /v1/clock", nil)
	node.valid(404, "POST /v1/clock", nil)

	drawing := node.valid(200, "GET /v1/tangle.dot?blocks=3", nil)
	require.Equal(t, 3, strings.Count(drawing, "WW "))
	require.Equal(t, 1, strings.Count(drawing, "color=red"))
	require.Regexp(t, `newest 3 of \d+ blocks and 2 of 2 conflicts`, drawing)
	require.Contains(t, node.valid(200, "GET /v1/tangle.dot", nil), "by n1")
	for _, blocks := range []string{"-1", "1001", "many"} {
		node.invalid(400, "GET /v1/tangle.dot?blocks="+blocks, nil)
	}
	node.valid(400, "GET /v1/tangle.dot?block=3", nil)

	require.ElementsMatch(t, parts(doc), slices.Collect(maps.Keys(all.succeeded)), "the file has exactly what was used")
}
