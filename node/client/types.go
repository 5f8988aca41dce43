package client

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// StreamHeader carries Status.Stream on the event stream's response.
const StreamHeader = "Tanglenet-Stream"

// Status is a node's state at one instant.
type Status struct {
	view.Status
	// GenesisTransaction made the outputs that the network starts with.
	GenesisTransaction ID `json:"genesis_transaction"`
	// Stream names the node's event stream. It stays the same after a restart, and
	// changes when the node's data is deleted.
	Stream string `json:"stream"`
	// LastEvent is the number of the newest event. The status reflects exactly the
	// events up to that one.
	LastEvent uint64 `json:"last_event"`
	// Time is the node's clock, and StartedAt is when the process started.
	Time      Time `json:"time"`
	StartedAt Time `json:"started_at"`
	// MaxLagSeconds is the longest that a timer or an input has waited for the
	// node's event loop since the start. Both a pause and a lack of CPU count.
	MaxLagSeconds float64 `json:"max_lag_seconds"`
	// LateSeconds is the total time since the start for which the event loop was
	// more than 100 ms behind. Subtract two readings to judge an interval.
	LateSeconds float64 `json:"late_seconds"`
	// Beacon counts the beacon's answers since the start. It is nil without SRRS.
	Beacon *BeaconStats `json:"beacon,omitempty"`
	// Probes holds the latest probe from each connected peer that sends any.
	Probes []Probe `json:"probes,omitempty"`
}

// Probe measures the delay of a link. Sent is read from the peer's clock and
// Arrived from this node's. Neither includes a skew that a test has set.
type Probe struct {
	Peer    string `json:"peer"`
	Sent    Time   `json:"sent"`
	Arrived Time   `json:"arrived"`
}

// Receipt says that a node has stored a transaction.
type Receipt struct {
	Transaction ID `json:"transaction"`
	// Block carries the transaction.
	Block ID `json:"block"`
}

// MaxBatch is the most transactions that one request may hold.
const MaxBatch = 512

// Outcome is a node's answer to one transaction of a batch: a receipt or an error.
type Outcome struct {
	*Receipt
	Error *Error `json:"error,omitempty"`
}

// Code is the stable name of a refusal.
type Code string

// The refusals.
const (
	// BadRequest: the body, an ID or a parameter cannot be read.
	BadRequest Code = "bad_request"
	// TooLarge: the body is over the limit.
	TooLarge Code = "too_large"
	// NoRoute and WrongMethod: the API has no such path, or not for that method.
	NoRoute     Code = "no_route"
	WrongMethod Code = "wrong_method"
	// NotFound: the node does not know the item.
	NotFound Code = "not_found"
	// InvalidTransaction: no node will ever accept the transaction.
	InvalidTransaction Code = "invalid_transaction"
	// UnknownInput: the node does not know an input yet.
	UnknownInput Code = "unknown_input"
	// Conflicting: the transaction lies outside the node's preferred reality.
	Conflicting Code = "conflicting"
	// NotSynced: the node is still catching up.
	NotSynced Code = "not_synced"
	// Busy: the node has reached its rate limit; try again later.
	Busy Code = "busy"
	// Unavailable: the node is stopping, or has too many readers.
	Unavailable Code = "unavailable"
	// StreamChanged: the position belongs to a stream that the node no longer has.
	StreamChanged Code = "stream_changed"
	// Internal: the node failed. This is the only code after which the request may
	// still have taken effect.
	Internal Code = "internal"
)

// Error is the body of every answer that is not a success.
type Error struct {
	Code Code `json:"code"`
	// Message names the cause, and Fix what to do about it.
	Message string `json:"message"`
	Fix     string `json:"fix"`
}

func (e *Error) Error() string { return e.Message + "; " + e.Fix }

// Refusal returns the code with which a node turned a request down. For any
// other error it returns false: the request may or may not have taken effect.
func Refusal(err error) (Code, bool) {
	if e, ok := errors.AsType[*Error](err); ok && e.Code != Internal {
		return e.Code, true
	}
	return "", false
}
