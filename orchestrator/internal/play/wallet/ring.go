package wallet

import "container/list"

// ring is a queue of coins that any coin can leave at once.
type ring struct {
	coins list.List
	size  int
}

// entry is a coin's place in one ring.
type entry struct {
	ring    *ring
	element *list.Element
}

func (r *ring) join(e *entry, c *coin) {
	*e = entry{r, r.coins.PushBack(c)}
	r.size++
}

func (e *entry) leave() {
	if e.ring != nil {
		e.ring.coins.Remove(e.element)
		e.ring.size--
		*e = entry{}
	}
}

func (r *ring) oldest() *coin { return r.coins.Front().Value.(*coin) }
func (r *ring) newest() *coin { return r.coins.Back().Value.(*coin) }
func (r *ring) rotate()       { r.coins.MoveToBack(r.coins.Front()) }
