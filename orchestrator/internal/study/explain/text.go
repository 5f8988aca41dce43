package explain

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// WriteText writes the state as tables.
func (s *State) WriteText(w io.Writer) error {
	omitted := cmp.Or(s.Omitted, &Omitted{})
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(t, "%s\n\nBLOCK\tISSUER\tWITNESS WEIGHT\tCONFIRMED\tVOTING BRANCH\n", result.DescribeRule(s.Confirmation, fmt.Sprintf("%d out of %d", s.Quorum, s.TotalWeight)))
	for _, block := range s.graph.Blocks {
		name := s.graph.Name(block.ID)
		fmt.Fprintf(t, "%s\t%s\t%d\t%s\t%s\n", cell(name), cell(block.Issuer), block.WitnessWeight, yes(block.Confirmed), cutList(s.Branches[name], omitted.Branches[name]))
	}
	fmt.Fprint(t, "\nTRANSACTION\tAPPROVAL WEIGHT\tCONFIRMED\tCONFLICT\tSUPPORTERS\n")
	for _, name := range s.transactions {
		fmt.Fprintf(t, "%s\t%d\t%s\t%s\t%s\n", cell(name), s.ApprovalWeight[name],
			yes(slices.Contains(s.ConfirmedTransactions, name)), yes(slices.Contains(s.Conflicts, name)), cutList(s.Supporters[name], omitted.Supporters[name]))
	}
	s.writeRounds(t)
	fmt.Fprintf(t, "\nPreferred reality: %s\n", list(s.Reality...))
	for _, name := range s.Invalid {
		fmt.Fprintf(t, "Block %s is invalid: %s.\n", list(name), s.Reasons[name])
	}
	for _, name := range s.Unsolid {
		fmt.Fprintf(t, "Block %s is not solid: it needs a transaction that no valid block carries.\n", list(name))
	}
	return t.Flush()
}

// WriteDOT draws the valid blocks and the conflicts for Graphviz.
func (s *State) WriteDOT(w io.Writer) error { return s.graph.Write(w) }

// cell shortens a very long name, since every row of its column is padded to the longest.
func cell(name string) string {
	const width = 100
	if len(name) > width {
		name = strings.ToValidUTF8(name[:width], "") + "..."
	}
	return list(name)
}

func cutList(names []string, omitted int) string {
	if omitted == 0 {
		return list(names...)
	}
	return fmt.Sprintf("%s (and %d more)", list(names...), omitted)
}

// list quotes names that would upset a table or a terminal.
func list(names ...string) string {
	if len(names) == 0 {
		return "-"
	}
	names = slices.Clone(names)
	for i, name := range names {
		if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' }) {
			names[i] = strconv.Quote(name)
		}
	}
	return strings.Join(names, " ")
}

func yes(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}
