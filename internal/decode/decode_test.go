package decode

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

type choice string

type sample struct {
	Name  string        `key:"name"`
	Mode  choice        `key:"mode"`
	Seed  uint64        `key:"seed"`
	On    bool          `key:"on"`
	Delay time.Duration `key:"delay"`
	Rates []float64     `key:"rates"`
}

func read(schema *Schema, format Format, text string) (sample, error) {
	got := sample{Seed: 1}
	root, err := Reader{MaxValues: 1000}.Parse("file", format, []byte(text))
	if err != nil {
		return got, err
	}
	var r Report
	schema.Decode(&r, "", root, &got)
	return got, r.Err()
}

func TestFormatsGiveTheSameExactValues(t *testing.T) {
	want := sample{"ab", "fast", 1<<53 + 1, true, 50 * time.Millisecond, []float64{1000, 0.5}}
	for format, text := range map[Format]string{
		YAML: "Name: Ab\nmode: Fast\nseed: 09007199254740993\non: Yes\ndelay: 50 MS\nrates: [1_000, .5]",
		JSON: `{"Name": "Ab", "mode": "Fast", "seed": 9007199254740993, "on": true, "delay": "50ms", "rates": [1e3, 0.5]}`,
		TOML: "Name = 'Ab'\nmode = 'Fast'\nseed = 9007199254740993\non = true\ndelay = '50ms'\nrates = [1_000, 0.5]",
	} {
		got, err := read(&Schema{Tag: "key"}, format, text)
		require.NoError(t, err)
		require.Equal(t, want, got, text)
	}
}

func TestSchemaOptions(t *testing.T) {
	const text = "name: ' Ab '\nmode: Fast\nseed:"
	_, err := read(&Schema{Tag: "key"}, YAML, text)
	require.EqualError(t, err, "file:3: seed: found nothing; write a whole number")
	got, err := read(&Schema{Tag: "key", KeepCase: true, NullIsUnset: true}, YAML, text)
	require.NoError(t, err)
	require.Equal(t, sample{Name: "Ab", Mode: "fast", Seed: 1}, got)
}

func TestEveryProblemHasItsLineAndFix(t *testing.T) {
	_, err := read(&Schema{Tag: "key"}, YAML, "namr: a\nseed: 1.5\ndelay: 5\nrates: [1e999, inf]\non: 2\nON: no")
	require.EqualError(t, err, `file:1: unknown key "namr"; did you mean "name"?
file:2: seed: found "1.5"; write a whole number
file:3: delay: 5 has no unit; write 5ms or 5s
file:4: rates.0: 1e999 is too large; use a smaller number
file:4: rates.1: found "inf"; write a number, such as 10 or 0.5
file:5: on: found "2"; write true or false
file:6: key "on" is given twice, first on line 5; keep one`)
}

func TestLimits(t *testing.T) {
	var wide strings.Builder
	for i := range MaxKeys + 1 {
		fmt.Fprintf(&wide, "k%d: 1\n", i)
	}
	for want, text := range map[string]string{
		"brackets and separators":       strings.Repeat("[", MaxPunctuation+1),
		"more than 1000 values":         "[" + strings.Repeat("1,", 1000) + "]",
		"nested more than 16":           "a: &a [*a]",
		"more than 256 keys":            wide.String(),
		"aliases expand to more than 4": "- &a " + strings.Repeat("x", 1<<16) + strings.Repeat("\n- *a", 64),
	} {
		_, err := read(&Schema{Tag: "key"}, YAML, text)
		require.ErrorContains(t, err, want)
	}
	require.NoError(t, CheckDensity([]byte(strings.Repeat("word,", MaxPunctuation))))
}
