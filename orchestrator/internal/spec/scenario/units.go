package scenario

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// decimal returns the shortest decimal that reads back as f, or nil if f is not finite.
func decimal(f float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', -1, 64))
	return r
}

// ParseDuration reads a time with its unit, such as 50ms or 1m30s.
func ParseDuration(text string) (time.Duration, error) { return decode.ParseDuration(text) }

// Fraction is an exact share of a whole.
type Fraction struct{ Num, Den uint64 }

// ParseFraction reads 2/3, 0.67 or 67% exactly, into lowest terms.
func ParseFraction(text string) (Fraction, error) {
	top, bottom, divided := strings.Cut(decode.Compact(text), "/")
	if !divided {
		bottom = "1"
		if percent, ok := strings.CutSuffix(top, "%"); ok {
			top, bottom = percent, "100"
		}
	}
	r, okTop := decode.ParseNumber(top)
	den, okBottom := decode.ParseNumber(bottom)
	if !okTop || !okBottom || r.Sign() < 0 || den.Sign() <= 0 {
		return Fraction{}, fmt.Errorf("%s is not a share; write it like 2/3, 0.67 or 67%%", decode.Quote(text))
	}
	r.Quo(r, den)
	if !r.Num().IsUint64() || r.Denom().Cmp(big.NewInt(maxDenominator)) > 0 {
		return Fraction{}, fmt.Errorf("%s has too many digits; write a fraction such as 2/3, or at most 6 decimal places", decode.Quote(text))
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
	amount, unit, ok := decode.ParseQuantity(text)
	hundred := big.NewRat(100, 1)
	switch {
	case !ok || unit != "" && unit != "%":
		return 0, fmt.Errorf("%s is not a percentage; write it like 5%% or 0.5%%", decode.Quote(text))
	case amount.Sign() < 0 || amount.Cmp(hundred) > 0:
		return 0, fmt.Errorf("%s is out of range; use 0%% to 100%%", decode.Quote(text))
	case unit == "" && amount.Sign() != 0:
		fix := decode.Clip(decode.Compact(text)) + "%"
		if p, _ := amount.Float64(); p <= 1 {
			fix += " or " + decode.Clip(Loss(p).String())
		}
		return 0, fmt.Errorf("%s has no unit; write %s", decode.Clip(decode.Compact(text)), fix)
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
	places, _ := r.Mul(r, big.NewRat(100, 1)).FloatPrec()
	return r.FloatString(places) + "%"
}

// Bandwidth is in bits per second. Zero is unlimited.
type Bandwidth int64

// bandwidthUnits leaves out mbps, kbps and the like, because tc reads them as
// bytes per second and most people as bits.
var bandwidthUnits = []struct {
	name string
	bits int64
}{{"gbit", 1e9}, {"mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}}

// ParseBandwidth reads a rate such as 10mbit, or "unlimited".
func ParseBandwidth(text string) (Bandwidth, error) {
	amount, unit, ok := decode.ParseQuantity(text)
	switch {
	case decode.Compact(text) == "unlimited":
		return 0, nil
	case ok && amount.Sign() == 0:
		return 0, fmt.Errorf("%s could mean no limit or no traffic; write unlimited, or cut the link", decode.Quote(text))
	case ok && unit == "":
		return 0, fmt.Errorf("%[1]s has no unit; write %[1]skbit or %[1]smbit", decode.Clip(decode.Compact(text)))
	}
	for _, u := range bandwidthUnits {
		if ok && strings.TrimSuffix(unit, "/s") == u.name {
			bits, _ := amount.Mul(amount, big.NewRat(u.bits, 1)).Float64()
			if bits < float64(minBandwidth) || bits > float64(maxBandwidth) {
				return 0, fmt.Errorf("%s is out of range; use %v to %v, or unlimited", decode.Quote(text), minBandwidth, maxBandwidth)
			}
			return Bandwidth(bits), nil
		}
	}
	return 0, fmt.Errorf("%s is not a bandwidth; write a number and one of the units kbit, mbit or gbit, such as 10mbit, or unlimited", decode.Quote(text))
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
