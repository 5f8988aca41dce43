package compare

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// readSamples streams a run's confirmations into count slices for each kind.
func readSamples(ctx context.Context, r run, count int) (samples [len(kinds)]sliced, err error) {
	path := filepath.Join(r.dir, report.ConfirmationsFile)
	for k := range samples {
		samples[k] = make(sliced, count)
	}
	err = report.ReadConfirmations(ctx, r.dir, func(kind result.Kind, issued, confirmed float64) {
		slice := min(max(issued/r.duration, 0)*float64(count), float64(count-1))
		samples[slices.Index(kinds[:], kind)].add(int(slice), confirmed-issued)
	})
	if errors.Is(err, fs.ErrNotExist) {
		return samples, fmt.Errorf("%s is missing; a sweep's simulations keep none, so compare whole sweeps, or run its %s again", path, report.ScenarioFile)
	}
	for k := 0; k < len(kinds) && err == nil; k++ {
		samples[k].accumulate()
		err = checkSamples(samples[k], kinds[k], r.items[k].latency)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w; restore the file, or run it again", path, err)
	}
	return samples, err
}

// checkSamples catches a table that was cut short, rounded or swapped.
func checkSamples(s sliced, kind result.Kind, want result.Latency) error {
	once := s.once()
	if n := s.upTo(math.MaxInt, once); n != want.Count {
		return fmt.Errorf("it has %d %s rows, but %s counts %d", n, kind, report.ResultFile, want.Count)
	}
	for _, p := range percentiles {
		log, ok := s.logPercentile(p.p, once)
		if got := math.Exp(log); ok && math.Abs(got-p.of(want)) > 0.002*got+3*resolution {
			return fmt.Errorf("its %s %s is %.4f s, but %s has %.4f s", kind, p.name, got, report.ResultFile, p.of(want))
		}
	}
	return nil
}
