package network

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// Threshold is the paper's theta, as an exact fraction. Its text form is "2/3".
type Threshold struct{ Numerator, Denominator uint64 }

// Validate checks that t lies in (1/2, 1].
func (t Threshold) Validate() error {
	if t.Numerator > t.Denominator || t.Numerator <= t.Denominator/2 {
		return fmt.Errorf("threshold %s is outside (1/2, 1]; use a fraction such as 2/3", t)
	}
	return nil
}

// Of returns the least weight w with w/total >= t. The threshold must be valid.
func (t Threshold) Of(total uint64) uint64 {
	hi, lo := bits.Mul64(total, t.Numerator)
	quotient, remainder := bits.Div64(hi, lo, t.Denominator)
	if remainder > 0 {
		quotient++
	}
	return quotient
}

func (t Threshold) reduced() Threshold {
	a, b := t.Numerator, t.Denominator
	for b != 0 {
		a, b = b, a%b
	}
	return Threshold{t.Numerator / a, t.Denominator / a}
}

func (t Threshold) String() string { return fmt.Sprintf("%d/%d", t.Numerator, t.Denominator) }

// MarshalText implements encoding.TextMarshaler.
func (t Threshold) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Threshold) UnmarshalText(text []byte) error {
	top, bottom, found := strings.Cut(string(text), "/")
	if !found {
		bottom = "1"
	}
	numerator, topErr := strconv.ParseUint(strings.TrimSpace(top), 10, 64)
	denominator, bottomErr := strconv.ParseUint(strings.TrimSpace(bottom), 10, 64)
	if topErr != nil || bottomErr != nil {
		return fmt.Errorf("threshold %q is not a fraction; write it like 2/3", text)
	}
	*t = Threshold{numerator, denominator}
	return t.Validate()
}
