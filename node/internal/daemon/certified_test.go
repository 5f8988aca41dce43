package daemon

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/node/client"
)

func TestACertifiedNodeShowsItsStatements(t *testing.T) {
	net := nodetest.New(t, 9, 1).Under(t, "certified")
	c := configure(t, net, 0)
	c.Protocol.SRRS, c.Protocol.Issuance = true, "eager"
	// Round 0 needs no value from the beacon.
	beacon := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(beacon.Close)
	c.Beacon.URLs, c.Beacon.ChainHash = []string{beacon.URL}, strings.Repeat("ab", 32)
	a := start(t, c)
	a.awaitSynced()
	tx := net.Transfers(0, 1)[0]
	_, err := a.Submit(t.Context(), tx)
	require.NoError(t, err)
	a.awaitConfirmed(tx)

	status := a.status()
	require.Equal(t, "certified", status.Confirmation)
	require.Equal(t, &client.CertifiedStatus{MadeStatements: 2, CountedStatements: 2, Certificates: 1}, status.Certified)
	require.Equal(t, []float64{2, 2, 1}, []float64{a.metric("made_statements_total"), a.metric("counted_statements_total"), a.metric("certificates_total")})
	view, err := a.Transaction(t.Context(), tx.ID())
	require.NoError(t, err)
	self := []string{status.Node}
	require.Equal(t, []client.RoundView{{BackWeight: 9, Backers: self, LockWeight: 9, Lockers: self}}, view.Rounds)
	var stated []client.StatementView
	for _, e := range a.history(status.Stream, 0, status.LastEvent) {
		if e.Kind == client.EventBlockIssued {
			block, err := a.Block(t.Context(), e.ID)
			require.NoError(t, err)
			stated = append(stated, block.Statements...)
		}
	}
	require.Equal(t, []client.StatementView{{Kind: "back", Transaction: tx.ID()}, {Kind: "lock", Transaction: tx.ID()}}, stated)
}
