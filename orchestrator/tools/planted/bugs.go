package main

// bug is a one-line fault. Planting it replaces the text right with wrong in the file.
type bug struct{ name, file, right, wrong string }

var bugs = []bug{
	{
		"a vote is never revoked", "internal/protocol/voting/approval.go",
		"if s.Supports(issuer, rival.Entry) {", "if false {",
	},
	{
		"a threshold of one half", "internal/protocol/network/threshold.go",
		"return quotient", "return (total + 1) / 2",
	},
	{
		"no rescue by transaction reference", "internal/protocol/voting/tips.go",
		"return r.blocks, r.transactions, omitted", "return r.blocks, nil, omitted",
	},
	{
		"the sequence number is not stored", "internal/protocol/engine/issue.go",
		"Seq: e.nextSeq(),", "Seq: e.counts.IssuedBlocks + 1,",
	},
	{
		"late conflicts are not inherited", "internal/protocol/voting/book.go",
		"s.inherit(rival, own, rival.Conflict)", "s.Ledger.Inherit(rival, own, rival.Conflict)",
	},
	{
		"confirmations are not restored", "internal/protocol/engine/restore.go",
		"e.state.Reconfirm(record.SolidAt, record.Confirms)", "e.state.Reconfirm(record.SolidAt, nil)",
	},
}
