// Package scripttest tests several engines together, with the text scripts in testdata.
// Each script is a short story about the protocol, so they are also a good first read.
//
// A script is a list of commands, each followed by "----" and the trace that it must
// print. To add one, write its comments and commands in a new file in testdata, with
// nothing below each "----", and have the traces filled in:
//
//	go test ./internal/protocol/engine/scripttest -rewrite
//
// Then read the diff against the paper. A trace that was only recorded tests nothing.
//
// Nothing happens unless a command says so: messages wait until they are delivered, and
// a node's timers wait for its tick. Several nodes are written as a,b,c.
//
//	nodes a=3 b=3 c=4     Start nodes with these weights, connected and in sync. The threshold
//	                      is 2/3. Options: srrs, epoch=10s, horizon=2m, rule=NAME, tips=NAME.
//	submit a x spends=g   Give node a the transaction x. It spends an earlier transaction's
//	                      output, or a genesis output if the name is new.
//	tick a,b              Let a second pass. Each of these nodes runs its timers, and so votes once.
//	advance 30s           Let whole seconds pass.
//	deliver               Deliver messages until none is left. Options: from=a,b to=c.
//	drop                  Lose the waiting messages. It has the same options.
//	cut a,b c             Disconnect two groups of nodes. What was on the way is lost.
//	connect a,b c         Connect two groups of nodes.
//	restart a             Crash a node, start it from its store, and connect it as before.
//	coin a,b value=WORD   Give these nodes the beacon's value for the current epoch.
//	show a,b              Print what these nodes hold of each transaction.
//
// In a trace, a2 is node a's second block. "b <- a: a2" says that b received it from a,
// and the indented lines say what b then did. Gossip of a block that the receiver
// already has is left out. A block's statements follow it, as in "back(x, 0)".
package scripttest
