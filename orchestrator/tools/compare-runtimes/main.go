// Command compare-runtimes checks that Docker, local processes and the simulator
// agree on latencies and on verdicts. Its argument is the tanglenet program.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// tolerance is by how much the slowest median may exceed the fastest.
const tolerance = 0.15

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: compare-runtimes PATH_OF_TANGLENET")
		os.Exit(2)
	}
	if err := errors.Join(compare(os.Args[1], "twelve-nodes", sameMedians), compare(os.Args[1], "split-and-heal", sameVerdicts)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println("The runtimes agree.")
}

// compare runs the real program, which the Docker runtime puts into its image.
func compare(program, scenario string, agree func(*sweep.Result) error) error {
	var out bytes.Buffer
	cmd := exec.Command(program, "sweep", scenario, "--vary", "runtime=docker,local,sim", "--json")
	cmd.Stdout, cmd.Stderr = &out, os.Stderr
	runErr := cmd.Run()
	var r sweep.Result
	if err := json.Unmarshal(out.Bytes(), &r); err != nil {
		return fmt.Errorf("%s gave no result: %w", scenario, errors.Join(runErr, err))
	}
	if err := errors.Join(r.WriteTable(os.Stdout), agree(&r), runErr); err != nil {
		return fmt.Errorf("%s: %w", scenario, err)
	}
	return nil
}

func sameMedians(r *sweep.Result) error {
	var blocks, transactions []float64
	for _, c := range r.Cells {
		if c.Latency.Block.Count == 0 || c.Latency.Transaction.Count == 0 {
			return fmt.Errorf("nothing was confirmed in %s", c.Values[0])
		}
		blocks, transactions = append(blocks, c.Latency.Block.P50), append(transactions, c.Latency.Transaction.P50)
	}
	gap := func(medians []float64) float64 { return slices.Max(medians)/slices.Min(medians) - 1 }
	fmt.Printf("The medians differ by %.1f%% for blocks and %.1f%% for transactions.\n\n", 100*gap(blocks), 100*gap(transactions))
	if max(gap(blocks), gap(transactions)) > tolerance {
		return fmt.Errorf("the medians differ by more than %.0f%%", 100*tolerance)
	}
	return nil
}

func sameVerdicts(r *sweep.Result) error {
	verdicts := func(c sweep.Cell) [4]int {
		return [4]int{c.Completed, c.SafetyBroken, c.LivenessBroken, c.Consensus.Decided}
	}
	for _, c := range r.Cells {
		if verdicts(c) != verdicts(r.Cells[0]) {
			return fmt.Errorf("the verdicts in %s and %s differ", r.Cells[0].Values[0], c.Values[0])
		}
	}
	return nil
}
