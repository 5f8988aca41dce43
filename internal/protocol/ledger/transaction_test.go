package ledger

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
)

func transfer(amounts ...uint64) *Transaction {
	key := keys.Derive("owner")
	var outputs []Output
	for _, amount := range amounts {
		outputs = append(outputs, Output{amount, key.Public()})
	}
	return Sign(digest.ID{1}, 3, []Spend{{OutputID{digest.ID{2}, 4}, key}}, outputs)
}

func TestASignatureHoldsInOneNetworkOnly(t *testing.T) {
	tx := transfer(5)
	if here, there := tx.Verify(digest.ID{1}), tx.Verify(digest.ID{2}); here != nil || !errors.Is(there, ErrBadSignature) {
		t.Error(here, there)
	}
}

func TestMalformedJSONIsRefused(t *testing.T) {
	text := func(tx *Transaction) string {
		data, _ := json.Marshal(tx)
		return string(data)
	}
	twice := transfer(1)
	twice.Inputs = append(twice.Inputs, twice.Inputs[0])
	for doc, want := range map[string]string{
		text(transfer()):             "0 outputs",
		text(transfer(0)):            "amount 0",
		text(transfer(1<<63, 1<<63)): "more than 2^64-1",
		text(twice):                  "listed twice",
		`{"fee": 1}`:                 "unknown field",
		strings.Replace(text(transfer(1)), `"nonce":3`, `"nonce":4`, 1): "not to its id",
	} {
		if err := json.Unmarshal([]byte(doc), new(Transaction)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestTheDigestCarries(t *testing.T) {
	var d Digest
	d.Add(digest.ID{0: 0xff, 30: 0xff, 31: 0xff})
	d.Add(digest.ID{0: 2, 31: 1})
	if got := d.Sum(); got != (digest.ID{0: 1, 29: 1}) {
		t.Error(got)
	}
}

// FuzzTransaction checks that the binary and JSON encodings describe the same transaction.
func FuzzTransaction(f *testing.F) {
	text, _ := json.Marshal(transfer(1, 2))
	f.Add(text)
	f.Add(transfer(1, 2).Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		parsed := new(Transaction)
		fromJSON := json.Unmarshal(data, parsed) == nil && parsed.Inputs != nil
		if fromJSON {
			data = parsed.Append(nil)
		}
		var tx *Transaction
		var err error
		fuzztest.Bounded(t, 16<<10, func() {
			r := codec.NewReader(data)
			tx, err = ReadTransaction(r), r.Finish()
		})
		if err != nil || tx.CheckForm() != nil {
			if fromJSON {
				t.Fatalf("JSON gave a transaction that the wire refuses: %x", data)
			}
			return
		}
		text, _ := json.Marshal(tx)
		var back Transaction
		if err := json.Unmarshal(text, &back); err != nil || back.ID() != tx.ID() || !bytes.Equal(back.Append(nil), data) {
			t.Fatalf("%s: %v", text, err)
		}
	})
}
