package playback

import "github.com/tanglenet/tanglenet/orchestrator/internal/report"

// readAhead returns the lines of a folder's event log one by one, and false after the last.
// It decodes them on another goroutine, so that a simulation does not wait for that.
func readAhead(dir string) (next func() (report.Line, bool, error), stop func()) {
	type entry struct {
		line report.Line
		err  error
	}
	const batchSize = 256
	batches, stopped := make(chan []entry, 4), make(chan struct{})
	go func() {
		defer close(batches)
		var batch []entry
		send := func() bool {
			select {
			case batches <- batch:
				batch = nil
				return true
			case <-stopped:
				return false
			}
		}
		for line, err := range report.ReadEvents(dir) {
			if batch = append(batch, entry{line, err}); len(batch) == batchSize && !send() {
				return
			}
		}
		send()
	}()
	var batch []entry
	next = func() (report.Line, bool, error) {
		if len(batch) == 0 {
			batch = <-batches
		}
		if len(batch) == 0 {
			return report.Line{}, false, nil
		}
		first := batch[0]
		batch = batch[1:]
		return first.line, true, first.err
	}
	return next, func() { close(stopped) }
}
