package scenario

// The bodies in this file land in the next commit; the signatures are final.

// Load reads a file or a shipped scenario, and applies key=value overrides.
func Load(nameOrPath string, sets []string) (*Scenario, error) { return Parse(nameOrPath, nil, sets) }

// Parse reads a scenario from data.
func Parse(name string, _ []byte, _ []string) (*Scenario, error) {
	return nil, position{source: name}.errorf("no parser yet")
}

// Validate checks a scenario built in code.
func (s *Scenario) Validate() error { return nil }

// Warnings returns what is legal but probably not meant.
func (s *Scenario) Warnings() []string { return nil }

// YAML returns the fully resolved scenario.
func (s *Scenario) YAML() []byte { return nil }

// Summary describes a shipped scenario.
type Summary struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// Shipped lists the scenarios in the binary, by name.
func Shipped() []Summary { return nil }
