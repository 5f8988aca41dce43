package collect

import "github.com/tanglenet/tanglenet/internal/protocol/digest"

// unmeasured holds the adversary's blocks in two generations, so that the oldest
// can be dropped.
type unmeasured struct{ young, old map[digest.ID]bool }

func (u *unmeasured) has(id digest.ID) bool { return u.young[id] || u.old[id] }

// Ignore keeps one of the adversary's blocks out of the counts and latencies. It
// must come before any event about the block.
func (c *Collector) Ignore(block digest.ID) {
	u := &c.unmeasured
	if u.young == nil || len(u.young) >= c.maxBlocks {
		u.old, u.young = u.young, map[digest.ID]bool{}
	}
	u.young[block] = true
}
