package confirm

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// rules lists the rules that a network can name. The first is the default.
var rules = []Rule{Approval{}, Margin{}, Certified{}}

// Names lists the rules' names.
func Names() []string {
	names := make([]string, len(rules))
	for i, rule := range rules {
		names[i] = rule.Name()
	}
	return names
}

// Named finds a rule. No name means the paper's.
func Named(name string) (Rule, error) {
	for _, rule := range rules {
		if rule.Name() == cmp.Or(name, network.Approval) {
			return rule, nil
		}
	}
	return nil, fmt.Errorf("there is no confirmation rule %.40q; use one of %s", name, strings.Join(Names(), ", "))
}
