// Package ledger is the reality-based UTXO ledger: transactions, the conflicts
// among them, branches, and the choice of a preferred reality.
package ledger

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// ErrNotConflictFree says that a past cone holds two conflicting transactions.
var ErrNotConflictFree = errors.New("its past cone holds two conflicting transactions")

// NoPosition is the Position of an Entry that has left memory.
const NoPosition = -1

// Entry is a booked transaction.
type Entry struct {
	*Transaction
	// Position is that of the first block that carried it, or NoPosition once it has settled.
	Position int
	BookedAt clock.Time
	// Branch is its maximal contained branch.
	Branch *Branch
	// Conflict is nil until another transaction spends one of its inputs.
	Conflict    *Conflict
	Confirmed   bool
	ConfirmedAt clock.Time
}

// Settled is a transaction that has left memory. It is confirmed unless it is Lost.
type Settled struct {
	*Transaction
	// Carrier is the first block that carried it.
	Carrier        digest.ID
	Lost, Conflict bool
}

// History finds what has left memory.
type History interface {
	Transaction(id digest.ID) (Settled, bool)
	// Spender returns the settled, confirmed transaction that spent an output.
	Spender(output OutputID) (digest.ID, bool)
}

// Ledger is the part of a node's ledger that is in memory.
type Ledger struct {
	network  *network.Network
	history  History
	entries  map[digest.ID]*Entry
	spenders map[OutputID][]*Entry

	// conflicts holds each conflict at its index. The index of one that has left memory is
	// in forgotten until Purge has cleared it from all branches, and is then free for reuse.
	conflicts []*Conflict
	forgotten set
	free      []int

	branches map[string]*Branch
	lost     *Branch
	purges   uint64
	union    set
	keyBytes []byte

	reality set
	// opinion grows with each change of the reality, so that branches can cache Liked.
	opinion                 uint64
	keepTies, keepConfirmed bool
	dirty                   []*group
	selector                selector
}

// New returns a ledger that holds the genesis. With keepTies, equal weights
// leave the present opinion as it is.
func New(net *network.Network, history History, keepTies bool) *Ledger {
	return &Ledger{
		network:   net,
		history:   history,
		entries:   make(map[digest.ID]*Entry),
		spenders:  make(map[OutputID][]*Entry),
		conflicts: make([]*Conflict, lostIndex+1),
		branches:  make(map[string]*Branch),
		lost:      &Branch{conflicts: set{1 << lostIndex}},
		opinion:   1,
		keepTies:  keepTies,
	}
}

// Entry returns a transaction in memory, or nil.
func (l *Ledger) Entry(id digest.ID) *Entry { return l.entries[id] }

// Spenders returns the transactions in memory that spend an output.
func (l *Ledger) Spenders(output OutputID) []*Entry { return l.spenders[output] }

// Source is the transaction that made an output: an Entry in memory, or a Settled one.
// If neither is set, it is the genesis.
type Source struct {
	Entry   *Entry
	Settled Settled
}

// Source finds a transaction in memory or in the history, or the genesis.
func (l *Ledger) Source(id digest.ID) (Source, bool) {
	if entry := l.entries[id]; entry != nil || id == l.network.GenesisTransaction {
		return Source{Entry: entry}, true
	}
	settled, ok := l.history.Transaction(id)
	return Source{Settled: settled}, ok
}

// Booked is like Source, but faster. A transaction cannot have settled while one that it
// spends from is in memory, so for most new transactions it need not read the history.
func (l *Ledger) Booked(tx *Transaction) (Source, bool) {
	if entry := l.entries[tx.id]; entry != nil {
		return Source{Entry: entry}, true
	}
	if slices.ContainsFunc(tx.Inputs, func(in Input) bool { return l.entries[in.Transaction] != nil }) {
		return Source{}, false
	}
	return l.Source(tx.id)
}

// Output returns one of a source's outputs.
func (l *Ledger) Output(source Source, index uint16) (Output, bool) {
	tx := source.Settled.Transaction
	if source.Entry != nil {
		tx = source.Entry.Transaction
	}
	if tx == nil {
		grant, ok := l.network.GenesisGrant(int(index))
		return Output{Amount: grant.Amount, Owner: grant.Owner}, ok
	}
	if int(index) >= len(tx.Outputs) {
		return Output{}, false
	}
	return tx.Outputs[index], true
}

// Inputs is what a transaction that is not booked yet finds in the ledger.
type Inputs struct {
	// Missing lists the unknown transactions that it spends from. If there are any,
	// the other fields are not valid.
	Missing []digest.ID
	Sources []Source
	// Rivals are the transactions in memory that spend one of the same outputs.
	// SettledRival says that a settled, confirmed transaction does.
	Rivals       []*Entry
	SettledRival bool
	// Branch is what it inherits.
	Branch *Branch
}

// Resolve looks up a well-formed transaction's inputs, and checks their owners
// and amounts. It overwrites in, and reuses its slices.
func (l *Ledger) Resolve(tx *Transaction, in *Inputs) error {
	*in = Inputs{Missing: in.Missing[:0], Sources: in.Sources[:0], Rivals: in.Rivals[:0]}
	for _, input := range tx.Inputs {
		source, ok := l.Source(input.Transaction)
		if !ok && !slices.Contains(in.Missing, input.Transaction) {
			in.Missing = append(in.Missing, input.Transaction)
		}
		in.Sources = append(in.Sources, source)
	}
	if len(in.Missing) > 0 {
		return nil
	}
	var spent [MaxInputs]Output
	for i, input := range tx.Inputs {
		var ok bool
		if spent[i], ok = l.Output(in.Sources[i], input.Index); !ok {
			return fmt.Errorf("input %s names an output that its transaction lacks; lower the index", input.OutputID)
		}
		if spent[i].Owner != input.Owner {
			return fmt.Errorf("input %s is locked to %s; sign with that key", input.OutputID, spent[i].Owner)
		}
		if err := l.inherit(in, in.Sources[i], input.OutputID); err != nil {
			return err
		}
	}
	have, err := sum(spent[:len(tx.Inputs)])
	if want, _ := sum(tx.Outputs); err == nil && have != want {
		return fmt.Errorf("the inputs hold %d and the outputs %d; make them equal", have, want)
	}
	return err
}

func (l *Ledger) inherit(in *Inputs, source Source, output OutputID) error {
	for _, rival := range l.spenders[output] {
		if len(in.Sources) == 1 || !slices.Contains(in.Rivals, rival) {
			in.Rivals = append(in.Rivals, rival)
		}
	}
	var branch *Branch
	if source.Entry != nil {
		branch = source.Entry.Branch
	} else {
		// Only a settled output can have a settled spender.
		_, beaten := l.history.Spender(output)
		in.SettledRival = in.SettledRival || beaten
		branch = l.LostBranch(beaten || source.Settled.Lost)
	}
	var ok bool
	if in.Branch, ok = l.Union(in.Branch, branch); !ok {
		return ErrNotConflictFree
	}
	return nil
}

// Book adds a resolved transaction. If it has rivals, the caller must call MakeConflict.
func (l *Ledger) Book(now clock.Time, tx *Transaction, position int, in *Inputs) *Entry {
	entry := &Entry{Transaction: tx, Position: position, BookedAt: now, Branch: in.Branch}
	l.entries[tx.id] = entry
	for _, input := range tx.Inputs {
		l.spenders[input.OutputID] = append(l.spenders[input.OutputID], entry)
	}
	return entry
}

// Forget drops a confirmed or lost transaction from memory. Purge must follow
// before anything is booked.
func (l *Ledger) Forget(entry *Entry) {
	delete(l.entries, entry.id)
	for _, input := range entry.Inputs {
		rest := slices.DeleteFunc(l.spenders[input.OutputID], func(e *Entry) bool { return e == entry })
		if l.spenders[input.OutputID] = rest; len(rest) == 0 {
			delete(l.spenders, input.OutputID)
		}
	}
	if c := entry.Conflict; c != nil {
		c.group.members = slices.DeleteFunc(c.group.members, func(member *Conflict) bool { return member == c })
		l.conflicts[c.index] = nil
		l.forgotten.put(c.index, true)
	}
	// The blocks in memory that carry the transaction still point to the entry.
	entry.Position, entry.Branch, entry.Conflict = NoPosition, l.LostBranch(entry.Branch.Lost()), nil
}
