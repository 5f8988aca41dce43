package scenario

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func reference(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("../../../../docs/reference/scenarios.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func section(page, title string) string {
	_, rest, _ := strings.Cut(page, "\n## "+title+"\n")
	text, _, _ := strings.Cut(rest, "\n## ")
	return text
}

var tableRow = regexp.MustCompile("(?m)^\\| `([^`]+)` \\| (?:`([^`]+)` \\|)?")

func TestReferenceHasEveryKeyAndItsDefault(t *testing.T) {
	page := reference(t)
	var got []string
	for _, row := range tableRow.FindAllStringSubmatch(section(page, "Keys"), -1) {
		got = append(got, row[1])
		base := "{}"
		if strings.HasPrefix(row[1], "adversary.") {
			base = "adversary: {strategy: silent}"
		}
		if row[2] != "" {
			same(t, parse(t, base, row[1]+"="+row[2]), parse(t, base))
		}
	}
	for _, row := range tableRow.FindAllStringSubmatch(section(page, "Timeline"), -1) {
		got = append(got, "timeline."+row[1])
	}
	want := schema.AllKeys(reflect.TypeFor[Scenario]())
	same(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(append(want, "timeline"))))
}

func TestReferenceExamplesParse(t *testing.T) {
	examples := regexp.MustCompile("(?s)```(yaml|toml)\n(.*?)```").FindAllStringSubmatch(reference(t), -1)
	if len(examples) == 0 {
		t.Fatal("no examples")
	}
	for _, m := range examples {
		if _, err := Parse("example."+m[1], []byte(m[2]), nil); err != nil {
			t.Error(err)
		}
	}
}
