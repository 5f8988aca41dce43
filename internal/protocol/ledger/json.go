package ledger

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

type transactionJSON struct {
	ID      digest.ID `json:"id,omitzero"`
	Nonce   uint64    `json:"nonce"`
	Inputs  []Input   `json:"inputs"`
	Outputs []Output  `json:"outputs"`
}

// MarshalJSON writes the transaction with its ID.
func (tx *Transaction) MarshalJSON() ([]byte, error) {
	return json.Marshal(transactionJSON{tx.id, tx.Nonce, tx.Inputs, tx.Outputs})
}

// UnmarshalJSON reads a well-formed transaction. The ID may be left out; if it
// is given, it must be right.
func (tx *Transaction) UnmarshalJSON(data []byte) error {
	if err := checkListLengths(data); err != nil {
		return err
	}
	var doc transactionJSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&doc); err != nil {
		return err
	}
	*tx = Transaction{Nonce: doc.Nonce, Inputs: doc.Inputs, Outputs: doc.Outputs}
	if err := tx.CheckForm(); err != nil {
		return err
	}
	tx.seal()
	if doc.ID != (digest.ID{}) && doc.ID != tx.id {
		return fmt.Errorf("the transaction's content hashes to %s, not to its id; correct the id or leave it out", tx.id)
	}
	return nil
}

// checkListLengths stops at the first input or output too many, before any is decoded.
func checkListLengths(data []byte) error {
	for item := range codec.JSONItems(data) {
		switch {
		case !item.InList || item.Number <= MaxInputs:
		case bytes.EqualFold(item.Key, []byte("inputs")):
			return fmt.Errorf("the transaction has more than %d inputs; use 1 to %[1]d", MaxInputs)
		case item.Number <= MaxOutputs:
		case bytes.EqualFold(item.Key, []byte("outputs")):
			return fmt.Errorf("the transaction has more than %d outputs; use 1 to %[1]d", MaxOutputs)
		default: // JSON can also spell those names with escapes.
			return fmt.Errorf("the transaction has a list of more than %d items; use 1 to %d inputs and 1 to %[1]d outputs", MaxOutputs, MaxInputs)
		}
	}
	return nil
}
