package report

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

	"github.com/tanglenet/tanglenet/internal/textfile"
)

const (
	// MaxSeconds bounds the times that are read back. It is longer than any run.
	MaxSeconds = 1e7
	// maxRow bounds the memory that a stray quote or a missing line end can use up.
	maxRow = 1 << 20
)

// ReadConfirmations visits the rows of a folder's confirmations.csv. It stops with an
// error at the first damaged row.
func ReadConfirmations(ctx context.Context, dir string, visit func(kind result.Kind, issued, confirmed float64)) error {
	file, err := os.Open(filepath.Join(dir, ConfirmationsFile))
	if err != nil {
		return err
	}
	defer file.Close()
	return readRows(ctx, file, visit)
}

// readRows also accepts the table as a spreadsheet saves it: with semicolons or tabs,
// decimal commas, moved columns and empty rows.
func readRows(ctx context.Context, r io.Reader, add func(kind result.Kind, issued, confirmed float64)) error {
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

// separator returns the most frequent candidate at the start of the table. Decimal
// commas cannot outnumber the real separator, because only two of the five columns are
// numbers.
func separator(text *bufio.Reader) rune {
	head, _ := text.Peek(4 << 10) // the first read reports any error
	return slices.MaxFunc([]rune{',', ';', '\t', '|'}, func(a, b rune) int {
		return bytes.Count(head, []byte{byte(a)}) - bytes.Count(head, []byte{byte(b)})
	})
}

// header returns where the columns kind, issued_s and confirmed_s are, or nil.
func header(record []string) (columns []int) {
	for _, name := range []string{"kind", "issued_s", "confirmed_s"} {
		columns = append(columns, slices.IndexFunc(record, func(field string) bool { return strings.EqualFold(strings.TrimSpace(field), name) }))
	}
	if slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

func sample(record []string, columns []int) (kind result.Kind, times [2]float64, err error) {
	if slices.Max(columns) >= len(record) {
		return "", times, errors.New("the row is cut short")
	}
	name := strings.TrimSpace(record[columns[0]])
	if kind = result.Block; strings.EqualFold(name, string(result.Transaction)) {
		kind = result.Transaction
	} else if !strings.EqualFold(name, string(result.Block)) {
		return "", times, fmt.Errorf("the kind %.40q is neither block nor transaction", name)
	}
	for i := range times {
		field := strings.TrimSpace(record[columns[i+1]])
		times[i], err = strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
		if inRange := math.Abs(times[i]) <= MaxSeconds; err != nil || !inRange {
			return "", times, fmt.Errorf("%.40q is no time in seconds", field)
		}
	}
	return kind, times, nil
}
