package recording

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
)

// An input's output is a list of items, each after its kind. Times are counted from the
// input's. Most IDs are cut to shortID bytes, as people read them: they are hashes, so
// two different ones look alike only once in 2^32 times. These numbers are stored.
const (
	itemRecord = 1 + iota
	itemEvent
	itemFlood
	itemSend
	itemSettled
	itemAccepted
	itemRefused
	itemDeadline
	itemNoDeadline
	itemPanic

	shortID = 4
)

// eventKinds gives the usual kinds a number, from 1. Any other is written as 0 and its text.
var eventKinds = [...]event.Kind{
	event.BlockConfirmed, event.TransactionConfirmed, event.BlockIssued, event.Approval, event.Opinion,
	event.Conflict, event.Coin, event.Started, event.DoubleConfirmation, event.Equivocation, event.Backing, event.Locks,
}

// These flags say which fields of an event follow, in this order.
const (
	hasID = 1 << iota
	hasIssuedAt
	hasSolidAt
	hasWeight
	hasVoters
	hasBlock
	hasLiked
	hasTime
	hasSupporters
	hasOther
	hasIssuer
	hasEpoch
	hasX
	hasFallback
	hasRound
)

// observer finds what each input adds to an engine's effects, and encodes that. The
// recorder and the replay use the same one, so equal outputs are equal bytes.
type observer struct {
	now, deadline clock.Time
	// These count the effects of the batch's earlier inputs.
	records, events, floods, sends int
	// added holds the effects of the last input alone.
	added engine.Effects
}

// observe appends the output of the input that the engine has just taken.
func (o *observer) observe(b []byte, e *engine.Engine, in *engine.Input, result *engine.Result) []byte {
	all := e.Pending()
	o.added = engine.Effects{
		Records: all.Records[o.records:], Events: all.Events[o.events:], Floods: all.Floods[o.floods:], Sends: all.Sends[o.sends:],
	}
	if in.Kind == engine.Flush {
		o.added.Checkpoint, o.added.Facts = all.Checkpoint, all.Facts
		o.records, o.events, o.floods, o.sends = 0, 0, 0, 0
	} else {
		o.now = in.Now
		o.records, o.events, o.floods, o.sends = len(all.Records), len(all.Events), len(all.Floods), len(all.Sends)
	}
	b = appendEffects(b, &o.added, o.now)
	if result.Block != (digest.ID{}) {
		b = appendShort(append(b, itemAccepted), result.Block)
	}
	if result.Err != nil {
		b = appendText(append(b, itemRefused), result.Err.Error())
	}
	// Ticks are inputs, so without this a changed timer could go unnoticed.
	switch deadline := e.Deadline(); deadline {
	case o.deadline:
	case clock.Never:
		o.deadline, b = deadline, append(b, itemNoDeadline)
	default:
		o.deadline, b = deadline, binary.AppendVarint(append(b, itemDeadline), int64(deadline-o.now))
	}
	return b
}

func appendShort(b []byte, id digest.ID) []byte { return append(b, id[:shortID]...) }

func appendEffects(b []byte, f *engine.Effects, now clock.Time) []byte {
	for _, r := range f.Records {
		b = appendShort(append(b, itemRecord), r.Block.ID())
		b = appendUints(binary.AppendVarint(b, int64(now-r.SolidAt)), r.Confirms)
	}
	for i := range f.Events {
		b = appendEvent(append(b, itemEvent), &f.Events[i], now)
	}
	for _, flood := range f.Floods {
		b = binary.AppendVarint(appendShort(append(b, itemFlood), flood.Block.ID()), int64(flood.Except))
	}
	for _, send := range f.Sends {
		b = appendMessage(binary.AppendVarint(append(b, itemSend), int64(send.To)), send.Message)
	}
	if f.Checkpoint != nil || len(f.Facts) > 0 {
		var sum uint32
		fact := make([]byte, 0, len(engine.Key{})+8)
		for i := range f.Facts {
			sum = crc32.Update(sum, castagnoli, binary.BigEndian.AppendUint64(append(fact, f.Facts[i].Key[:]...), f.Facts[i].Value))
		}
		b = binary.BigEndian.AppendUint32(appendCount(append(b, itemSettled), len(f.Facts)), sum)
		b = binary.BigEndian.AppendUint32(b, checksum(f.Checkpoint))
	}
	return b
}

func appendEvent(b []byte, e *event.Event, now clock.Time) []byte {
	kind := 0
	for i := range eventKinds {
		if eventKinds[i] == e.Kind {
			kind = i + 1
			break
		}
	}
	if b = append(b, byte(kind)); kind == 0 {
		b = appendText(b, string(e.Kind))
	}
	var has uint64
	// This list is in the order of the flags.
	for i, set := range [...]bool{
		e.ID != digest.ID{}, e.IssuedAt != 0, e.SolidAt != 0, e.Weight != 0, len(e.Voters) > 0, e.Block != nil, e.Liked,
		e.Time != now, len(e.Supporters) > 0, e.Other != nil, e.Issuer != "", e.Epoch != 0, e.X != 0, e.Fallback,
		e.Round != 0,
	} {
		if set {
			has |= 1 << i
		}
	}
	b = binary.AppendUvarint(b, has)
	if has&hasID != 0 {
		b = appendShort(b, e.ID)
	}
	if has&hasIssuedAt != 0 {
		b = binary.AppendVarint(b, int64(now-e.IssuedAt))
	}
	if has&hasSolidAt != 0 {
		b = binary.AppendVarint(b, int64(now-e.SolidAt))
	}
	if has&hasWeight != 0 {
		b = binary.AppendUvarint(b, e.Weight)
	}
	if has&hasVoters != 0 {
		b = append(appendCount(b, len(e.Voters)), e.Voters...)
	}
	if has&hasBlock != 0 {
		// The whole ID lets a reader fetch the block, and show how it differs from another.
		id := e.Block.ID()
		b = append(b, id[:]...)
	}
	if has&hasTime != 0 {
		b = binary.AppendVarint(b, int64(now-e.Time))
	}
	if has&hasSupporters != 0 {
		b = appendCount(b, len(e.Supporters))
		for _, name := range e.Supporters {
			b = appendText(b, name)
		}
	}
	if has&hasOther != 0 {
		b = appendShort(b, *e.Other)
	}
	if has&hasIssuer != 0 {
		b = appendText(b, e.Issuer)
	}
	if has&hasEpoch != 0 {
		b = binary.AppendUvarint(b, e.Epoch)
	}
	if has&hasX != 0 {
		b = binary.BigEndian.AppendUint64(b, math.Float64bits(e.X))
	}
	if has&hasRound != 0 {
		b = binary.AppendUvarint(b, e.Round)
	}
	return b
}

func appendMessage(b []byte, m *message.Message) []byte {
	b = appendCount(append(b, byte(m.Kind)), len(m.Blocks))
	for _, block := range m.Blocks {
		b = appendShort(b, block.ID())
	}
	for _, ids := range [...][]digest.ID{m.BlockIDs, m.TransactionIDs} {
		b = appendCount(b, len(ids))
		for _, id := range ids {
			b = appendShort(b, id)
		}
	}
	b = appendCount(b, len(m.Have))
	for _, span := range m.Have {
		b = binary.AppendUvarint(binary.AppendUvarint(appendCount(b, span.Issuer), span.First), span.Last-span.First)
	}
	if b = binary.AppendUvarint(b, m.Position); m.More {
		return append(b, 1)
	}
	return append(b, 0)
}
