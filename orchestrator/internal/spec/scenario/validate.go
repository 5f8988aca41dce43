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

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

const (
	newerVersion = "version %d is newer than this program reads; upgrade tanglenet, or write the scenario for version %d"
	labelRule    = "use 1 to 40 lower-case letters, digits, - or _"
	mapKeyRule   = "use 1 to 40 lower-case letters, digits, dots, - or _"
)

var (
	labelPattern  = regexp.MustCompile(`^[a-z0-9_-]{1,40}$`)
	mapKeyPattern = regexp.MustCompile(`^[a-z0-9_.-]{1,40}$`)
)

// Validate checks a scenario built or changed in code. Errors are *Error.
func (s *Scenario) Validate() error { return s.validate(&decode.Report{}) }

type validator struct {
	*Scenario
	*decode.Report
	// counted is whether the numbers of hosts are valid, so that names can be checked.
	counted bool
	// spellable is whether the zones are valid too, so that names can be spelled out.
	spellable bool
	edges     [][2]int // the only edges that link steps may name, or nil for any
	zones     []int    // HostZones, once a step has named a zone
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
	for _, set := range v.Overrides {
		v.checkText("overrides", set, maxText, "")
	}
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
		if math.IsNaN(w.nearest) || math.IsInf(w.nearest, 0) || w.nearest < 0 {
			v.Fail(decode.Item("nodes.weights", i), "%v is not a weight; use 0 or more", w)
		}
	}
	if !v.Valid("nodes.weights", "nodes.count") {
		return
	}
	if !slices.ContainsFunc(n.Weights, func(w Weight) bool { return w.nearest > 0 }) {
		v.Fail("nodes.weights", "every weight is 0; give at least one node some weight")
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
	if p.Confirmation != "" {
		oneOf(v, "protocol.confirmation", p.Confirmation, confirm.Names()...)
	}
	if p.Confirmation == network.Certified && !p.SRRS {
		v.Fail("protocol.srrs", "certified confirmation takes its rounds from the beacon, so it needs SRRS; remove this key, or choose another protocol.confirmation")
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
	v.checkCopies()
	if len(a.Options) > decode.MaxKeys {
		v.Fail("adversary.options", "there are more than %d options; remove some", decode.MaxKeys)
	}
	for _, key := range slices.Sorted(maps.Keys(a.Options)) {
		if !mapKeyPattern.MatchString(key) {
			v.Fail("adversary.options", "%s cannot be a key; %s", decode.Quote(key), mapKeyRule)
		}
		v.checkText(decode.Join("adversary.options", key), a.Options[key], maxText, "\n\t")
	}
}
