// Package paged holds an array that grows at its end, and from which any item can be
// deleted. It frees a page once that is empty, so an old item keeps only its own page
// in memory.
package paged

import (
	"iter"
	"math/bits"
)

type page[T any] struct {
	present uint64
	items   [64]T
}

// Array holds items at some of the indexes from First to before Next.
type Array[T any] struct {
	// pages begins with the page of first. An empty page is nil.
	pages            []*page[T]
	first, next, len int
}

// New returns an empty array whose first item will take the given index.
func New[T any](first int) Array[T] { return Array[T]{first: first, next: first} }

// First is the lowest index that has an item, or Next if there is none.
func (a *Array[T]) First() int { return a.first }

// Next is the index that the next item will take.
func (a *Array[T]) Next() int { return a.next }

// Len counts the items.
func (a *Array[T]) Len() int { return a.len }

func (a *Array[T]) pageOf(index int) int { return index>>6 - a.first>>6 }

// At returns the item at an index that has one.
func (a *Array[T]) At(index int) *T { return &a.pages[a.pageOf(index)].items[index&63] }

// Has reports whether there is an item at the index.
func (a *Array[T]) Has(index int) bool {
	i := a.pageOf(index)
	return uint(i) < uint(len(a.pages)) && a.pages[i] != nil && a.pages[i].present&(1<<(index&63)) != 0
}

// From returns the lowest index from the given one on that has an item, or Next.
func (a *Array[T]) From(index int) int {
	for index = max(index, a.first); a.pageOf(index) < len(a.pages); index = (index | 63) + 1 {
		if p := a.pages[a.pageOf(index)]; p != nil && p.present>>(index&63) != 0 {
			return index + bits.TrailingZeros64(p.present>>(index&63))
		}
	}
	return a.next
}

// All yields the items with their indexes, in ascending order.
func (a *Array[T]) All() iter.Seq2[int, *T] {
	return func(yield func(int, *T) bool) {
		for i, p := range a.pages {
			if p == nil {
				continue
			}
			for set := p.present; set != 0; set &= set - 1 {
				if bit := bits.TrailingZeros64(set) & 63; !yield((a.first>>6+i)<<6|bit, &p.items[bit]) {
					return
				}
			}
		}
	}
}

// Append adds an item at Next.
func (a *Array[T]) Append(item T) {
	i := a.pageOf(a.next)
	for i >= len(a.pages) {
		a.pages = append(a.pages, nil)
	}
	if a.pages[i] == nil {
		a.pages[i] = new(page[T])
	}
	p := a.pages[i]
	p.present, p.items[a.next&63] = p.present|1<<(a.next&63), item
	a.next, a.len = a.next+1, a.len+1
}

// Skip leaves the index Next without an item.
func (a *Array[T]) Skip() {
	if a.next++; a.len == 0 {
		a.first, a.pages = a.next, nil
	}
}

// Delete removes the item at an index that has one.
func (a *Array[T]) Delete(index int) {
	var zero T
	p := a.pages[a.pageOf(index)]
	p.present, p.items[index&63], a.len = p.present&^(1<<(index&63)), zero, a.len-1
	if p.present == 0 {
		a.pages[a.pageOf(index)] = nil
	}
	if index == a.first {
		first := a.From(index)
		a.first, a.pages = first, a.pages[min(a.pageOf(first), len(a.pages)):]
	}
}
