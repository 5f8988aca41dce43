package explain

import "fmt"

// Every block can have every conflict in its branch, and every transaction every node
// among its supporters. Those lists can therefore grow with the square of the file.
const (
	// maxListed bounds the size of all lists together, before the long ones are cut.
	maxListed = 4 << 20
	// maxListedInFull is the bound when the user has asked for whole lists.
	maxListedInFull = 256 << 20
	// cutSize is the most that a list then keeps.
	cutSize = 256
	// nameOverhead is about what JSON writes around each name.
	nameOverhead = 10
)

// Omitted counts the names that are missing from the end of each list that was cut.
type Omitted struct {
	Branches   map[string]int `json:"branches"`
	Supporters map[string]int `json:"supporters"`
}

// lister stores a state's branches and supporters, and cuts them once they pass its limit.
type lister struct {
	*State
	size, limit int
}

func (l *lister) addBranch(block string, conflicts []string) {
	if l.Branches[block] = conflicts; l.overflows(conflicts) {
		cut(l.Branches, l.Omitted.Branches, block)
	}
}

func (l *lister) addSupporters(transaction string, nodes []string) {
	if l.Supporters[transaction] = nodes; l.overflows(nodes) {
		cut(l.Supporters, l.Omitted.Supporters, transaction)
	}
}

// overflows counts a list, and reports whether the limit is passed. The first time
// that it is, it cuts the lists stored so far.
func (l *lister) overflows(names []string) bool {
	for _, name := range names {
		l.size += len(name) + nameOverhead
	}
	if l.size > l.limit && l.Omitted == nil {
		l.Omitted = &Omitted{Branches: map[string]int{}, Supporters: map[string]int{}}
		for block := range l.Branches {
			cut(l.Branches, l.Omitted.Branches, block)
		}
		for transaction := range l.Supporters {
			cut(l.Supporters, l.Omitted.Supporters, transaction)
		}
	}
	return l.Omitted != nil
}

func cut(lists map[string][]string, omitted map[string]int, key string) {
	size := 0
	for i, name := range lists[key] {
		if size += len(name) + nameOverhead; size > cutSize {
			omitted[key], lists[key] = len(lists[key])-i, append([]string{}, lists[key][:i]...)
			return
		}
	}
}

// Warning says that lists were cut, or is empty.
func (s *State) Warning() string {
	if s.Omitted == nil {
		return ""
	}
	return fmt.Sprintf("the branches and supporters would take %d MiB, so %d long lists are cut short; --full prints them whole",
		s.listedSize>>20, len(s.Omitted.Branches)+len(s.Omitted.Supporters))
}
