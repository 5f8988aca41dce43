package result

import (
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Dated returns an issued block with the true time of its issue, which differs
// from the signed one if the issuer's clock is skewed. Its ID and its encoding
// stay as signed.
func Dated(issued *event.Event) *tangle.Block {
	if issued.Block.IssuedAt == issued.Time {
		return issued.Block
	}
	b := *issued.Block
	b.IssuedAt = issued.Time
	return &b
}
