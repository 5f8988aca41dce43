// Package explain feeds a hand-written tangle to the real engine, and reports
// the engine's state under the names that the author chose.
package explain

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

// Limits of a tangle file.
const (
	MaxFileSize = 1 << 20
	MaxBlocks   = 5000
	version     = 1
)

// Tangle is a hand-written tangle.
type Tangle struct {
	Version int `yaml:"version"`
	// Threshold is a fraction, by default 2/3.
	Threshold string `yaml:"threshold"`
	// Confirmation names the rule, by default the paper's.
	Confirmation string           `yaml:"confirmation"`
	Nodes        map[string]whole `yaml:"nodes"`
	// Transactions lists each one's inputs, such as "genesis.0" or "x.1".
	Transactions map[string][]string `yaml:"transactions"`
	Blocks       []Block             `yaml:"blocks"`
}

// Block is a hand-written block. Without Seq, it follows its issuer's last.
type Block struct {
	ID              string      `yaml:"id"`
	Issuer          string      `yaml:"issuer"`
	Seq             *whole      `yaml:"seq"`
	Transaction     string      `yaml:"tx"`
	BlockRefs       []string    `yaml:"block_refs"`
	TransactionRefs []string    `yaml:"tx_refs"`
	Statements      []Statement `yaml:"statements"`
}

// Statement is a hand-written statement. One of Back and Lock names its transaction.
type Statement struct {
	Back  string `yaml:"back"`
	Lock  string `yaml:"lock"`
	Round whole  `yaml:"round"`
	Cites whole  `yaml:"cites"`
}

// whole is a whole number. With a plain integer, the YAML library would read 0.3 as 0.
type whole uint64

func (w *whole) UnmarshalYAML(node *yaml.Node) error {
	if node.ShortTag() != "!!int" || node.Decode((*uint64)(w)) != nil {
		return fmt.Errorf("line %d: %q is not a whole number; write weights like 3 and 7, not 0.3 and 0.7", node.Line, node.Value)
	}
	return nil
}

// document is a tangle file. A conformance case has its tangle under the key "tangle".
type document struct {
	Tangle  `yaml:",inline"`
	Wrapped *Tangle   `yaml:"tangle"`
	Name    string    `yaml:"name"`
	Expect  yaml.Node `yaml:"expect"`
}

// Load reads a tangle from a JSON or YAML file.
func Load(path string) (*Tangle, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	t, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

var unknownField = regexp.MustCompile(`field (.*) not found in type explain\.(\w+)`)

// Parse reads a tangle from JSON or YAML. It cannot use decode.Schema, which
// ignores the letter case of keys: here, keys are names that the author chose.
func Parse(text []byte) (*Tangle, error) {
	if err := checkLimits(text); err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	var doc document
	if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; give it nodes, transactions and blocks")
	} else if err != nil {
		return nil, reword(err)
	}
	if err := decoder.Decode(new(yaml.Node)); !errors.Is(err, io.EOF) {
		return nil, errors.New("the file goes on after its first tangle; keep one in each file")
	}
	t := &doc.Tangle
	if doc.Wrapped != nil {
		if t.Nodes != nil || t.Transactions != nil || t.Blocks != nil || t.Threshold != "" || t.Confirmation != "" {
			return nil, errors.New(`the file has a tangle both under "tangle" and beside it; keep one`)
		}
		t = doc.Wrapped
	}
	if t.Version != 0 && t.Version != version {
		return nil, fmt.Errorf("version %d is unknown; this program reads version %d", t.Version, version)
	}
	return t, nil
}

// checkLimits parses the text once more, as only a decoder refuses unknown keys.
func checkLimits(text []byte) error {
	if err := decode.CheckDensity(text); err != nil {
		return err
	}
	var root yaml.Node
	if err := yaml.Unmarshal(text, &root); err != nil {
		return reword(err)
	}
	return checkTree(&root, MaxBlocks)
}

// reword turns an error of the YAML library into one that says how to fix the file.
func reword(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if typed, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = typed.Errors[0]
	}
	if match := unknownField.FindStringSubmatch(message); match != nil {
		keys := "version, threshold, confirmation, nodes, transactions or blocks"
		switch match[2] {
		case "Block":
			keys = "id, issuer, seq, tx, block_refs, tx_refs or statements"
		case "Statement":
			keys = "back or lock, round and cites"
		}
		message = strings.Replace(message, match[0], fmt.Sprintf("unknown key %.80q; use %s", match[1], keys), 1)
	} else if line, _, wrong := strings.Cut(message, "cannot unmarshal"); wrong {
		message = line + "this value has the wrong type; inputs, references and blocks are lists, statements are written like [{back: x, round: 1}], and nodes and transactions are maps from names"
	}
	return errors.New(message)
}
