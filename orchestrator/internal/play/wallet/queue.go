package wallet

import "container/list"

// queue holds outputs in order, and can remove any of them in constant time.
type queue struct {
	outputs list.List
	size    int
}

// entry is an output's position in one queue.
type entry struct {
	queue   *queue
	element *list.Element
}

func (r *queue) push(e *entry, c *utxo) {
	*e = entry{r, r.outputs.PushBack(c)}
	r.size++
}

func (e *entry) remove() {
	if e.queue != nil {
		e.queue.outputs.Remove(e.element)
		e.queue.size--
		*e = entry{}
	}
}

func (r *queue) oldest() *utxo { return r.outputs.Front().Value.(*utxo) }
func (r *queue) newest() *utxo { return r.outputs.Back().Value.(*utxo) }
func (r *queue) rotate()       { r.outputs.MoveToBack(r.outputs.Front()) }
