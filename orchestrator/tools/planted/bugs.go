package main

// bug is a fault that chaos must find within some runs.
type bug struct {
	name, what string
	runs       int
	edits      []edit
}

// edit replaces the text right with wrong in a file under internal/protocol.
type edit struct{ file, right, wrong string }

// Any scenario may show a common bug. A rare one needs a scale that few seeds draw.
const common, rare = 200, 1000

var bugs = []bug{
	{"revoke", "a vote is never revoked", common, []edit{
		{"voting/approval.go", "if s.Supports(issuer, rival.Entry) {", "if false {"},
	}},
	{"threshold", "a threshold of one half", common, []edit{
		{"network/threshold.go", "return quotient", "return (total + 1) / 2"},
	}},
	{"rescue", "no rescue by transaction reference", common, []edit{
		{"voting/tips.go", "return r.blocks, r.transactions, omitted", "return r.blocks, nil, omitted"},
	}},
	{"sequence", "the sequence number is not stored", common, []edit{
		{"engine/issue.go", "Seq: e.nextSeq(),", "Seq: e.counts.IssuedBlocks + 1,"},
	}},
	{"inherit", "late conflicts are not inherited", common, []edit{
		{"voting/book.go", "s.inherit(rival, own, rival.Conflict)", "s.Ledger.Inherit(rival, own, rival.Conflict)"},
	}},
	{"restore", "confirmations are not restored", common, []edit{
		{"engine/restore.go", "e.state.Reconfirm(record.SolidAt, record.Confirms)", "e.state.Reconfirm(record.SolidAt, nil)"},
	}},
	{"old-catch-up", "catching up loses its position", rare, []edit{
		// Every wish to catch up starts again from position 0.
		{"catchup/catchup.go", "func (c *Client) Want(peer int) {", "func (c *Client) Want(peer int) {\nif p := c.passes[peer]; p != nil { p.rewind = true }"},
		// It asks for one batch at a time.
		{"catchup/pass.go", "p.single = p.single ||", "p.single = true ||"},
		// Meanwhile it requests gaps block by block, and repeats that twice a second.
		{"engine/request.go", "if e.syncer.Behind(e.now) && !n.FromBatch() {", "if false {"},
		{"engine/request.go", "if e.syncer.Brings(peer) && !n.FromBatch() {", "if false {"},
		{"engine/request.go", "e.ask(needs)\n}", "if a.NoRelay || !e.syncer.Awaits(a.Peer) { e.ask(needs) }\n}"},
		{"engine/request.go", "earlier int) time.Duration {", "earlier int) time.Duration {\nreturn minRetry"},
		// The buffer ignores the round trip, and what it drops is not fetched again.
		{"engine/request.go", "roundTrip := e.syncer.RoundTrip(a.Peer)", "var roundTrip time.Duration"},
		{"engine/request.go", "e.counts.DroppedBlocks++", "e.counts.DroppedBlocks++\nreturn"},
	}},
	{"old-horizon", "the horizon counts the node's clock", rare, []edit{
		{"engine/settle.go", "before := e.advanceHorizon(e.now)", "e.advanceHorizon(e.now)\nbefore := e.now.Add(-e.config.Protocol.Horizon)"},
		// A spend becomes final even if it has lost its support.
		{"voting/settle.go", "support := s.minWeight", "support := uint64(0)"},
	}},
}

// removedRules takes out each safety rule of certified confirmation. Only a fork counts as
// finding one. A node's choice at the start of a round follows its latest certificate, which
// would keep it within rules 3 and 4 by itself, so those two bugs change that choice too.
var removedRules = []bug{
	{"rule-1", "a node backs two rivals in a round", common, []edit{
		{"certify/rules.go", "if rival.Backed >= r {", "if false {"},
	}},
	{"rule-2", "a node locks after a later back of a rival", common, []edit{
		{"certify/rules.go", "if rival.Backed > r {", "if false && rival.Dead {"},
	}},
	{"rule-3", "a lock does not bind", common, []edit{
		{"certify/rules.go", "if rival.Locked == None || rival.Dead {", "if true {"},
		{"certify/round.go", "counted[c] = s.counted(cutOff)", "counted[c] = min(s.counted(cutOff), None)"},
	}},
	{"rule-4", "an earlier certificate releases a lock", common, []edit{
		{"certify/rules.go", "if x.Certified <= rival.Locked ||", "if x.Certified == None ||"},
		{"certify/round.go", "counted[c] = s.counted(cutOff)", "counted[c] = min(s.counted(cutOff), 0)"},
	}},
	{"rule-5", "a restart forgets the node's statements", common, []edit{
		{"certify/tally.go", "s.Stated(st.Kind, r)", ""},
	}},
}
