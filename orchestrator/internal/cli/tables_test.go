package cli

import (
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func readTable(t *testing.T, path string) (rows []map[string]string) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(readText(t, path))).ReadAll()
	require.NoError(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// columns returns some fields of each row of a table, joined by spaces.
func columns(t *testing.T, path string, names ...string) (rows []string) {
	for _, row := range readTable(t, path) {
		var fields []string
		for _, name := range names {
			require.Contains(t, row, name)
			fields = append(fields, row[name])
		}
		rows = append(rows, strings.Join(fields, " "))
	}
	return rows
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return x
}

func TestTablesAgreeWithTheEvents(t *testing.T) {
	runWithFaults(t)
	succeed(t, "export tables run --out tables")
	origin := readResult(t, "run").Origin
	var blocks, references []string
	// Of several changes at one instant, the table has the last.
	weights, liked := map[string]string{}, map[string]string{}
	for line, err := range report.ReadEvents("run") {
		require.NoError(t, err)
		e := line.Event
		if e == nil {
			continue
		}
		key := fmt.Sprintf("%s %.6f %s", line.Node, result.Seconds(e.Time.Sub(origin)), e.ID)
		switch e.Kind {
		case event.BlockIssued:
			blocks = append(blocks, fmt.Sprint(key, " ", e.Block.Seq))
			for _, parent := range e.Block.BlockRefs {
				references = append(references, fmt.Sprint(e.ID, " ", parent, " block"))
			}
			for _, parent := range e.Block.TransactionRefs {
				references = append(references, fmt.Sprint(e.ID, " ", parent, " transaction"))
			}
		case event.Approval:
			weights[key] = fmt.Sprintf("%s %.1f", key, float64(e.Weight)/float64(5*readResult(t, "run").Nodes[0].Weight))
		case event.Opinion:
			liked[key] = fmt.Sprint(key, " ", e.Liked)
		default:
		}
	}
	require.ElementsMatch(t, blocks, columns(t, "tables/blocks.csv", "node", "issued_s", "block", "seq"))
	require.ElementsMatch(t, references, columns(t, "tables/references.csv", "block", "parent", "kind"))
	require.NotEmpty(t, weights)
	require.Subset(t, columns(t, "tables/opinions.csv", "node", "at_s", "spend", "approval_weight"), slices.Collect(maps.Values(weights)))
	require.Subset(t, columns(t, "tables/opinions.csv", "node", "at_s", "spend", "liked"), slices.Collect(maps.Values(liked)))

	// A node confirms only what is solid there, and only at the moment when it books a block.
	solid, bookings := map[string]float64{}, map[string]bool{}
	for _, row := range slices.Backward(readTable(t, "tables/arrivals.csv")) {
		if row["solid_s"] != "" {
			solid[row["node"]+row["block"]], bookings[row["node"]+row["solid_s"]] = number(t, row["solid_s"]), true
		}
	}
	carried := columns(t, "tables/blocks.csv", "transaction")
	for _, row := range readTable(t, "run/confirmations.csv") {
		require.True(t, bookings[row["node"]+row["confirmed_s"]], row)
		if row["kind"] == "transaction" {
			require.Contains(t, carried, row["id"])
		} else {
			at, found := solid[row["node"]+row["id"]]
			require.True(t, found && at <= number(t, row["confirmed_s"]), row)
		}
	}
	votes := columns(t, "tables/votes.csv", "voter", "spend_name", "supports")
	require.Subset(t, votes, []string{"n1 A true", "n3 B true"})
	require.NotEqual(t, slices.Contains(votes, "n1 A false"), slices.Contains(votes, "n3 B false"), "one side gives in")
	require.Contains(t, columns(t, "tables/steps.csv", "step", "action", "at_s", "injected", "nodes"), "4 kill 4.000000 false n2")
	require.Contains(t, columns(t, "tables/edges.csv", "source", "target", "delay_s", "loss", "bandwidth", "cut"), "n1 n3 0.040000 0.0 0 false")
	require.Subset(t, columns(t, "tables/link_changes.csv", "source", "target", "at_s", "cut", "step"), []string{"n1 n3 0.500000 true 0", "n1 n3 1.500000 false 2"})
}

func TestTablesKeepTextAsTextAndHarmNoFile(t *testing.T) {
	sandbox(t)
	succeed(t, "run honest-race --runtime sim --out run")
	r := readResult(t, "run")
	r.Conflicts[0].Names[0], r.Timeline[0].Detail = "=1+1", "a \"b\",\nc"
	require.NoError(t, report.Open("run").WriteResult(&r))
	succeed(t, "export tables run --out tables")
	require.Contains(t, columns(t, "tables/votes.csv", "spend_name"), "'=1+1")
	require.Equal(t, r.Timeline[0].Detail, readTable(t, "tables/steps.csv")[0]["detail"])

	write(t, "tables/blocks.csv", "mine")
	code, _, stderr := execute(t.Context(), "export tables run --out tables")
	require.Equal(t, exitBadInput, code)
	require.Contains(t, stderr, "holds files")
	require.Equal(t, "mine", readText(t, "tables/blocks.csv"))

	write(t, "run/scenario.yaml", strings.Replace(readText(t, "run/scenario.yaml"), "300ms", "200ms", 1))
	code, _, stderr = execute(t.Context(), "export tables run --out other")
	require.Equal(t, exitNotMet, code)
	require.Contains(t, stderr, "the playback parts from the run")
	require.NoDirExists(t, "other")
}
