package tables

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// Table is one file of an export.
type Table struct {
	File string `json:"file"`
	Rows int    `json:"rows"`
}

// writer writes one table, a field at a time. Only text is ever quoted or escaped, so a
// negative time stays a number. A failure shows in close.
type writer struct {
	Table
	file *os.File
	out  *bufio.Writer
	row  []byte
}

func create(dir, name, header string) (*writer, error) {
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, fmt.Errorf("%w: %w; name a new or empty folder", folder.ErrUnusable, err)
	}
	w := &writer{Table: Table{File: name}, file: file, out: bufio.NewWriterSize(file, 64<<10)}
	_, _ = w.out.WriteString(header + "\n") // the buffer keeps its first error
	return w, nil
}

func (w *writer) close() error { return errors.Join(w.out.Flush(), w.file.Close()) }

func (w *writer) field(row []byte) *writer {
	w.row = append(row, ',')
	return w
}

func (w *writer) empty() *writer { return w.field(w.row) }

func (w *writer) text(text string) *writer {
	// pandas ends a field at a NUL, and refuses a file that is not UTF-8.
	text = report.CSVText(strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", " "), "\uFFFD"))
	if strings.ContainsAny(text, ",;\"\t\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return w.field(append(w.row, text...))
}

func (w *writer) id(id digest.ID) *writer { return w.field(hex.AppendEncode(w.row, id[:])) }

func (w *writer) bool(b bool) *writer { return w.field(strconv.AppendBool(w.row, b)) }

func (w *writer) count(n uint64) *writer { return w.field(strconv.AppendUint(w.row, n, 10)) }

// number always has a decimal point, so that a column's type does not depend on its values.
func (w *writer) number(x float64) *writer {
	if x == math.Trunc(x) {
		return w.field(strconv.AppendFloat(w.row, x, 'f', 1, 64))
	}
	return w.field(strconv.AppendFloat(w.row, x, 'f', -1, 64))
}

func (w *writer) seconds(at float64) *writer {
	if at == trace.Never {
		return w.empty()
	}
	return w.field(strconv.AppendFloat(w.row, at, 'f', 6, 64))
}

func (w *writer) end() {
	w.row[len(w.row)-1] = '\n'
	_, _ = w.out.Write(w.row) // the buffer keeps its first error
	w.row, w.Rows = w.row[:0], w.Rows+1
}
