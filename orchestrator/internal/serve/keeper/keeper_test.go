package keeper

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestThePurseBalancesAndNeverSpendsTwice(t *testing.T) {
	fund := plan.Fund{Key: keys.Derive("hand"), First: 7, Count: 3, Amount: 100}
	payee := keys.Derive("payee").Public()
	var p purse
	refused := func(amount uint64) {
		t.Helper()
		if _, err := p.sign(digest.ID{}, fund, Transfer{Amount: amount}); !errors.As(err, new(Refusal)) {
			t.Errorf("amount %d: error %v", amount, err)
		}
	}
	refused(0)
	refused(101)
	spent := map[ledger.OutputID]bool{}
	for _, amount := range []uint64{1, 99, 100} {
		tx, err := p.sign(digest.ID{}, fund, Transfer{Amount: amount, To: &payee})
		if err != nil {
			t.Fatal(err)
		}
		var sum uint64
		for _, out := range tx.Outputs {
			sum += out.Amount
		}
		if err := tx.CheckForm(); err != nil || sum != 100 || tx.Outputs[0] != (ledger.Output{Amount: amount, Owner: payee}) || spent[tx.Inputs[0].OutputID] {
			t.Errorf("amount %d: %+v, error %v", amount, tx, err)
		}
		spent[tx.Inputs[0].OutputID] = true
	}
	refused(1)
}

func TestTheControlAPIWhileStarting(t *testing.T) {
	p, err := plan.New(scenario.Default())
	if err != nil {
		t.Fatal(err)
	}
	k := &keeper{plan: p, control: player.NewControl(), ctx: t.Context(), state: state{Token: "secret"}}
	for _, c := range []struct {
		route, token, body string
		code               int
		want               string
	}{
		{"GET /v1/status", "secret", "", http.StatusOK, `"starting"`},
		{"GET /v1/recording", "secret", "", http.StatusOK, `"steps":0`},
		{"POST /v1/steps", "", `{"Heal": "all"}`, http.StatusUnauthorized, "token"},
		{"POST /v1/transfers", "wrong", `{"via": "n1", "amount": 1}`, http.StatusUnauthorized, "token"},
		{"POST /v1/steps", "secret", `{"Heal": "all"}`, http.StatusServiceUnavailable, "starting"},
		{"POST /v1/transfers", "secret", `{"via": "n1", "amount": 1}`, http.StatusServiceUnavailable, "starting"},
		{"POST /v1/transfers", "secret", `{"via": "n9", "amount": 1}`, http.StatusBadRequest, "n1 to n8"},
		{"POST /v1/steps", "secret", `{"Explode": "n1"}`, http.StatusBadRequest, "Explode"},
		{"POST /v1/steps", "secret", `{"Heal": "` + strings.Repeat("a", maxRequest) + `"}`, http.StatusBadRequest, "too large"},
	} {
		method, path, _ := strings.Cut(c.route, " ")
		request := httptest.NewRequest(method, path, strings.NewReader(c.body))
		request.Header.Set("Authorization", "Bearer "+c.token)
		answer := httptest.NewRecorder()
		k.handler().ServeHTTP(answer, request)
		if answer.Code != c.code || !strings.Contains(answer.Body.String(), c.want) {
			t.Errorf("%s %.40s: got %d %s, want %d and %s", c.route, c.body, answer.Code, answer.Body, c.code, c.want)
		}
	}
}
