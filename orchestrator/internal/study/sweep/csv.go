package sweep

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// field is one value of a row, under its column's name. Nil is an empty field.
type field struct {
	name  string
	value any
}

func (f field) String() string {
	switch v := f.value.(type) {
	case *bool:
		if v != nil {
			return strconv.FormatBool(*v)
		}
	case *float64:
		if v != nil {
			return strconv.FormatFloat(*v, 'f', 6, 64)
		}
	case string:
		return report.CSVText(v)
	default:
		return fmt.Sprint(v)
	}
	return ""
}

// writeCSV takes the column names from a sample row, so that an empty table has a header
// too.
func writeCSV(w io.Writer, columns []field, rows [][]field) error {
	records := make([][]string, len(rows)+1)
	for _, f := range columns {
		records[0] = append(records[0], field{value: f.name}.String())
	}
	for i, row := range rows {
		for _, f := range row {
			records[i+1] = append(records[i+1], f.String())
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

func (r *Result) axisFields(c Cell) (fields []field) {
	for i, axis := range r.Axes {
		fields = append(fields, field{axis.Key, c.Values[i]})
	}
	return fields
}

func sampled(count uint64, value float64) *float64 {
	if count == 0 {
		return nil
	}
	return &value
}

func (r *Result) writeCells(w io.Writer) error {
	var rows [][]field
	for _, c := range r.Cells {
		row := append(r.axisFields(c), []field{
			{"completed", c.Completed}, {"passed", c.Passed}, {"safety_broken", c.SafetyBroken}, {"liveness_broken", c.LivenessBroken},
			{"overloaded", c.Overloaded}, {"untrusted", c.Untrusted},
			{"decided", c.Consensus.Decided}, {"undecided", c.Consensus.Undecided}, {"consensus_p50_s", c.Consensus.P50},
			{"blocks_issued", c.Blocks.Issued}, {"blocks_unconfirmed", c.Blocks.Unconfirmed},
		}...)
		for _, m := range latencyMetrics {
			s := m.spread(c)
			row = append(row, field{m.Name + "_samples", s.Count})
			for i, value := range s.five() {
				row = append(row, field{fmt.Sprintf("%s_p%d_s", m.Name, []int{1, 25, 50, 75, 99}[i]), sampled(s.Count, value)})
			}
		}
		rows = append(rows, row)
	}
	return writeCSV(w, rows[0], rows)
}

func (r *Result) runFields(c Cell, run Run) []field {
	row := append(r.axisFields(c), []field{
		{"seed", run.Seed}, {"folder", run.Folder}, {"ran_on", run.Runtime}, {"status", string(run.Status)}, {"passed", run.Passed},
		{"safety_holds", run.Safety}, {"liveness_holds", run.Liveness}, {"overloaded", run.Overloaded}, {"problems", run.Problems},
		{"undecided", run.Undecided}, {"consensus_s", run.ConsensusSeconds},
		{"blocks_issued", run.Blocks.Issued}, {"blocks_unconfirmed", run.Blocks.Unconfirmed},
	}...)
	for i, l := range []result.Latency{run.Latency.Block, run.Latency.BlockFromSolid, run.Latency.Transaction} {
		name := latencyMetrics[i].Name
		row = append(row, field{name + "_p50_s", sampled(l.Count, l.P50)}, field{name + "_p99_s", sampled(l.Count, l.P99)})
	}
	return row
}

func (r *Result) writeRuns(w io.Writer) error {
	var rows [][]field
	for _, c := range r.Cells {
		for _, run := range c.Runs {
			rows = append(rows, r.runFields(c, run))
		}
	}
	return writeCSV(w, r.runFields(r.Cells[0], Run{}), rows)
}
