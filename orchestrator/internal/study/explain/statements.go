package explain

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// statements checks a block's statements.
func (b *builder) statements(written []Statement) (list []tangle.Statement, _ error) {
	if len(written) > 0 && b.network.Confirmation != network.Certified {
		return nil, errors.New("it has statements, which only the certified rule counts; add confirmation: certified")
	}
	if len(written) > tangle.MaxStatements {
		return nil, fmt.Errorf("it has %d statements; give it at most %d", len(written), tangle.MaxStatements)
	}
	for _, w := range written {
		s, name := tangle.Statement{Kind: tangle.Back, Round: uint64(w.Round), Cites: uint64(w.Cites)}, cmp.Or(w.Back, w.Lock)
		if w.Lock != "" {
			s.Kind = tangle.Lock
		}
		tx, known := b.transactions[name]
		switch {
		case (w.Back == "") == (w.Lock == ""):
			return nil, errors.New("a statement needs either back or lock; write it like {back: x, round: 1}")
		case !known:
			return nil, fmt.Errorf("it %ss %q, which is not among the transactions; add it, or correct the name", s.Kind, name)
		case s.Round > tangle.MaxRound:
			return nil, fmt.Errorf("its round is %d; use 0 to 2^53", s.Round)
		case s.Cites != 0 && (s.Kind == tangle.Lock || s.Cites >= s.Round):
			return nil, fmt.Errorf("its %s of %q cites round %d; only a back may cite, and only an earlier round", s.Kind, name, s.Cites)
		}
		if s.Transaction = tx.ID(); slices.Contains(list, s) {
			return nil, fmt.Errorf("it %ss %q twice in round %d; list that once", s.Kind, name, s.Round)
		}
		list = append(list, s)
	}
	return list, nil
}

// addRounds needs no limit of its own, because each name stands for a statement in the file.
func (s *State) addRounds(transaction string, rounds []view.Round) {
	if rounds == nil {
		return
	}
	if s.Rounds == nil {
		s.Rounds = map[string][]view.Round{}
	}
	s.Rounds[transaction] = rounds
}

func (s *State) writeRounds(w io.Writer) {
	if s.Rounds == nil {
		return
	}
	fmt.Fprint(w, "\nTRANSACTION\tROUND\tBACKING\tLOCKS\tCERTIFICATE\tBACKERS\tLOCKERS\n")
	for _, name := range s.transactions {
		for _, r := range s.Rounds[name] {
			fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%s\t%s\t%s\n", cell(name), r.Round, r.BackWeight, r.LockWeight, yes(r.BackWeight >= s.Quorum), cells(r.Backers), list(r.Lockers...))
		}
	}
}

// cells is list for a column that is padded to its longest row.
func cells(names []string) string {
	const most = 12
	shown := make([]string, min(len(names), most))
	for i := range shown {
		shown[i] = cell(names[i])
	}
	if more := len(names) - most; more > 0 {
		shown = append(shown, fmt.Sprintf("(and %d more)", more))
	}
	return cmp.Or(strings.Join(shown, " "), "-")
}
