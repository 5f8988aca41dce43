package sweep

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// The files of a sweep's folder, besides the plots and the page.
const (
	ResultFile = "sweep.json"
	cellsFile  = "cells.csv"
	runsFile   = "runs.csv"
)

// Read loads the result in a sweep's folder.
func Read(dir string) (*Result, error) {
	path := filepath.Join(dir, ResultFile)
	var r Result
	if err := report.ReadJSON(path, "a sweep's result", &r); err != nil {
		return nil, err
	}
	if r.Format != Format || r.Version != Version {
		return nil, fmt.Errorf("%s is not a sweep's result of version %d", path, Version)
	}
	cells := 1
	for _, axis := range r.Axes {
		cells = min(cells*len(axis.Values), MaxCells+1)
	}
	whole := cells == len(r.Cells) && cells > 0
	for _, c := range r.Cells {
		whole = whole && len(c.Values) == len(r.Axes)
	}
	if !whole {
		return nil, fmt.Errorf("%s is damaged: its cells do not match its axes", path)
	}
	return &r, nil
}

// WriteJSON writes the result as sweep.json holds it.
func (r *Result) WriteJSON(w io.Writer) error { return report.EncodeJSON(w, r) }

func (r *Result) writeJSONFile(dir string) error {
	return atomicfile.Write(filepath.Join(dir, ResultFile), r.WriteJSON)
}

func (r *Result) write(dir string) error {
	return errors.Join(r.writeJSONFile(dir), r.WriteReport(dir))
}

// WriteReport writes the files that are derived from the result: tables, plots and the
// page.
func (r *Result) WriteReport(dir string) error {
	errs := []error{
		atomicfile.Write(filepath.Join(dir, cellsFile), r.writeCells),
		atomicfile.Write(filepath.Join(dir, runsFile), r.writeRuns),
	}
	figures := r.figures()
	for _, f := range figures {
		errs = append(errs, atomicfile.Write(filepath.Join(dir, f.Name+".svg"), func(w io.Writer) error {
			_, err := w.Write(f.SVG)
			return err
		}))
	}
	return errors.Join(append(errs, pageTemplate.Write(dir, r.page(figures)))...)
}
