package scenario

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

// Load reads the file at nameOrPath or, if there is none, the shipped scenario
// of that name. It then works as Parse does.
func Load(nameOrPath string, sets []string) (*Scenario, error) {
	info, statErr := os.Stat(nameOrPath)
	if statErr != nil || info.IsDir() {
		file := strings.TrimSuffix(decode.Fold(nameOrPath), ".yaml") + ".yaml"
		// A name with an extension is a path. If that file is missing, do not run a shipped scenario instead.
		if data, err := scenarios.Files.ReadFile(file); err == nil && filepath.Ext(nameOrPath) == "" {
			return Parse(file, data, sets)
		}
	}
	if errors.Is(statErr, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `/\`) {
		near, _ := decode.Nearest(stem(nameOrPath), shippedNames())
		return nil, decode.Position{Source: decode.Clip(nameOrPath)}.Errorf(
			"no such file or shipped scenario; the nearest shipped name is %q, and `tanglenet scenarios` lists them all", near)
	}
	text, err := textfile.Read(nameOrPath, MaxFileSize)
	if err != nil {
		return nil, decode.FileError(nameOrPath, err)
	}
	return parseText(nameOrPath, text, sets)
}

// Parse reads a scenario, applies key=value overrides in order, and validates
// the result. The name labels errors, and its extension picks the format. Errors
// are *Error.
func Parse(name string, data []byte, sets []string) (*Scenario, error) {
	if len(data) > MaxFileSize {
		return nil, decode.Position{Source: name}.Errorf("the file is larger than the limit of 1 MiB; shorten it")
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, decode.FileError(name, err)
	}
	return parseText(name, text, sets)
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

var tomlStart = regexp.MustCompile(`\A(?:\s|#.*\n)*(?:[\w.]+[ \t]*=|\[\[?[\w.]+\])`)

// formatOf goes by the extension, or else by how the text begins.
func formatOf(name string, text []byte) decode.Format {
	switch ext := decode.Fold(filepath.Ext(name)); {
	case ext == ".json":
		return decode.JSON
	case ext == ".toml", ext != ".yaml" && ext != ".yml" && tomlStart.Match(text):
		return decode.TOML
	}
	return decode.YAML
}

func parseText(name string, text []byte, sets []string) (*Scenario, error) {
	root, err := reader.Parse(name, formatOf(name, text), text)
	switch {
	case err != nil:
		return nil, err
	case root.Kind == decode.Null:
		// An empty file is probably a failed save, so it does not run the defaults.
		return nil, root.At.Errorf("the file is empty; set at least one key, such as version")
	case root.Kind != decode.Mapping:
		return nil, root.At.Errorf("found %s; a scenario is keys and values, such as duration: 40s", root.Describe())
	}
	r := &decode.Report{}
	schema.Nest(root, reflect.TypeFor[Scenario]())
	for _, set := range sets {
		if err := override(root, set); err != nil {
			r.Include(err)
		}
		// The new value may have dotted keys of its own.
		schema.Nest(root, reflect.TypeFor[Scenario]())
	}
	// Report a newer version alone: its new keys would show up as misleading errors.
	if v := root.Get("version"); v != nil {
		if n, err := strconv.Atoi(v.Text); err == nil && n > Version {
			return nil, v.At.Errorf(newerVersion, n, Version)
		}
	}
	s := Default()
	if base := stem(name); base != "" && textProblem(base, maxName, "") == "" {
		s.Name = base
	}
	schema.Decode(r, "", root, s)
	s.deriveDefaults(root)
	if err := s.validate(r); err != nil {
		return nil, err
	}
	return s, nil
}

// deriveDefaults fills in the defaults that depend on other keys.
func (s *Scenario) deriveDefaults(root *decode.Value) {
	if len(s.Nodes.Weights) > 0 && !root.Get("nodes").Given("count") {
		s.Nodes.Count = len(s.Nodes.Weights)
	}
	if t := root.Get("topology"); t.Given("edges") && !t.Given("kind") {
		s.Topology.Kind = Listed
	}
	switch p := &s.Protocol; {
	case p.Confirmation == network.Approval:
		p.Confirmation = ""
	case p.Confirmation == network.Certified && !root.Get("protocol").Given("srrs"):
		p.SRRS = true
	}
	if !root.Get("beacon").Given("threshold") {
		s.Beacon.Threshold = 2*s.Beacon.Members/3 + 1
	}
	if a := s.Adversary; a != nil {
		if !root.Get("adversary").Given("nodes") {
			a.Nodes = 1
		}
		if !root.Get("adversary").Given("weight") {
			a.Weight = Fraction{0, 1}
		}
	}
}

// Summary describes a shipped scenario.
type Summary struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

func shippedNames() []string {
	files, _ := fs.Glob(scenarios.Files, "*.yaml") // fails only on a bad pattern
	for i, file := range files {
		files[i] = stem(file)
	}
	slices.Sort(files)
	return files
}

// Shipped lists the scenarios in the binary, by name.
func Shipped() []Summary {
	var out []Summary
	for _, name := range shippedNames() {
		summary := Summary{Name: name}
		if data, err := scenarios.Files.ReadFile(name + ".yaml"); err == nil {
			if s, err := Parse(name, data, nil); err == nil {
				summary.Description = s.Description
			}
		}
		out = append(out, summary)
	}
	return out
}
