package tangle

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

var key = keys.Derive("issuer")

func testNetwork(t testing.TB) *network.Network { return networkUnder(t, "") }

func networkUnder(t testing.TB, rule string) *network.Network {
	net, err := network.New(network.Definition{
		Version: 1, Threshold: network.Threshold{Numerator: 2, Denominator: 3}, Confirmation: rule,
		Nodes: []network.Node{{Name: "a", Key: key.Public(), Weight: 1}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func sample(net *network.Network, refs, inputs, outputs int) *Block {
	c := Content{Seq: 7, IssuedAt: 9}
	for i := range refs {
		list := []*[]digest.ID{&c.BlockRefs, &c.TransactionRefs}[i%2]
		*list = append(*list, digest.ID{byte(100 - i)})
	}
	var spends []ledger.Spend
	for i := range inputs {
		spends = append(spends, ledger.Spend{Output: ledger.OutputID{Index: uint16(i)}, Key: key})
	}
	if inputs > 0 {
		c.Transaction = ledger.Sign(net.ID, 1, spends, slices.Repeat([]ledger.Output{{Amount: 1, Owner: key.Public()}}, outputs))
	}
	return Sign(net.ID, key, c)
}

// The encoding and the ID must never change, because stores and run folders hold them.
func TestTheEncodingIsFixed(t *testing.T) {
	if got := sample(testNetwork(t), 3, 2, 2).ID().String(); got != "883c667a0cb764e4376ac24c2085c983a7edab2c989e25d867021a75605d04dd" {
		t.Errorf("the ID is %s", got)
	}
}

func TestTheLargestBlockFitsTheLimitAndSurvivesJSON(t *testing.T) {
	net := networkUnder(t, network.Certified)
	b := withStatements(net, sample(net, MaxReferences, ledger.MaxInputs, ledger.MaxOutputs), inOwnRounds(MaxStatements)...)
	text, _ := json.Marshal(b)
	var back Block
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	if len(b.Bytes()) > MaxBlockSize || back.ID() != b.ID() || back.Transaction.ID() != b.Transaction.ID() || Verify(net, &back) != nil {
		t.Errorf("%d bytes, %v", len(b.Bytes()), Verify(net, &back))
	}
}

func TestNoAlteredBlockPassesAloneOrInABatch(t *testing.T) {
	net := networkUnder(t, network.Certified)
	checkAlterations(t, net, sample(net, 2, 1, 1))
	checkAlterations(t, net, withStatements(net, sample(net, 2, 1, 1), mixed()...))
}

func checkAlterations(t *testing.T, net *network.Network, good *Block) {
	var batch []*Block
	for i := range good.Bytes() {
		altered := slices.Clone(good.Bytes())
		altered[i] ^= 1 << (i % 8)
		if alone, err := Decode(altered); err == nil {
			if Verify(net, alone) == nil {
				t.Errorf("byte %d is not signed", i)
			}
			again, _ := Decode(altered)
			batch = append(batch, again)
		}
		if _, err := Decode(good.Bytes()[:i]); err == nil {
			t.Errorf("the first %d bytes decode", i)
		}
	}
	VerifyAll(net, append(batch, good))
	if Verify(net, good) != nil || slices.ContainsFunc(batch, func(b *Block) bool { return Verify(net, b) == nil }) {
		t.Error("the batch disagrees with the single checks")
	}
}

// FuzzBlock checks that whatever decodes is the only encoding of its content, and that
// whatever verifies is what its issuer signed.
func FuzzBlock(f *testing.F) {
	net := networkUnder(f, network.Certified)
	f.Add(sample(net, 1, 0, 0).Bytes())
	f.Add(sample(net, 5, 2, 3).Bytes())
	f.Add([]byte{1, 255, 255})
	f.Add(withStatements(net, sample(net, 1, 1, 1), mixed()...).Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		var b *Block
		var err error
		fuzztest.Bounded(t, 16<<10, func() { b, err = Decode(data) })
		if err != nil {
			return
		}
		if body := b.append(nil); !bytes.Equal(body, data[:len(data)-len(keys.Signature{})]) {
			t.Fatalf("it encodes as %x", body)
		}
		var back Block
		if text, _ := b.MarshalText(); back.UnmarshalText(text) != nil || back.ID() != b.ID() {
			t.Fatalf("%s does not read back", text)
		}
		if Verify(net, b) == nil && (len(data) > MaxBlockSize || Sign(net.ID, key, b.Content).ID() != b.ID()) {
			t.Fatalf("it verifies with %d bytes, but is too large or not the issuer's", len(data))
		}
	})
}
