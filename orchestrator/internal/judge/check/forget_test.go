package check

import (
	"testing"
	"time"
)

func TestOldTransactionsAreForgottenOnceEveryNodeHasGivenItsSample(t *testing.T) {
	for confirmers, want := range map[int]int{3: 50, 2: 150} {
		w, nodes := newWorld(t), []int{0, 1, 2}[:confirmers]
		w.KeepTransactions = 1000
		w.SetRunning(2, confirmers == 3)
		tx := w.chain(nodes...)[99]
		w.now = w.now.Add(3 * time.Minute)
		for range 50 {
			tx = w.submit(0, tx)
			w.confirm(tx, nodes...)
		}
		kept := 0
		for range w.Transactions {
			kept++
		}
		if l, p := Liveness(w.Record), w.problems(); kept != want || !l.Holds || len(p) > 0 {
			t.Errorf("%d nodes confirm: %d kept, want %d; liveness %+v, problems %v", confirmers, kept, want, l, p)
		}
	}
}
