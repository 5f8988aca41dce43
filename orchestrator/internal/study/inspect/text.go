package inspect

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/dot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

const (
	// The text shows at most maxRows of each table, and maxItems of a list in a row.
	maxRows, maxItems = 20, 24
	// DefaultBlocks is a number of blocks that Graphviz draws at once, and that can still be read.
	DefaultBlocks = 50
)

// WriteText writes the node for people.
func (n *Node) WriteText(w io.Writer) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(t, n.headline())
	if n.reader == nil {
		return t.Flush()
	}
	fmt.Fprintf(t, "It has confirmed %d of %d blocks and %d of %d transactions. Its ledger digest is %s.\n",
		n.ConfirmedBlocks, n.Blocks, n.ConfirmedTransactions, n.Transactions, n.LedgerDigest.Short())
	fmt.Fprintf(t, "Peers: %s\n\n", list(n.Peers))
	n.writeSpends(t)

	fmt.Fprint(t, "\nTIP\tISSUER\tDATED\n")
	writeRows(t, n.Tips, func(b Block) string { return fmt.Sprintf("%s\t%s\t%.3f s", b.ID.Short(), b.Issuer, b.Timestamp) })

	if len(n.Waiting) == 0 {
		fmt.Fprint(t, "\nNo block waits for a parent.\n")
	} else {
		fmt.Fprint(t, "\nWAITING\tISSUER\tDATED\tFROM\tNEEDS\n")
		writeRows(t, n.Waiting, Waiting.row)
	}
	if n.Queued > 0 {
		fmt.Fprintf(t, "Blocks that wait for their issuer's turn: %d\n", n.Queued)
	}
	return t.Flush()
}

func (n *Node) headline() string {
	text := fmt.Sprintf("%s at %.3f s ", n.Name, n.At)
	switch {
	case n.State == result.NodeAbsent:
		return text + "has not joined yet."
	case n.State == result.NodeCrashed:
		text += fmt.Sprintf("is down, after a crash at %.3f s.", n.Since)
	case n.State != result.NodeRunning:
		text += fmt.Sprintf("has been %s since %.3f s.", n.State, n.Since)
	case !n.Synced:
		text += "is running, and has not synced yet."
	default:
		text += "is running."
	}
	if n.WipedAt != nil {
		text += fmt.Sprintf(" It was wiped at %.3f s.", *n.WipedAt)
	}
	if n.reader == nil {
		return text + " It holds nothing."
	} else if n.State != result.NodeRunning {
		text += " It is shown as it was when it stopped."
	}
	return text
}

func (n *Node) writeSpends(w io.Writer) {
	if len(n.Spends) == 0 {
		fmt.Fprint(w, "It has booked no side of a double spend.\n")
		return
	}
	// Open conflicts matter most, so they are the last to be left out.
	spends := slices.Clone(n.Spends)
	slices.SortStableFunc(spends, func(a, b Spend) int { return cmp.Compare(a.rank(), b.rank()) })
	if len(spends) <= maxRows {
		spends = n.Spends
	}
	fmt.Fprint(w, "SPEND\tWEIGHT\tOPINION\tSUPPORTERS\n")
	writeRows(w, spends, func(s Spend) string {
		return fmt.Sprintf("%s\t%.1f%%\t%s\t%s", s.label(), 100*s.ApprovalWeight, s.opinion(), list(s.Supporters))
	})
	var reality []string
	for _, s := range n.Spends {
		if s.Liked {
			reality = append(reality, s.label())
		}
	}
	fmt.Fprintf(w, "Preferred reality: %s\n%s\n", list(reality), result.DescribeRule(n.Confirmation, fmt.Sprintf("%.1f%%", 100*n.Threshold)))
	if n.Round != nil {
		writeRounds(w, spends, *n.Round)
	}
}

func writeRounds(w io.Writer, spends []Spend, present uint64) {
	var rows []string
	for _, s := range spends {
		for _, r := range s.Rounds {
			rows = append(rows, fmt.Sprintf("%s\t%d\t%.1f%%\t%.1f%%\t%s\t%s", s.label(), r.Round, 100*r.BackWeight, 100*r.LockWeight, list(r.Backers), list(r.Lockers)))
		}
	}
	if fmt.Fprintf(w, "It is in round %d.\n", present); rows != nil {
		fmt.Fprint(w, "\nSPEND\tROUND\tBACKS\tLOCKS\tBACKERS\tLOCKERS\n")
		writeRows(w, rows, func(row string) string { return row })
	}
}

func (s Spend) rank() int {
	switch {
	case s.Settled:
		return 2
	case s.Confirmed || s.ApprovalWeight == 0:
		return 1
	}
	return 0
}

func (s Spend) label() string { return report.Printable(result.Label(s.Name, s.ID)) }

func (s Spend) opinion() string {
	text := "disliked"
	if s.Liked {
		text = "liked"
	}
	if s.Confirmed {
		text += ", confirmed"
	}
	if s.Settled {
		text += ", settled"
	} else if !s.Conflict {
		text += ", no rival known"
	}
	return text
}

func (b Waiting) row() string {
	var needs []string
	for _, m := range b.Missing {
		switch {
		case m.Kind == result.Transaction:
			needs = append(needs, "transaction "+m.ID.Short())
		case m.Waiting:
			needs = append(needs, m.ID.Short()+" (waits too)")
		default:
			needs = append(needs, m.ID.Short())
		}
	}
	return fmt.Sprintf("%s\t%s\t%.3f s\t%s\t%s", b.ID.Short(), b.Issuer, b.Timestamp, cmp.Or(b.From, "-"), list(needs))
}

func writeRows[T any](w io.Writer, rows []T, format func(T) string) {
	for _, row := range rows[:min(len(rows), maxRows)] {
		fmt.Fprintln(w, format(row))
	}
	if more := len(rows) - maxRows; more > 0 {
		fmt.Fprintf(w, "and %d more, which --json lists\n", more)
	}
}

func list(items []string) string {
	if len(items) > maxItems {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxItems], ", "), len(items)-maxItems)
	}
	return cmp.Or(strings.Join(items, ", "), "none")
}

// WriteDOT draws the newest blocks in memory for Graphviz, and up to twice as many conflicts.
func (n *Node) WriteDOT(w io.Writer, blocks int) error {
	names := map[digest.ID]string{n.network.GenesisBlock: "genesis", n.network.GenesisTransaction: "genesis"}
	for _, s := range n.Spends {
		names[s.ID] = s.label()
	}
	g := dot.Graph{Caption: n.headline(), Name: func(id digest.ID) string { return cmp.Or(names[id], id.Short()) }}
	if n.reader != nil {
		blocks = min(blocks, int(n.Blocks))
		g.Excerpt = n.reader.Excerpt(blocks, 2*max(blocks, DefaultBlocks))
		g.Caption += fmt.Sprintf(" The newest %d of %d blocks and %d of %d conflicts in memory. %s",
			len(g.Blocks), g.AllBlocks, len(g.Conflicts), g.AllConflicts, result.DescribeRule(n.Confirmation, fmt.Sprint(n.network.Quorum)))
	}
	return g.Write(w)
}
