package ledger

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
)

// Limits of a transaction. A block needs a reference for each input, so MaxInputs
// leaves half of a block's references for tips and votes.
const (
	transactionVersion = 1
	MaxInputs          = 16
	MaxOutputs         = 64
)

// ErrBadSignature says that an input's signature is not its owner's.
var ErrBadSignature = errors.New("an input's signature does not verify; sign with the output's owner, for this network")

// OutputID names an output by the transaction that made it.
type OutputID struct {
	Transaction digest.ID `json:"transaction"`
	Index       uint16    `json:"index"`
}

func (o OutputID) String() string { return fmt.Sprintf("%s.%d", o.Transaction, o.Index) }

// Output is an amount locked to a key.
type Output struct {
	Amount uint64      `json:"amount"`
	Owner  keys.Public `json:"owner"`
}

// Input consumes an output. It repeats the output's owner so that its signature
// can be checked before the output is known.
type Input struct {
	OutputID
	Owner     keys.Public    `json:"owner"`
	Signature keys.Signature `json:"signature"`
}

// Transaction moves tokens from inputs to outputs. It never changes once made
// by Sign, ReadTransaction or UnmarshalJSON.
type Transaction struct {
	// Nonce keeps otherwise equal transactions distinct.
	Nonce   uint64
	Inputs  []Input
	Outputs []Output

	id digest.ID
}

// Spend is an output to consume, with the key that unlocks it.
type Spend struct {
	Output OutputID
	Key    keys.Private
}

// Sign makes a transaction for the network with the given ID.
func Sign(network digest.ID, nonce uint64, spends []Spend, outputs []Output) *Transaction {
	tx := &Transaction{Nonce: nonce, Outputs: outputs, Inputs: make([]Input, len(spends))}
	for i, spend := range spends {
		tx.Inputs[i] = Input{OutputID: spend.Output, Owner: spend.Key.Public()}
	}
	tx.seal()
	hash := tx.signingHash(network)
	for i, spend := range spends {
		tx.Inputs[i].Signature = spend.Key.Sign(hash)
	}
	return tx
}

// ID hashes all but the signatures, so that signing twice makes no conflict.
func (tx *Transaction) ID() digest.ID { return tx.id }

// OutputID names one of the transaction's outputs.
func (tx *Transaction) OutputID(index int) OutputID { return OutputID{tx.id, uint16(index)} }

func (tx *Transaction) seal() {
	var stack [512]byte
	tx.id = digest.Sum("tanglenet/transaction", tx.appendEssence(stack[:0]))
}

func (tx *Transaction) signingHash(network digest.ID) digest.ID {
	return digest.Sum("tanglenet/unlock", network[:], tx.id[:])
}

// AppendClaims appends the signatures that must hold for a transaction to be valid.
func AppendClaims(claims []keys.Claim, network digest.ID, tx *Transaction) []keys.Claim {
	hash := tx.signingHash(network)
	for _, in := range tx.Inputs {
		claims = append(claims, keys.Claim{Key: in.Owner, Hash: hash, Signature: in.Signature})
	}
	return claims
}

// Verify checks the form and the signatures, which needs no ledger.
func (tx *Transaction) Verify(network digest.ID) error {
	if err := tx.CheckForm(); err != nil {
		return err
	}
	if slices.Contains(keys.VerifyAll(AppendClaims(nil, network, tx)), false) {
		return ErrBadSignature
	}
	return nil
}

// CheckForm checks the limits, that no input repeats, and the amounts.
func (tx *Transaction) CheckForm() error {
	if n := len(tx.Inputs); n < 1 || n > MaxInputs {
		return fmt.Errorf("the transaction has %d inputs; use 1 to %d", n, MaxInputs)
	}
	if n := len(tx.Outputs); n < 1 || n > MaxOutputs {
		return fmt.Errorf("the transaction has %d outputs; use 1 to %d", n, MaxOutputs)
	}
	for i, in := range tx.Inputs {
		for _, earlier := range tx.Inputs[:i] {
			if earlier.OutputID == in.OutputID {
				return fmt.Errorf("input %s is listed twice; list it once", in.OutputID)
			}
		}
	}
	_, err := sum(tx.Outputs)
	return err
}

func sum(outputs []Output) (uint64, error) {
	var total, carry uint64
	for i, out := range outputs {
		if out.Amount == 0 {
			return 0, fmt.Errorf("output %d has amount 0; give it at least 1", i)
		}
		if total, carry = bits.Add64(total, out.Amount, 0); carry != 0 {
			return 0, errors.New("the amounts add up to more than 2^64-1; lower them")
		}
	}
	return total, nil
}

func (tx *Transaction) appendEssence(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(append(b, transactionVersion), tx.Nonce)
	b = append(b, byte(len(tx.Inputs)))
	for _, in := range tx.Inputs {
		b = binary.BigEndian.AppendUint16(append(b, in.Transaction[:]...), in.Index)
		b = append(b, in.Owner[:]...)
	}
	b = append(b, byte(len(tx.Outputs)))
	for _, out := range tx.Outputs {
		b = append(binary.BigEndian.AppendUint64(b, out.Amount), out.Owner[:]...)
	}
	return b
}

// Append appends the canonical encoding.
func (tx *Transaction) Append(b []byte) []byte {
	b = tx.appendEssence(b)
	for _, in := range tx.Inputs {
		b = append(b, in.Signature[:]...)
	}
	return b
}

// ReadTransaction reads what Append wrote. Errors are left in r.
func ReadTransaction(r *codec.Reader) *Transaction {
	if version := r.Uint8(); version != transactionVersion {
		r.Fail(fmt.Errorf("transaction version %d is unknown", version))
	}
	tx := &Transaction{Nonce: r.Uint64()}
	tx.Inputs = make([]Input, r.Count(int(r.Uint8()), MaxInputs, "inputs"))
	for i := range tx.Inputs {
		in := &tx.Inputs[i]
		r.Fill(in.Transaction[:])
		in.Index = r.Uint16()
		r.Fill(in.Owner[:])
	}
	tx.Outputs = make([]Output, r.Count(int(r.Uint8()), MaxOutputs, "outputs"))
	for i := range tx.Outputs {
		tx.Outputs[i].Amount = r.Uint64()
		r.Fill(tx.Outputs[i].Owner[:])
	}
	for i := range tx.Inputs {
		r.Fill(tx.Inputs[i].Signature[:])
	}
	tx.seal()
	return tx
}
