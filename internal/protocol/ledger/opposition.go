package ledger

import "iter"

// Opposition is the conflicts that some votes are against. The zero value is none.
type Opposition struct {
	against set
	// voted holds the conflicts whose rivals are in against.
	voted set
}

// Oppose adds the rivals of a branch's members.
func (l *Ledger) Oppose(o *Opposition, b *Branch) {
	if b == nil || b.conflicts.within(o.voted) {
		return
	}
	for c := range l.Members(b) {
		o.against.add(c.rivals)
	}
	o.voted.add(b.conflicts)
}

// Opposed yields an opposition's conflicts.
func (l *Ledger) Opposed(o Opposition) iter.Seq[*Conflict] { return l.members(o.against) }

// Hits reports whether the branch holds an opposed conflict.
func (o *Opposition) Hits(b *Branch) bool { return b != nil && b.conflicts.meets(o.against) }
