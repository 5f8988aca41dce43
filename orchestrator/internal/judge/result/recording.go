package result

import "github.com/tanglenet/tanglenet/internal/protocol/digest"

// Recording says what the recording of a run on real nodes must hold. A replay is held to
// it, so that a recording which is cut short, or is another run's, cannot pass for whole.
type Recording struct {
	// Window is how much of the recent past a standing testnet keeps at least. It is 0 if all is kept.
	Window float64 `json:"window_s,omitempty"`
	// KeptAt is when a standing testnet stopped renewing its window, because safety had broken.
	KeptAt *float64 `json:"kept_at_s,omitempty"`
	// Ungathered says why the copies of the hosts' files could not be joined. They are then kept as they are.
	Ungathered string `json:"ungathered,omitempty"`
	// Hosts has the honest nodes, and then the adversary's nodes and twins.
	Hosts []RecordedHost `json:"hosts"`
}

// RecordedHost is one host's part of a recording.
type RecordedHost struct {
	Name     string `json:"name"`
	Recorded bool   `json:"recorded"`
	// Problem says why the recording is missing or incomplete. A host that never ran has
	// neither a recording nor a problem.
	Problem string `json:"problem,omitempty"`
	// Unsupported says that the problem is a program that cannot record.
	Unsupported bool `json:"unsupported,omitempty"`
	// Streams lists the events that the run had received when the recording was copied.
	Streams []Stream `json:"streams,omitempty"`
	// Wiped says that the host was wiped after the last of these events.
	Wiped bool `json:"wiped,omitempty"`
	// LedgerDigest is an honest node's after the last of these events, unless it is Wiped.
	LedgerDigest *digest.ID `json:"ledger_digest,omitempty"`
}

// Stream is the events of one store, which last until a wipe. They are numbered from 1 to Events.
type Stream struct {
	ID     string `json:"id"`
	Events uint64 `json:"events"`
}
