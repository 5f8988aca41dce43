package forecast

import "math/bits"

// set holds hosts as bits.
type set []uint64

func (s set) add(host int) { s[host/64] |= 1 << (host % 64) }

func (s set) addAll(other set) {
	for i, word := range other {
		s[i] |= word
	}
}

// first returns the lowest host, or -1.
func (s set) first() int {
	for i, word := range s {
		if word != 0 {
			return 64*i + bits.TrailingZeros64(word)
		}
	}
	return -1
}

// scale weighs sets of hosts, with one look-up for every eight.
type scale [][256]float64

func newScale(shares []float64, words int) scale {
	s := make(scale, 8*words)
	for host, share := range shares {
		for hosts := range 256 {
			if hosts>>(host%8)&1 == 1 {
				s[host/8][hosts] += share
			}
		}
	}
	return s
}

// word weighs one word of a set.
func (s scale) word(i int, hosts uint64) (weight float64) {
	for i *= 8; hosts != 0; i, hosts = i+1, hosts>>8 {
		weight += s[i][hosts&0xff]
	}
	return weight
}

// arena hands out empty sets, and takes them all back at once.
type arena struct {
	words []uint64
	used  int
}

func (a *arena) take(words int) set {
	if a.used+words > len(a.words) {
		a.words, a.used = make([]uint64, 2*len(a.words)+words), 0
	}
	s := a.words[a.used : a.used+words]
	a.used += words
	clear(s)
	return s
}
