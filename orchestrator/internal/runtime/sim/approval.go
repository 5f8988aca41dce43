package sim

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// ApprovalWeight returns a transaction's Approval Weight at a node, or 0 if the node is
// not running or does not have it. Events give that weight only once the node knows a rival.
func (s *simulation) ApprovalWeight(node int, tx digest.ID) uint64 {
	reader, ok := s.nodes[node].engine.(interface {
		Transaction(digest.ID) (view.Transaction, bool)
	})
	if !ok {
		return 0
	}
	t, _ := reader.Transaction(tx)
	return t.ApprovalWeight
}
