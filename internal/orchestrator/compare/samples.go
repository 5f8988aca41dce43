package compare

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/orchestrator/report"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

const (
	// maxSeconds is beyond the longest run, and bounds the histograms.
	maxSeconds = 1e7
	// maxRow bounds what a stray quote or a missing line end can take of memory.
	maxRow = 1 << 20
)

// readSamples streams a run's confirmations into so many slices for each kind.
func readSamples(ctx context.Context, r run, count int) (samples [len(kinds)]sliced, err error) {
	path := filepath.Join(r.dir, report.ConfirmationsFile)
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return samples, fmt.Errorf("%s is missing; a sweep's simulations keep none, so compare whole sweeps, or run its %s again", path, report.ScenarioFile)
	} else if err != nil {
		return samples, err
	}
	defer file.Close()
	for k := range samples {
		samples[k] = make(sliced, count)
	}
	err = readRows(ctx, file, func(kind int, issued, confirmed float64) {
		slice := min(max(issued/r.duration, 0)*float64(count), float64(count-1))
		samples[kind].add(int(slice), confirmed-issued)
	})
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
func checkSamples(s sliced, kind report.Kind, want report.Latency) error {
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

// readRows takes the table also as a spreadsheet saves it: with semicolons or
// tabs, decimal commas, moved columns and empty rows.
func readRows(ctx context.Context, r io.Reader, add func(kind int, issued, confirmed float64)) error {
	budget := &io.LimitedReader{R: textfile.NewReader(r), N: maxRow}
	text := bufio.NewReaderSize(budget, 64<<10)
	table := csv.NewReader(text)
	table.Comma, table.FieldsPerRecord, table.ReuseRecord = separator(text), -1, true
	var columns []int
	for row := 0; ; row++ {
		if row%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		budget.N = maxRow
		record, err := table.Read()
		switch {
		case budget.N == 0:
			return errors.New("a row is longer than 1 MiB")
		case errors.Is(err, io.EOF) && columns == nil:
			return errors.New("it has no header with kind, issued_s and confirmed_s")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case columns == nil:
			columns = header(record)
		case slices.ContainsFunc(record, func(field string) bool { return strings.TrimSpace(field) != "" }):
			kind, times, err := sample(record, columns)
			if err != nil {
				line, _ := table.FieldPos(0)
				return fmt.Errorf("line %d: %w", line, err)
			}
			add(kind, times[0], times[1])
		}
	}
}

// separator is the one that the table's beginning has most of. A decimal comma
// cannot outnumber it, as only two of five columns are numbers.
func separator(text *bufio.Reader) rune {
	head, _ := text.Peek(4 << 10) // a failure comes back with the first read
	return slices.MaxFunc([]rune{',', ';', '\t', '|'}, func(a, b rune) int {
		return bytes.Count(head, []byte{byte(a)}) - bytes.Count(head, []byte{byte(b)})
	})
}

// header returns where the columns kind, issued_s and confirmed_s are, or nil.
func header(record []string) (columns []int) {
	names := folded(record)
	for _, name := range []string{"kind", "issued_s", "confirmed_s"} {
		columns = append(columns, slices.Index(names, name))
	}
	if slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

func sample(record []string, columns []int) (kind int, times [2]float64, err error) {
	if slices.Max(columns) >= len(record) {
		return 0, times, errors.New("the row is cut short")
	}
	name := strings.TrimSpace(record[columns[0]])
	if kind = slices.IndexFunc(kinds[:], func(k report.Kind) bool { return strings.EqualFold(name, string(k)) }); kind < 0 {
		return 0, times, fmt.Errorf("the kind %.40q is neither block nor transaction", name)
	}
	for i := range times {
		field := strings.TrimSpace(record[columns[i+1]])
		times[i], err = strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
		if inRange := math.Abs(times[i]) <= maxSeconds; err != nil || !inRange {
			return 0, times, fmt.Errorf("%.40q is no time in seconds", field)
		}
	}
	return kind, times, nil
}
