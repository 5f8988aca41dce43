package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

const (
	newerVersion = "version %d is newer than this program reads; upgrade tanglenet, or write the scenario for version %d"
	labelRule    = "use 1 to 40 lower-case letters, digits, - or _"
)

var labelPattern = regexp.MustCompile(`^[a-z0-9_-]{1,40}$`)

// Validate checks a scenario built or changed in code. Errors are *Error.
func (s *Scenario) Validate() error { return s.validate(&decode.Report{}) }

type validator struct {
	*Scenario
	*decode.Report
	// counted is whether the numbers of hosts are valid, so that names can be checked.
	counted bool
	edges   [][2]int // the only edges that link steps may name, or nil for any
}

func (s *Scenario) validate(r *decode.Report) error {
	v := &validator{Scenario: s, Report: r}
	v.checkGeneral()
	v.checkLoad()
	v.checkNodes()
	v.checkProtocol()
	v.checkAdversary()
	v.counted = v.Valid("nodes.count", "adversary.nodes", "beacon.members", "protocol.srrs") &&
		(len(s.Nodes.Weights) > 0 || v.Valid("nodes.weights"))
	v.checkTopology()
	v.checkCondition("links", &LinkChange{Delay: &s.Links.Delay, Jitter: &s.Links.Jitter, Loss: &s.Links.Loss, Bandwidth: &s.Links.Bandwidth})
	v.checkZones()
	v.checkTimeline()
	if r.Err() == nil {
		// A run saves this text, and must be able to read it back.
		text := s.YAML()
		if values := strings.Count(string(text), ",") + strings.Count(string(text), "[") + 2*len(s.Timeline); len(text) > MaxFileSize || values > maxValues-1000 {
			v.Fail("timeline", "written out in full, the scenario passes the limit of 1 MiB or %d values; shorten it", maxValues)
		}
	}
	return r.Err()
}

// within checks that got is from low to high. It refuses NaN too.
func within[T cmp.Ordered](v *validator, path string, got, low, high T) {
	if got >= low && got <= high {
		return
	}
	v.Fail(path, "%v is out of range; use %v to %v", got, low, high)
}

func oneOf[S ~string](v *validator, path string, got S, choices ...S) {
	if !slices.Contains(choices, got) {
		v.Fail(path, "unknown value %s; use %s", decode.Quote(string(got)), decode.OrList(choices))
	}
}

// textProblem returns what is wrong with free text, or "".
func textProblem(text string, limit int, allowed string) string {
	control := func(r rune) bool {
		return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Noncharacter_Code_Point) && !strings.ContainsRune(allowed, r)
	}
	switch {
	case utf8.RuneCountInString(text) > limit:
		return fmt.Sprintf("the text is longer than %d characters; shorten it", limit)
	case !utf8.ValidString(text):
		return "the text is not UTF-8; retype it"
	case strings.ContainsFunc(text, control):
		return "the text holds a line break or control character; remove it"
	}
	return ""
}

func (v *validator) checkText(path, text string, limit int, allowed string) {
	if problem := textProblem(text, limit, allowed); problem != "" {
		v.Fail(path, "%s", problem)
	}
}

func (v *validator) checkGeneral() {
	if v.Version > Version {
		v.Fail("version", newerVersion, v.Version, Version)
	} else if v.Version < 1 {
		v.Fail("version", "there is no version %d; use %d", v.Version, Version)
	}
	if strings.TrimSpace(v.Name) == "" {
		v.Fail("name", "the name is empty; give one, or leave the key out")
	}
	v.checkText("name", v.Name, maxName, "")
	v.checkText("description", v.Description, maxText, "\n\t")
	within(v, "duration", v.Duration, minDuration, maxDuration)
	within(v, "grace", v.Grace, 0, maxDuration)
	oneOf(v, "expect.safety", v.Expect.Safety, Holds, Broken, Any)
	oneOf(v, "expect.liveness", v.Expect.Liveness, Holds, Broken, Any)
}

func (v *validator) checkNodes() {
	n := v.Nodes
	within(v, "nodes.count", n.Count, 1, MaxNodes)
	within(v, "nodes.zipf", n.Zipf, 0, maxZipf)
	if len(n.Weights) == 0 {
		return
	}
	if n.Zipf != 0 {
		v.Fail("nodes.zipf", "zipf and weights both set the weights; keep one")
	}
	if n.Count != len(n.Weights) {
		v.Fail("nodes.count", "the count is %d, but %d weights are listed; make them agree, or leave the count out", n.Count, len(n.Weights))
	}
	for i, w := range n.Weights {
		if w < 0 || math.IsNaN(w) || math.IsInf(w, 0) {
			v.Fail(decode.Item("nodes.weights", i), "%v is not a weight; use 0 or more", w)
		}
	}
	if !v.Valid("nodes.weights", "nodes.count") {
		return
	}
	if slices.Max(n.Weights) == 0 {
		v.Fail("nodes.weights", "every weight is 0; give at least one node some weight")
	} else if _, ok := wholeWeights(n.Weights); !ok {
		v.Fail("nodes.weights", "as whole numbers these weights add up to 2^50 or more; round them to fewer digits")
	}
}

// checkFraction reports whether f is one that a file could hold.
func (v *validator) checkFraction(path string, f Fraction) bool {
	if f.Den == 0 || f.Den > maxDenominator {
		v.Fail(path, "the denominator is %d; use 1 to %d", f.Den, maxDenominator)
	}
	return v.Valid(path)
}

func (v *validator) checkProtocol() {
	p := v.Protocol
	if t := p.Threshold; v.checkFraction("protocol.threshold", t) && (t.Num > t.Den || 2*t.Num <= t.Den) {
		v.Fail("protocol.threshold", "%v is outside (1/2, 1]; use more than one half and at most 1, such as 2/3, 0.67 or 67%%", t)
	}
	within(v, "protocol.parents", p.Parents, minParents, maxParents)
	within(v, "protocol.rate", p.Rate, minRate, MaxRate)
	oneOf(v, "protocol.issuance", p.Issuance, Poisson, Periodic, Eager)
	oneOf(v, "protocol.tie_break", p.TieBreak, TieHash, TieKeep)
	within(v, "protocol.epoch", p.Epoch, minEpoch, maxDuration)
	within(v, "protocol.capacity", p.Capacity, 1, maxCapacity)
	within(v, "protocol.horizon", p.Horizon, minHorizon, maxDuration)
	within(v, "beacon.members", v.Beacon.Members, 1, maxMembers)
	if v.Valid("beacon.members") {
		within(v, "beacon.threshold", v.Beacon.Threshold, 1, v.Beacon.Members)
	}
}

func (v *validator) checkAdversary() {
	a := v.Adversary
	if a == nil {
		return
	}
	switch {
	case a.Strategy != "" && a.Plugin != "":
		v.Fail("adversary.plugin", "strategy and plugin both name the attack; keep one")
	case a.Strategy == "" && a.Plugin == "" && v.Valid("adversary.plugin"):
		v.Fail("adversary.strategy", "no attack is named; add a strategy or a plugin, or remove the adversary")
	case a.Strategy != "" && !labelPattern.MatchString(a.Strategy):
		v.Fail("adversary.strategy", "%s cannot be a strategy's name; %s, or give a program's path as plugin", decode.Quote(a.Strategy), labelRule)
	}
	v.checkText("adversary.plugin", a.Plugin, maxText, "")
	if w := a.Weight; w.Num != 0 && v.checkFraction("adversary.weight", w) && w.Num >= w.Den {
		v.Fail("adversary.weight", "%v is outside [0, 1); give a share of the total weight, such as 0.3 or 30%%", w)
	}
	within(v, "adversary.nodes", a.Nodes, 1, maxMembers)
	if len(a.Options) > decode.MaxKeys {
		v.Fail("adversary.options", "there are more than %d options; remove some", decode.MaxKeys)
	}
	for _, key := range slices.Sorted(maps.Keys(a.Options)) {
		if !labelPattern.MatchString(key) {
			v.Fail("adversary.options", "%s cannot be a key; %s", decode.Quote(key), labelRule)
		}
		v.checkText(decode.Join("adversary.options", key), a.Options[key], maxText, "\n\t")
	}
}

func (v *validator) checkTopology() {
	t, n := v.Topology, v.Nodes.Count
	oneOf(v, "topology.kind", t.Kind, WattsStrogatz, Complete, Ring, Line, Star, Listed)
	within(v, "topology.degree", t.Degree, 2, MaxNodes)
	within(v, "topology.rewire", t.Rewire, 0, 1)
	if len(t.Edges) > 0 && t.Kind != Listed && v.Valid("topology.kind") {
		v.Fail("topology.edges", "kind %s makes its own edges; remove the kind or the edges", t.Kind)
	}
	if len(t.Edges) > maxListedEdges {
		v.Fail("topology.edges", "%d edges are more than the limit of %d; list fewer, or use a generated kind", len(t.Edges), maxListedEdges)
		return
	}
	for i, pair := range t.Edges {
		path := decode.Item("topology.edges", i)
		if len(pair) != 2 {
			v.Fail(path, "an edge has 2 nodes, not %d; write it like [n1, n2]", len(pair))
		}
		v.checkHosts(path, pair, true)
	}
	if !v.counted || !v.Valid("topology") {
		return
	}
	degree := n - 1
	switch t.Kind {
	case WattsStrogatz:
		degree = min(degree, t.Degree)
		fallthrough
	case Complete:
		if edges := n * degree / 2; edges > maxEdges {
			v.Fail("topology", "the graph has %d edges, more than the limit of %d; use fewer nodes, or watts-strogatz with a lower degree", edges, maxEdges)
		}
	default:
		v.edges = v.Edges()
		if parts := topology.Components(n, v.edges); len(parts) > 1 {
			v.Fail("topology.edges", "the graph is disconnected: n1 has no path to %s; add an edge such as [n1, n%d]",
				v.list(slices.Concat(parts[1:]...)), parts[1][0]+1)
		}
	}
}

// list names the first few of some honest nodes.
func (s *Scenario) list(nodes []int) string {
	const show = 6
	var names []string
	for _, i := range nodes[:min(show, len(nodes))] {
		names = append(names, fmt.Sprintf("n%d", i+1))
	}
	if len(nodes) > show {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(nodes)-show)
	}
	return strings.Join(names, ", ")
}

func (v *validator) checkCondition(path string, c *LinkChange) {
	if c.Delay != nil {
		within(v, decode.Join(path, "delay"), *c.Delay, 0, maxDelay)
	}
	if c.Jitter != nil {
		within(v, decode.Join(path, "jitter"), *c.Jitter, 0, link.MaxJitter)
	}
	if c.Loss != nil {
		within(v, decode.Join(path, "loss"), *c.Loss, 0, 1)
	}
	if c.Bandwidth != nil && *c.Bandwidth != 0 {
		within(v, decode.Join(path, "bandwidth"), *c.Bandwidth, minBandwidth, maxBandwidth)
	}
}

func (v *validator) checkZones() {
	z := v.Zones
	if z == nil {
		return
	}
	n := len(z.Names)
	if n < 1 || n > maxZones {
		v.Fail("zones.names", "there are %d zones; name 1 to %d, as in names: [eu, us]", n, maxZones)
		return
	}
	for i, name := range z.Names {
		if !labelPattern.MatchString(name) {
			v.Fail(decode.Item("zones.names", i), "%s cannot be a zone's name; %s", decode.Quote(name), labelRule)
		} else if slices.Index(z.Names, name) < i {
			v.Fail(decode.Item("zones.names", i), "zone %s is named twice; keep one", name)
		}
	}
	if len(z.Delays) != n {
		v.Fail("zones.delays", "there are %d rows for %d zones; give one row for each zone, in the order of names", len(z.Delays), n)
	}
	for i, row := range z.Delays {
		path := decode.Item("zones.delays", i)
		if len(row) != n {
			v.Fail(path, "the row has %d delays for %d zones; give one to each zone, its own included", len(row), n)
		}
		for j, d := range row {
			within(v, decode.Item(path, j), d, 0, maxDelay)
		}
	}
	home := map[string]string{}
	for _, zone := range slices.Sorted(maps.Keys(z.Assign)) {
		path := decode.Join("zones.assign", zone)
		if !slices.Contains(z.Names, zone) && v.Valid("zones.names") {
			v.Fail(path, "unknown zone %s; use %s, or add it to names", decode.Quote(zone), decode.OrList(z.Names))
		}
		v.checkHosts(path, z.Assign[zone], false)
		for _, host := range z.Assign[zone] {
			if other, taken := home[host]; taken {
				v.Fail(path, "%s is also in zone %s; keep it in one", decode.Quote(host), other)
			}
			home[host] = zone
		}
	}
}

// checkHosts checks a list of distinct names.
func (v *validator) checkHosts(path string, names []string, honest bool) {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if seen[name] {
			v.Fail(decode.Item(path, i), "%s is named twice; name each node once", decode.Quote(name))
		}
		seen[name] = true
		if problem := v.hostProblem(name, honest); problem != "" && len(names) == 1 {
			v.Fail(path, "%s", problem)
		} else if problem != "" {
			v.Fail(decode.Item(path, i), "%s", problem)
		}
	}
}

func (v *validator) hostProblem(name string, honest bool) string {
	i, ok := v.Index(name)
	if !v.counted || v.Full() || ok && name == decode.Fold(name) && (!honest || i < v.Nodes.Count) {
		return ""
	}
	span := func(prefix string, n int) string {
		if n == 1 {
			return prefix + "1"
		}
		return fmt.Sprintf("%[1]s1 to %[1]s%d", prefix, n)
	}
	valid := []string{span("n", v.Nodes.Count)}
	if n := v.adversaries(); n > 0 && !honest {
		valid = append(valid, span("a", n))
	}
	if n := v.beacons(); n > 0 && !honest {
		valid = append(valid, span("b", n))
	}
	switch {
	case ok && name == decode.Fold(name):
		return fmt.Sprintf("%s is not an honest node; use %s", name, decode.OrList(valid))
	case strings.ContainsAny(name, ", "):
		return fmt.Sprintf("unknown node %s; write several nodes as a list, such as [n1, n2]", decode.Quote(name))
	case strings.HasPrefix(name, "b") && v.beacons() == 0 && !honest:
		return fmt.Sprintf("unknown node %s; use %s (the beacon's members exist only when protocol.srrs is on)", decode.Quote(name), decode.OrList(valid))
	}
	return fmt.Sprintf("unknown node %s; use %s", decode.Quote(name), decode.OrList(valid))
}
