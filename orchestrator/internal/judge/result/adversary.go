package result

// These keep an adversary's record small however often it moves, and however large
// the network is.
const (
	// MaxMoves is how many moves a result lists. The event log has all of them.
	MaxMoves = 200
	// MaxMoveLinks is how many links a move lists.
	MaxMoveLinks = 16
	// MaxCuts is how many periods with cut links a result tells apart.
	MaxCuts = 500
)

// Adversary is what the adversary did, whatever its notes say.
type Adversary struct {
	// Moves holds the first MaxMoves of MoveCount.
	Moves     []Move `json:"moves"`
	MoveCount int    `json:"move_count"`
	// Cuts is in order of time, and covers all the moves.
	Cuts []Cut `json:"cuts"`
}

// Move is one step of a strategy that sent something or set a link.
type Move struct {
	At          float64 `json:"at_s"`
	Blocks      int     `json:"blocks,omitempty"`
	Submissions int     `json:"submissions,omitempty"`
	// Heal is set if the move lifted all the adversary's earlier link conditions.
	Heal bool `json:"heal,omitempty"`
	// Links holds the first MaxMoveLinks of the LinkCount conditions that it set.
	Links     []MoveLink `json:"links,omitempty"`
	LinkCount int        `json:"link_count,omitempty"`
	// CutLinks counts the directions of links that the adversary holds cut after the
	// move. Split is set if those cuts alone split the honest nodes into groups.
	CutLinks int  `json:"cut_links,omitempty"`
	Split    bool `json:"split,omitempty"`
}

// MoveLink is the condition that a move set on one direction of a link.
type MoveLink struct {
	From  string  `json:"from"`
	To    string  `json:"to"`
	Delay float64 `json:"delay_s"`
	Cut   bool    `json:"cut,omitempty"`
}

// Cut is a period in which the adversary held links cut.
type Cut struct {
	From float64 `json:"from_s"`
	// Until is nil if the period lasted to the end.
	Until *float64 `json:"until_s"`
	// Split is set if the cuts split the honest nodes into groups throughout.
	Split bool `json:"split"`
	// Merged is set on the last of MaxCuts periods if it stands for all later ones
	// too. Links were then cut for only a part of it.
	Merged bool `json:"merged,omitempty"`
}

// Add records a move.
func (a *Adversary) Add(m Move) {
	if a.MoveCount++; len(a.Moves) < MaxMoves {
		a.Moves = append(a.Moves, m)
	}
	cutting := m.CutLinks > 0
	var last *Cut
	if n := len(a.Cuts); n > 0 {
		last = &a.Cuts[n-1]
	}
	if last != nil && last.Until == nil {
		if cutting && (last.Merged || last.Split == m.Split) {
			return
		}
		last.Until = new(m.At)
	}
	switch {
	case !cutting:
	case len(a.Cuts) < MaxCuts:
		a.Cuts = append(a.Cuts, Cut{From: m.At, Split: m.Split})
	default:
		*last = Cut{From: last.From, Merged: true}
	}
}

// Clone returns a copy that later calls of Add leave alone. Its lists are never nil.
func (a *Adversary) Clone() *Adversary {
	return &Adversary{Moves: append([]Move{}, a.Moves...), MoveCount: a.MoveCount, Cuts: append([]Cut{}, a.Cuts...)}
}
