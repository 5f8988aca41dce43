package catchup

// Cursor is the answering side: the position at which a node's last batch for one
// neighbour ended. It lets the neighbour send several requests before it knows where
// each batch will end. A new connection begins with the zero Cursor.
type Cursor uint64

// From returns where the batch for a request begins. Position 0 begins a new pass.
func (c *Cursor) From(position uint64) uint64 {
	if position == 0 {
		*c = 0
	}
	return max(position, uint64(*c))
}
