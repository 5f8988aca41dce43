package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"
)

var (
	// A range is FROM..TO, with an optional :STEP or :xFACTOR.
	rangePattern    = regexp.MustCompile(`^(-?\.?\d[^\s:]*?)\s*\.\.\s*(-?\d[^\s:]*)(?:\s*:\s*([xX*]?)(\S*))?$`)
	quantityPattern = regexp.MustCompile(`^(-?\d{1,18}(?:\.\d{1,18}|/[1-9]\d{0,17})?)([a-zA-Z%]*)$`)
)

// timeUnit stands for all units of time, which are counted in nanoseconds.
const timeUnit = "ns"

// quantity is an exact number with its unit, so that steps of 0.1 do not drift.
type quantity struct {
	*big.Rat
	unit string
}

func parseQuantity(text string) (quantity, error) {
	if d, err := time.ParseDuration(strings.ToLower(text)); err == nil && text != "0" {
		return quantity{big.NewRat(int64(d), 1), timeUnit}, nil
	}
	m := quantityPattern.FindStringSubmatch(text)
	if m == nil {
		return quantity{}, fmt.Errorf("%.40q is not a number; write a range like 4..8, 0.1..0.3:0.05 or 10ms..50ms:10ms", text)
	}
	// The parts are read one by one, because Rat would read a numerator such as 010 as octal.
	numerator, denominator, isFraction := strings.Cut(m[1], "/")
	value, _ := new(big.Rat).SetString(numerator)
	if isFraction {
		divisor, _ := new(big.Rat).SetString(denominator)
		value.Quo(value, divisor)
	}
	return quantity{value, strings.ToLower(m[2])}, nil
}

func (q quantity) String() string {
	digits, exact := q.FloatPrec()
	switch {
	case q.unit == timeUnit:
		return time.Duration(new(big.Int).Quo(q.Num(), q.Denom()).Int64()).String()
	case exact:
		return q.FloatString(digits) + q.unit
	}
	return q.RatString() + q.unit
}

// expand returns the values that a range stands for. Any other text stands for itself.
func expand(text string) ([]string, error) {
	m := rangePattern.FindStringSubmatch(text)
	if m == nil {
		return []string{text}, nil
	}
	from, fromErr := parseQuantity(m[1])
	to, toErr := parseQuantity(m[2])
	if err := cmp.Or(fromErr, toErr); err != nil {
		return nil, err
	}
	if from.Sign() == 0 && from.unit == "" {
		from.unit = to.unit
	}
	switch {
	case from.unit != to.unit:
		return nil, errors.New("the ends of the range have different units; use one unit for both")
	case from.Cmp(to.Rat) > 0:
		return nil, errors.New("the range runs backwards; put its lower end first")
	}
	advance, err := parseStep(from, to, m[3] != "", m[4])
	if err != nil {
		return nil, err
	}
	var values []string
	for value := from; value.Cmp(to.Rat) <= 0; advance(value.Rat) {
		if values = append(values, value.String()); len(values) > MaxCells {
			return nil, fmt.Errorf("the range has more than %d values; use a larger step", MaxCells)
		}
	}
	return values, nil
}

// parseStep returns a function that moves a value on to the next one of its range.
func parseStep(from, to quantity, isFactor bool, text string) (advance func(*big.Rat), err error) {
	one := big.NewRat(1, 1)
	step := quantity{Rat: one}
	if text != "" {
		step, err = parseQuantity(text)
	} else if isFactor || from.unit != "" || !from.IsInt() || !to.IsInt() {
		err = errors.New("only a range of whole numbers can do without a step; add one, as in 0.1..0.3:0.05 or 10ms..50ms:10ms")
	}
	switch {
	case err != nil:
		return nil, err
	case isFactor && (step.unit != "" || step.Cmp(one) <= 0 || from.Sign() <= 0):
		return nil, errors.New("a range that multiplies must start above 0, with a factor above 1; write it like 10..1000:x10")
	case isFactor:
		return func(value *big.Rat) { value.Mul(value, step.Rat) }, nil
	case step.Sign() <= 0:
		return nil, errors.New("the range's step is not above 0; use a positive step")
	case step.unit != from.unit:
		return nil, errors.New("the range's step has a different unit than its ends; use one unit for all")
	}
	return func(value *big.Rat) { value.Add(value, step.Rat) }, nil
}

// expandRanges replaces each range among the values, unless the key takes free text.
func (a *Axis) expandRanges() error {
	if a.Key == "name" || a.Key == "description" || a.Key == "adversary.plugin" {
		return nil
	}
	var all []string
	for _, text := range a.Values {
		values, err := expand(text)
		if err != nil {
			return err
		}
		if all = append(all, values...); len(all) > MaxCells {
			break // the caller refuses so many
		}
	}
	a.Values = all
	return nil
}
