package api_test

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/internal/api"
)

func load(t *testing.T) *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromFile("../../../docs/openapi.yaml")
	require.NoError(t, err)
	require.NoError(t, doc.Validate(t.Context()))
	return doc
}

func operations(doc *openapi3.T) (all []string) {
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			all = append(all, method+" "+path)
		}
	}
	return all
}

func keysOf(t *testing.T, object []byte) []string {
	var fields map[string]any
	require.NoError(t, json.Unmarshal(object, &fields))
	return slices.Collect(maps.Keys(fields))
}

func TestTheFileHasExactlyTheRoutes(t *testing.T) {
	require.ElementsMatch(t, api.Routes(), operations(load(t)))
}

func TestTheFileHasTheCodesAndLimits(t *testing.T) {
	doc := load(t)
	property := func(schema, name string) *openapi3.Schema {
		return doc.Components.Schemas[schema].Value.Properties[name].Value
	}
	var codes []any
	for code := range api.Statuses {
		codes = append(codes, string(code))
	}
	require.ElementsMatch(t, codes, property("Error", "code").Enum)
	require.EqualValues(t, ledger.MaxInputs, *property("Transaction", "inputs").MaxItems)
	require.EqualValues(t, ledger.MaxOutputs, *property("Transaction", "outputs").MaxItems)
	batch := doc.Paths.Value("/v1/batches").Post.RequestBody.Value.Content.Get("application/json").Schema.Value
	require.EqualValues(t, client.MaxBatch, *batch.Properties["transactions"].Value.MaxItems)
	blocks := doc.Paths.Value("/v1/tangle.dot").Get.Parameters[0].Value.Schema.Value
	require.EqualValues(t, api.MaxDrawnBlocks, *blocks.Max)
	require.EqualValues(t, api.DefaultDrawnBlocks, blocks.Default)
}

// Checking real answers is not enough, because a field may be missing from an answer
// or from the file.
func TestSchemasHaveExactlyTheFieldsOfTheirTypes(t *testing.T) {
	types := map[string]any{
		"Error": client.Error{}, "Status": client.Status{}, "Counts": view.Counts{}, "Beacon": coin.Stats{}, "Probe": client.Probe{},
		"Input": ledger.Input{}, "Output": ledger.Output{}, "Receipt": client.Receipt{}, "Outcomes": api.OutcomeList{}, "Outcome": client.Outcome{},
		"BlockView": view.Block{}, "TransactionView": view.Transaction{}, "OutputView": view.Output{},
		"Conflicts": api.ConflictList{}, "ConflictView": view.Conflict{}, "Event": event.Event{},
		"Certified": view.Certified{}, "Statement": view.Statement{}, "Round": view.Round{},
		"Order": engine.Order{}, "Conduct": engine.Policy{}, "Injection": engine.Injection{},
	}
	for name, schema := range load(t).Components.Schemas {
		if !schema.Value.Type.Is("object") {
			continue
		}
		described := slices.Collect(maps.Keys(schema.Value.Properties))
		if name == "Transaction" { // it encodes itself
			text, err := json.Marshal(nodetest.New(t, 1).Transfers(0, 1)[0])
			require.NoError(t, err)
			require.ElementsMatch(t, keysOf(t, text), described, name)
			continue
		}
		require.Contains(t, types, name)
		var fields []string
		for _, f := range reflect.VisibleFields(reflect.TypeOf(types[name])) {
			if f.IsExported() && !f.Anonymous {
				field, options, _ := strings.Cut(f.Tag.Get("json"), ",")
				fields = append(fields, field)
				require.False(t, strings.Contains(options, "omit") && slices.Contains(schema.Value.Required, field), "%s.%s can be left out", name, field)
			}
		}
		require.ElementsMatch(t, fields, described, name)
	}
}
