package scenario

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// number is a plain decimal. Its bounds keep exact arithmetic cheap.
const number = `[+-]?(?:\d{1,40}(?:\.\d{0,400})?|\.\d{1,400})(?:[eE][+-]?\d{1,3})?`

var (
	numberPattern   = regexp.MustCompile(`^` + number + `$`)
	quantityPattern = regexp.MustCompile(`^(` + number + `)([a-z/%]*)$`)
	unitSpace       = regexp.MustCompile(`[\s\pZ]*([^\d.\s\pZ])[\s\pZ]*`)
)

// squeeze lowers the case and drops the spaces around a unit: "50 MS" is "50ms".
// A space between digits stays, so that "1 5ms" is not taken for 15ms.
func squeeze(text string) string {
	return unitSpace.ReplaceAllString(strings.ToLower(strings.TrimSpace(text)), "$1")
}

func parseNumber(text string) (*big.Rat, bool) {
	if !numberPattern.MatchString(text) {
		return nil, false
	}
	return new(big.Rat).SetString(text)
}

func parseQuantity(text string) (amount *big.Rat, unit string, ok bool) {
	m := quantityPattern.FindStringSubmatch(squeeze(text))
	if m == nil {
		return nil, "", false
	}
	amount, ok = parseNumber(m[1])
	return amount, m[2], ok
}

// decimal returns the shortest decimal that reads back as f, or nil if f is not finite.
func decimal(f float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', -1, 64))
	return r
}

// digits writes r as a decimal, and says whether that is exact.
func digits(r *big.Rat) (string, bool) {
	places, exact := r.FloatPrec()
	return r.FloatString(places), exact
}

// ParseDuration reads a time with its unit, such as 50ms or 1m30s. Only zero
// needs no unit.
func ParseDuration(text string) (time.Duration, error) {
	if amount, unit, ok := parseQuantity(text); ok && unit == "" {
		if amount.Sign() == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("%[1]s has no unit; write %[1]sms or %[1]ss", clip(squeeze(text)))
	}
	d, err := time.ParseDuration(squeeze(text))
	if err != nil {
		return 0, fmt.Errorf("%s is not a time; write a number and one of the units us, ms, s, m or h, such as 50ms or 1.5s", quote(text))
	}
	return d, nil
}

// Fraction is an exact share of a whole.
type Fraction struct{ Num, Den uint64 }

// ParseFraction reads 2/3, 0.67 or 67% exactly, into lowest terms.
func ParseFraction(text string) (Fraction, error) {
	top, bottom, divided := strings.Cut(squeeze(text), "/")
	if !divided {
		bottom = "1"
		if percent, ok := strings.CutSuffix(top, "%"); ok {
			top, bottom = percent, "100"
		}
	}
	r, okTop := parseNumber(top)
	den, okBottom := parseNumber(bottom)
	if !okTop || !okBottom || r.Sign() < 0 || den.Sign() <= 0 {
		return Fraction{}, fmt.Errorf("%s is not a share; write it like 2/3, 0.67 or 67%%", quote(text))
	}
	r.Quo(r, den)
	if !r.Num().IsUint64() || r.Denom().Cmp(big.NewInt(maxDenominator)) > 0 {
		return Fraction{}, fmt.Errorf("%s has too many digits; write a fraction such as 2/3, or at most 6 decimal places", quote(text))
	}
	return Fraction{r.Num().Uint64(), r.Denom().Uint64()}, nil
}

// Float64 returns the fraction's approximate value.
func (f Fraction) Float64() float64 { return float64(f.Num) / float64(max(f.Den, 1)) }

// String returns the form 2/3, or a whole number.
func (f Fraction) String() string {
	if f.Num == 0 || f.Den == 1 {
		return strconv.FormatUint(f.Num, 10)
	}
	return fmt.Sprintf("%d/%d", f.Num, f.Den)
}

// Loss is the probability, from 0 to 1, that a packet is dropped.
type Loss float64

// ParseLoss reads a percentage such as 5%. Only zero needs no percent sign.
func ParseLoss(text string) (Loss, error) {
	amount, unit, ok := parseQuantity(text)
	hundred := big.NewRat(100, 1)
	switch {
	case !ok || unit != "" && unit != "%":
		return 0, fmt.Errorf("%s is not a percentage; write it like 5%% or 0.5%%", quote(text))
	case amount.Sign() < 0 || amount.Cmp(hundred) > 0:
		return 0, fmt.Errorf("%s is out of range; use 0%% to 100%%", quote(text))
	case unit == "" && amount.Sign() != 0:
		fix := clip(squeeze(text)) + "%"
		if p, _ := amount.Float64(); p <= 1 {
			fix += " or " + clip(Loss(p).String())
		}
		return 0, fmt.Errorf("%s has no unit; write %s", clip(squeeze(text)), fix)
	}
	p, _ := amount.Quo(amount, hundred).Float64()
	return Loss(p), nil
}

// String returns the percentage.
func (l Loss) String() string {
	r := decimal(float64(l))
	if r == nil {
		return fmt.Sprintf("%v%%", float64(l))
	}
	text, _ := digits(r.Mul(r, big.NewRat(100, 1)))
	return text + "%"
}

// Bandwidth is in bits per second. Zero is unlimited.
type Bandwidth int64

// bandwidthUnits leaves out mbps and its kin, which are bytes to tc and bits to
// most people.
var bandwidthUnits = []struct {
	name string
	bits int64
}{{"gbit", 1e9}, {"mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}}

// ParseBandwidth reads a rate such as 10mbit, or "unlimited".
func ParseBandwidth(text string) (Bandwidth, error) {
	amount, unit, ok := parseQuantity(text)
	switch {
	case squeeze(text) == "unlimited":
		return 0, nil
	case ok && amount.Sign() == 0:
		return 0, fmt.Errorf("%s could mean no limit or no traffic; write unlimited, or cut the link", quote(text))
	case ok && unit == "":
		return 0, fmt.Errorf("%[1]s has no unit; write %[1]skbit or %[1]smbit", clip(squeeze(text)))
	}
	for _, u := range bandwidthUnits {
		if ok && strings.TrimSuffix(unit, "/s") == u.name {
			bits, _ := amount.Mul(amount, big.NewRat(u.bits, 1)).Float64()
			if bits < float64(minBandwidth) || bits > float64(maxBandwidth) {
				return 0, fmt.Errorf("%s is out of range; use %v to %v, or unlimited", quote(text), minBandwidth, maxBandwidth)
			}
			return Bandwidth(bits), nil
		}
	}
	return 0, fmt.Errorf("%s is not a bandwidth; write a number and one of the units kbit, mbit or gbit, such as 10mbit, or unlimited", quote(text))
}

// String returns the rate in the largest unit that divides it.
func (b Bandwidth) String() string {
	for _, u := range bandwidthUnits {
		if b != 0 && int64(b)%u.bits == 0 {
			return strconv.FormatInt(int64(b)/u.bits, 10) + u.name
		}
	}
	return "unlimited"
}
