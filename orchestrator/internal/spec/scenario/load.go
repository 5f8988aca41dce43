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
	"github.com/tanglenet/tanglenet/internal/bulk"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

// Load reads the file at nameOrPath or, if there is none, the shipped scenario
// of that name. The rest is as for Parse.
func Load(nameOrPath string, sets []string) (*Scenario, error) {
	info, statErr := os.Stat(nameOrPath)
	if statErr != nil || info.IsDir() {
		file := strings.TrimSuffix(fold(nameOrPath), ".yaml") + ".yaml"
		// With an extension it is a path, and a missing file must not pass for a shipped one.
		if data, err := scenarios.Files.ReadFile(file); err == nil && filepath.Ext(nameOrPath) == "" {
			return Parse(file, data, sets)
		}
	}
	if errors.Is(statErr, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `/\`) {
		near, _ := nearest(stem(nameOrPath), shippedNames())
		return nil, position{source: clip(nameOrPath)}.errorf(
			"no such file or shipped scenario; the nearest shipped name is %q, and `tanglenet scenarios` lists them all", near)
	}
	text, err := textfile.Read(nameOrPath, MaxFileSize)
	if err != nil {
		return nil, textError(nameOrPath, err)
	}
	return parseText(nameOrPath, text, sets)
}

// Parse reads a scenario, applies key=value overrides in order, and validates
// the result. The name labels errors, and its extension picks the format. Errors
// are *Error.
func Parse(name string, data []byte, sets []string) (*Scenario, error) {
	if len(data) > MaxFileSize {
		return nil, position{source: name}.errorf("the file is larger than the limit of 1 MiB; shorten it")
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, textError(name, err)
	}
	return parseText(name, text, sets)
}

func textError(name string, err error) *Error {
	if bad := (*textfile.Error)(nil); errors.As(err, &bad) {
		return position{name, bad.Line}.errorf("%s", bad.Message)
	}
	return position{source: name}.errorf("%v", err)
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

var tomlStart = regexp.MustCompile(`\A(?:\s|#.*\n)*(?:[\w.]+[ \t]*=|\[\[?[\w.]+\])`)

func readDocument(name string, text []byte) (*value, *Error) {
	switch ext := fold(filepath.Ext(name)); {
	case ext == ".json":
		return readJSON(name, text)
	case ext == ".toml", ext != ".yaml" && ext != ".yml" && tomlStart.Match(text):
		return readTOML(name, text)
	}
	return readYAML(name, text)
}

func parseText(name string, text []byte, sets []string) (*Scenario, error) {
	if err := bulk.Text(text); err != nil {
		return nil, textError(name, err)
	}
	root, err := readDocument(name, text)
	switch {
	case err != nil:
		err.Problems[0].Message += textfile.PasteHint(string(text), err.Problems[0].Line)
		return nil, err
	case root.shape == null:
		// More likely a failed save than a wish to run the defaults.
		return nil, root.at.errorf("the file is empty; set at least one key, such as version")
	case root.shape != mapping:
		return nil, root.at.errorf("found %s; a scenario is keys and values, such as duration: 40s", root.describe())
	}
	r := &report{places: map[string]position{}}
	for _, set := range sets {
		if err := override(root, set); err != nil {
			r.problems = append(r.problems, err.Problems...)
		}
	}
	// A newer file's other problems would only mislead.
	if v := root.get("version"); v != nil {
		if n, err := strconv.Atoi(v.text); err == nil && n > Version {
			return nil, v.at.errorf(newerVersion, n, Version)
		}
	}
	s := Default()
	if base := stem(name); base != "" && textProblem(base, maxName, "") == "" {
		s.Name = base
	}
	r.decode(root, reflect.ValueOf(s).Elem(), "", false)
	s.deriveDefaults(root)
	if err := s.validate(r); err != nil {
		return nil, err
	}
	return s, nil
}

// deriveDefaults fills in the defaults that depend on other keys.
func (s *Scenario) deriveDefaults(root *value) {
	if len(s.Nodes.Weights) > 0 && !root.get("nodes").given("count") {
		s.Nodes.Count = len(s.Nodes.Weights)
	}
	if t := root.get("topology"); t.given("edges") && !t.given("kind") {
		s.Topology.Kind = Listed
	}
	if !root.get("beacon").given("threshold") {
		s.Beacon.Threshold = 2*s.Beacon.Members/3 + 1
	}
	if a := s.Adversary; a != nil {
		if !root.get("adversary").given("nodes") {
			a.Nodes = 1
		}
		if !root.get("adversary").given("weight") {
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
