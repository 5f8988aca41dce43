package daemon

import (
	"encoding/json"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
)

func TestATransactionCanBeFollowedOnAnotherNode(t *testing.T) {
	net, a, b := pair(t)
	ctx, tx := t.Context(), net.Transfers(0, 1)[0]
	require.NoError(t, b.Health(ctx))
	receipt, err := b.Submit(ctx, tx)
	require.NoError(t, err)
	again, err := b.Submit(ctx, tx)
	require.NoError(t, err)
	require.Equal(t, receipt, again)

	a.awaitConfirmed(tx)
	block, err := a.Block(ctx, receipt.Block)
	require.NoError(t, err)
	require.Equal(t, []any{"n2", tx.ID(), true}, []any{block.Issuer, *block.Transaction, block.Confirmed})
	spent, err := a.Output(ctx, net.GenesisOutput(0))
	require.NoError(t, err)
	require.Equal(t, []digest.ID{tx.ID()}, spent.Spenders)
	require.True(t, slices.ContainsFunc(a.history("", 0, a.status().LastEvent), func(e event.Event) bool {
		return e.Kind == event.TransactionConfirmed && e.ID == tx.ID()
	}))
	require.EqualValues(t, 1, a.metric("confirmed_transactions_total"))
	require.Positive(t, a.metric("block_confirmation_seconds_count"))

	rival := net.Transfer(net.GenesisOutput(0), 1)
	linkAs(t, net, 2, a).Flood(tangle.Sign(net.ID, net.Keys[2], tangle.Content{
		Issuer: 2, Seq: 1, BlockRefs: []digest.ID{net.GenesisBlock}, Transaction: rival,
	}))
	var conflicts []view.Conflict
	nodetest.Await(t, "the conflict", func() bool {
		conflicts, err = b.Conflicts(ctx)
		return err == nil && len(conflicts) == 2
	})
	for _, c := range conflicts {
		require.Equal(t, c.ID == tx.ID(), c.Liked)
	}
}

func TestABatchAnswersEachTransaction(t *testing.T) {
	net, a, _ := pair(t)
	first := net.Transfers(0, 1)[0]
	chained := net.Transfer(first.OutputID(0), 0)
	otherNetwork := nodetest.New(t, 1).Transfer(net.GenesisOutput(1), 0)
	inflating := ledger.Sign(net.ID, 0, []ledger.Spend{{Output: net.GenesisOutput(2), Key: nodetest.Owner}},
		[]ledger.Output{{Amount: nodetest.Amount + 1}})
	txs := []*ledger.Transaction{first, otherNetwork, {}, chained, inflating, net.Transfer(ledger.OutputID{}, 0)}
	outcomes, err := a.SubmitBatch(t.Context(), txs)
	require.NoError(t, err)
	for i, want := range []client.Code{"", client.InvalidTransaction, client.InvalidTransaction, "", client.InvalidTransaction, client.UnknownInput} {
		if want == "" {
			require.Nil(t, outcomes[i].Error)
			require.Equal(t, txs[i].ID(), outcomes[i].Transaction)
		} else {
			require.Nil(t, outcomes[i].Receipt)
			requireRefusal(t, want, outcomes[i].Error)
		}
	}
	a.awaitConfirmed(chained)
	require.EqualValues(t, 3, a.metric(`api_refusals_total{code="invalid_transaction"}`))
}

func TestANodeSaysWhenToComeBack(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	c := configure(t, net, 0)
	c.Protocol.Capacity, c.Protocol.Rate = 1, 0
	n := start(t, c)
	if _, err := n.Submit(t.Context(), net.Transfers(0, 1)[0]); !n.status().Synced {
		requireRefusal(t, client.NotSynced, err)
	}
	linkAs(t, net, 1, n)
	n.awaitSynced()
	outcomes, err := n.SubmitBatch(t.Context(), net.Transfers(1, client.MaxBatch))
	require.NoError(t, err)
	requireRefusal(t, client.Busy, outcomes[client.MaxBatch-1].Error)
}

func TestBadRequestsAreRefusedAndCounted(t *testing.T) {
	net, a, _ := pair(t)
	text, err := json.Marshal(net.Transfers(0, 1)[0])
	require.NoError(t, err)
	tx, zero := string(text), digest.ID{}.String()
	ask := func(line, body string) (int, client.Error) {
		method, path, _ := strings.Cut(line, " ")
		request, err := http.NewRequest(method, a.url+path, strings.NewReader(body))
		require.NoError(t, err)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		var refusal client.Error
		require.NoError(t, json.NewDecoder(response.Body).Decode(&refusal))
		return response.StatusCode, refusal
	}
	counts := map[client.Code]float64{}
	for _, c := range []struct {
		line, body string
		status     int
		code       client.Code
	}{
		{"GET /v2/status", "", 404, client.NoRoute},
		{"DELETE /v1/status", "", 405, client.WrongMethod},
		{"GET /v1/blocks/xyz", "", 400, client.BadRequest},
		{"GET /v1/blocks/" + zero, "", 404, client.NotFound},
		{"GET /v1/transactions/" + zero, "", 404, client.NotFound},
		{"GET /v1/outputs/" + zero + ".0", "", 404, client.NotFound},
		{"GET /v1/outputs/" + zero + ".65536", "", 400, client.BadRequest},
		{"GET /v1/events?after=-1", "", 400, client.BadRequest},
		{"GET /v1/events?from=1", "", 400, client.BadRequest},
		{"GET /v1/events?stream=other", "", 410, client.StreamChanged},
		{"POST /v1/transactions", "", 400, client.BadRequest},
		{"POST /v1/transactions", tx + tx, 400, client.BadRequest},
		{"POST /v1/transactions", strings.Repeat("[", 100_000), 400, client.BadRequest},
		{"POST /v1/transactions", strings.Repeat(" ", 129<<10), 413, client.TooLarge},
		{"POST /v1/transactions", "null", 422, client.InvalidTransaction},
		{"POST /v1/transactions", strings.Replace(tx, `"nonce":0`, `"nonce":1`, 1), 422, client.InvalidTransaction},
		{"POST /v1/transactions", strings.Replace(tx, `"nonce"`, `"fee"`, 1), 422, client.InvalidTransaction},
		{"POST /v1/batches", tx, 400, client.BadRequest},
		{"POST /v1/batches", `{"transactions": [` + strings.Repeat("0,", client.MaxBatch) + "0]}", 413, client.TooLarge},
	} {
		status, refusal := ask(c.line, c.body)
		require.Equal(t, []any{c.status, c.code}, []any{status, refusal.Code}, "%s: %v", c.line, refusal)
		require.True(t, refusal.Message != "" && refusal.Fix != "", c.line)
		counts[c.code]++
	}
	for code, count := range counts {
		require.Equal(t, count, a.metric(`api_refusals_total{code="`+string(code)+`"}`), code)
	}
	status, _ := ask("POST /v1/transactions", "\ufeff"+tx+"\r\n")
	require.Equal(t, http.StatusOK, status)
}

func TestEveryMetricIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/node-api.md")
	require.NoError(t, err)
	families, err := start(t, configure(t, nodetest.New(t, 1), 0)).metrics.registry.Gather()
	require.NoError(t, err)
	for _, family := range families {
		if name, ours := strings.CutPrefix(family.GetName(), namespace); ours && !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("docs/reference/node-api.md lacks `%s`", name)
		}
	}
}
