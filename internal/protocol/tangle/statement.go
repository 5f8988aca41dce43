package tangle

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Limits of a block's statements. MaxRound keeps rounds exact in any JSON reader.
const (
	MaxStatements = 128
	MaxRound      = 1 << 53
)

// StatementKind says what a statement does. The numbers appear in encoded blocks.
type StatementKind uint8

// The kinds of statement. Package certify has the rules for them.
const (
	Back StatementKind = 1
	Lock StatementKind = 2
)

func (k StatementKind) String() string {
	if k == Lock {
		return "lock"
	}
	return "back"
}

// Statement is an issuer's word on a transaction in one round. Unlike a vote, it is not
// inherited through references, and cannot be taken back.
type Statement struct {
	Kind        StatementKind
	Round       uint64
	Transaction digest.ID
	// Cites is 0, or for a Back the round of an earlier certificate for the same
	// transaction. That certificate released the issuer's locks on the rivals.
	Cites uint64
}

// compareGroups orders statements by all but their transactions.
func compareGroups(a, b Statement) int {
	return cmp.Or(cmp.Compare(a.Round, b.Round), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Cites, b.Cites))
}

func compareStatements(a, b Statement) int {
	return cmp.Or(compareGroups(a, b), digest.Compare(a.Transaction, b.Transaction))
}

// appendStatements writes sorted statements in groups that differ only in their
// transactions, because nearly all are of round 0. A zero byte follows the last group.
func appendStatements(b []byte, statements []Statement) []byte {
	var count int // the place of the present group's count
	for i, s := range statements {
		if i == 0 || compareGroups(statements[i-1], s) != 0 {
			b = binary.BigEndian.AppendUint64(append(b, byte(s.Kind)), s.Round)
			b = append(binary.BigEndian.AppendUint64(b, s.Cites), 0)
			count = len(b) - 1
		}
		b = append(b, s.Transaction[:]...)
		b[count]++
	}
	return append(b, 0)
}

func readStatements(r *codec.Reader) (statements []Statement) {
	for kind := r.Uint8(); kind != 0; kind = r.Uint8() {
		s := Statement{Kind: StatementKind(kind), Round: r.Uint64(), Cites: r.Uint64()}
		count := r.Count(int(r.Uint8()), MaxStatements-len(statements), "further statements")
		if count == 0 || len(statements) > 0 && compareGroups(statements[len(statements)-1], s) >= 0 {
			r.Fail(errors.New("a group of statements is empty or out of order"))
		}
		for i := range count {
			r.Fill(s.Transaction[:])
			if i > 0 && compareStatements(statements[len(statements)-1], s) >= 0 {
				r.Fail(errors.New("statements are not in ascending order"))
			}
			statements = append(statements, s)
		}
	}
	if len(statements) == 0 {
		r.Fail(errors.New("a block of version 2 has no statement"))
	}
	return statements
}

func checkStatements(statements []Statement) error {
	if len(statements) > MaxStatements {
		return fmt.Errorf("the block has %d statements; it may have %d", len(statements), MaxStatements)
	}
	for _, s := range statements {
		switch {
		case s.Kind != Back && s.Kind != Lock:
			return fmt.Errorf("statement kind %d is unknown", s.Kind)
		case s.Round > MaxRound:
			return fmt.Errorf("round %d is above 2^53", s.Round)
		case s.Cites != 0 && (s.Kind != Back || s.Cites >= s.Round):
			return errors.New("only a back may cite a certificate, and only one from an earlier round")
		}
	}
	return nil
}
