package main

// bug is a fault of one line: in the file, wrong replaces right.
type bug struct{ name, file, right, wrong string }

var bugs = []bug{
	{
		"a vote is never revoked", "internal/node/voting/approval.go",
		"if s.Supports(issuer, rival.Entry) {", "if false {",
	},
	{
		"a threshold of one half", "internal/node/network/threshold.go",
		"return quotient", "return (total + 1) / 2",
	},
	{
		"no rescue by transaction reference", "internal/node/voting/tips.go",
		"return r.blocks, r.transactions, unstated", "return r.blocks, nil, unstated",
	},
	{
		"the sequence number is not stored", "internal/node/engine/issue.go",
		"Seq: e.nextSeq(),", "Seq: e.counts.IssuedBlocks + 1,",
	},
	{
		"late conflicts are not inherited", "internal/node/voting/book.go",
		"s.inherit(rival, own, rival.Conflict)", "s.Ledger.Inherit(rival, own, rival.Conflict)",
	},
	{
		"confirmations are not restored", "internal/node/engine/restore.go",
		"e.state.Reconfirm(record.SolidAt, record.Confirms)", "e.state.Reconfirm(record.SolidAt, nil)",
	},
}
