package adversary

// Certified is the Setup.Confirmation of a network whose blocks may carry statements.
const Certified = "certified"

// MaxStatements is the most statements that one block holds.
const MaxStatements = 128

// StatementKind says what a statement does.
type StatementKind string

// The kinds of statement. Backs from Setup.Quorum in one round are a certificate, and
// with as many locks in that round they confirm.
const (
	Back StatementKind = "back"
	Lock StatementKind = "lock"
)

// Statement is a node's word on a transaction in one round. The adversary may sign any,
// whatever the rules forbid.
type Statement struct {
	Kind StatementKind `json:"kind"`
	// Transaction is the name of a Spend, which may be the block's own, or an ID. A node
	// books the block only once it has that transaction.
	Transaction string `json:"transaction"`
	// Round is 0, or the number of an epoch, as in a Coin event. It is at most 2^53.
	Round uint64 `json:"round,omitzero"`
	// Cites, unless 0, makes a back count only at nodes that hold a certificate for the
	// same transaction from that earlier round.
	Cites uint64 `json:"cites,omitzero"`
}
