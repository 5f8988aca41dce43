package recording

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

var inputKinds = map[engine.InputKind]string{
	engine.Start: "start", engine.Tick: "tick", engine.Flush: "flush", engine.Connected: "connected",
	engine.Disconnected: "disconnected", engine.Receive: "receive", engine.ReceiveBlock: "receive", engine.Submit: "submit",
	engine.SubmitVerified: "submit", engine.ReceiveCoin: "coin", engine.SetSkew: "skew", engine.ApplyOrder: "order",
}

var messageKinds = map[message.Kind]string{
	message.Gossip: "gossip", message.Request: "request", message.SyncRequest: "sync request",
	message.SyncReply: "sync reply", message.SyncOffer: "sync offer",
}

// maxListed is how many items of a list a description shows.
const maxListed = 16

const unreadable = "(the rest cannot be read)"

// describer puts inputs and encoded outputs into words.
type describer struct {
	life *Life
	// block returns nil for an unknown ID.
	block func(digest.ID) *tangle.Block
}

// DescribeInput returns an input's kind and its description, as a Divergence has them.
func DescribeInput(net *network.Network, in *engine.Input) (kind, text string) {
	return inputKinds[in.Kind], describer{life: &Life{Network: net}}.input(in)
}

func (d describer) input(in *engine.Input) string {
	peer := d.life.PeerName(in.Peer)
	switch in.Kind {
	case engine.Connected, engine.Disconnected:
		return inputKinds[in.Kind] + ": " + peer
	case engine.ReceiveBlock:
		return fmt.Sprintf("receive from %s: %s", peer, d.content(in.Block))
	case engine.Receive:
		if m := in.Message; m.Kind == message.Gossip && len(m.Blocks) == 1 {
			return fmt.Sprintf("receive from %s: %s", peer, d.content(m.Blocks[0]))
		}
		return fmt.Sprintf("receive from %s: %s", peer, d.message(readFields(appendMessage(nil, in.Message))))
	case engine.Submit, engine.SubmitVerified:
		return "submit transaction " + in.Transaction.ID().Short()
	case engine.ReceiveCoin:
		return fmt.Sprintf("coin %s for epoch %d", in.Coin.Value.Short(), in.Coin.Epoch)
	case engine.SetSkew:
		return fmt.Sprintf("skew of %v", in.Skew)
	case engine.ApplyOrder:
		var blocks []string
		for b := range in.Blocks() {
			blocks = append(blocks, b.ID().Short())
		}
		text := "order"
		if p := in.Order.Policy; p != nil {
			text += fmt.Sprintf(", relay %v, answer %v", p.Relay, p.Answer)
		}
		return text + list(", send blocks", blocks)
	}
	return inputKinds[in.Kind]
}

func (d describer) content(b *tangle.Block) string {
	text := fmt.Sprintf("block %s (%s's number %d, dated %s", b.ID().Short(), d.node(b.Issuer), b.Seq, b.IssuedAt.Wall().Format("15:04:05.000000000"))
	for i, refs := range [][]digest.ID{b.BlockRefs, b.TransactionRefs} {
		if len(refs) > 0 {
			text += []string{", block references", ", transaction references"}[i]
		}
		for _, id := range refs {
			text += " " + id.Short()
		}
	}
	if b.Transaction != nil {
		text += ", transaction " + b.Transaction.ID().Short()
	}
	return text + ")"
}

func (d describer) node(index int) string {
	if nodes := d.life.Network.Nodes; index >= 0 && index < len(nodes) {
		return nodes[index].Name
	}
	return "node " + strconv.Itoa(index)
}

// output returns a line for each item.
func (d describer) output(encoded []byte) (lines []string) {
	for f := readFields(encoded); f.Len() > 0; {
		before := f.Len()
		line := d.item(f)
		// A reader that has failed reads nothing more.
		if line == "" || f.Len() == before {
			return append(lines, unreadable)
		}
		lines = append(lines, line)
	}
	return lines
}

func (d describer) item(f fields) string {
	switch f.Uint8() {
	case itemRecord:
		text := "store block " + short(f)
		if age := f.int(); age != 0 {
			text += fmt.Sprintf(", solid %v ago", time.Duration(age))
		}
		return text + list(", which confirms the transactions at positions", each(f, func() string { return strconv.FormatUint(f.uint(), 10) }))
	case itemEvent:
		return d.event(f)
	case itemFlood:
		text := "flood block " + short(f)
		if except := int(f.int()); except != engine.NoPeer {
			text += " to all but " + d.life.PeerName(except)
		}
		return text
	case itemSend:
		return fmt.Sprintf("send to %s: %s", d.life.PeerName(int(f.int())), d.message(f))
	case itemSettled:
		return fmt.Sprintf("settle history: %d facts with checksum %08x, and a checkpoint with checksum %08x", f.uint(), f.Uint32(), f.Uint32())
	case itemAccepted:
		return "accept the transaction in block " + short(f)
	case itemRefused:
		return "refuse: " + f.text()
	case itemDeadline:
		return fmt.Sprintf("ask for the next tick in %v", time.Duration(f.int()))
	case itemNoDeadline:
		return "ask for no more ticks"
	case itemPanic:
		return "panic"
	}
	return ""
}

func (d describer) event(f fields) string {
	text := "report "
	if kind := int(f.Uint8()); kind > 0 && kind <= len(eventKinds) {
		text += string(eventKinds[kind-1])
	} else {
		text += f.text()
	}
	has := f.uint()
	add := func(flag uint64, format string, value func() any) {
		if has&flag != 0 {
			text += fmt.Sprintf(format, value())
		}
	}
	id, age, number := func() any { return short(f) }, func() any { return time.Duration(f.int()) }, func() any { return f.uint() }
	add(hasID, " %s", id)
	add(hasIssuedAt, ", issued %v ago", age)
	add(hasSolidAt, ", solid %v ago", age)
	add(hasWeight, ", weight %d", number)
	add(hasVoters, "%s", func() any {
		var names []string
		for node := range event.Voting([]byte(f.text())) {
			names = append(names, d.node(node))
		}
		return list(", voters", names)
	})
	add(hasBlock, ": %s", func() any {
		id := f.id()
		if b := d.block(id); b != nil {
			return d.content(b)
		}
		return "block " + id.Short()
	})
	add(hasLiked, ", %s", func() any { return "liked" })
	add(hasTime, ", dated %v ago", age)
	add(hasSupporters, "%s", func() any { return list(", supporters", each(f, f.text)) })
	add(hasOther, ", other %s", id)
	add(hasIssuer, ", issuer %s", func() any { return f.text() })
	add(hasEpoch, ", epoch %d", number)
	add(hasX, ", x %v", func() any { return math.Float64frombits(f.Uint64()) })
	add(hasFallback, ", %s", func() any { return "fallback" })
	add(hasRound, ", round %d", number)
	return text
}

func (d describer) message(f fields) string {
	kind := message.Kind(f.Uint8())
	text := messageKinds[kind]
	for _, what := range []string{" with blocks", " for blocks", " for transactions"} {
		text += list(what, each(f, func() string { return short(f) }))
	}
	text += list(", having", each(f, func() string {
		issuer, first := d.node(int(f.uint())), f.uint()
		return fmt.Sprintf("%s:%d-%d", issuer, first, first+f.uint())
	}))
	if position := f.uint(); position != 0 || kind == message.SyncRequest || kind == message.SyncReply {
		text += fmt.Sprintf(", position %d", position)
	}
	if f.Uint8() != 0 {
		text += ", more to come"
	}
	return text
}

func short(f fields) string { return hex.EncodeToString(f.Bytes(shortID)) }

func each(f fields, read func() string) (items []string) {
	for range f.count() {
		items = append(items, read())
	}
	return items
}

// list sums up the end of a long list by a checksum, so that different lists never read alike.
func list(label string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	if len(items) > maxListed {
		rest := items[maxListed:]
		items = append(slices.Clip(items[:maxListed]), fmt.Sprintf("and %d more (checksum %08x)", len(rest), checksum([]byte(strings.Join(rest, " ")))))
	}
	return label + " " + strings.Join(items, " ")
}
