package decode

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// errWrongType says that text is not of the wanted type at all.
var errWrongType = errors.New("wrong type")

// setScalar stores text in dst. It never rounds a whole number or wraps it around.
func (s *Schema) setScalar(dst reflect.Value, text string, verbatim bool) (err error) {
	if s.hasParser(dst.Type()) {
		parsed, err := s.Parsers[dst.Type()].parse(text)
		dst.Set(reflect.ValueOf(parsed))
		return s.reword(err, text, dst.Type())
	}
	switch p := dst.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		err = p.UnmarshalText([]byte(strings.TrimSpace(text)))
	case *time.Duration:
		*p, err = ParseDuration(text)
	case *bool:
		*p, err = parseBool(Fold(text))
	case *float64:
		*p, err = ParseFloat(strings.ReplaceAll(Fold(text), "_", ""))
	case *int, *uint64:
		err = setInteger(dst, Fold(text))
	default:
		switch _, plain := p.(*string); {
		case verbatim:
			dst.SetString(text)
		case plain && s.KeepCase:
			dst.SetString(strings.TrimSpace(text))
		default:
			dst.SetString(Fold(text))
		}
	}
	return s.reword(err, text, dst.Type())
}

// reword turns errWrongType into advice on how to write a value of type t.
func (s *Schema) reword(err error, text string, t reflect.Type) error {
	if errors.Is(err, errWrongType) {
		return fmt.Errorf("found %s; write %s", Quote(text), s.expected(t, ""))
	}
	return err
}

func parseBool(word string) (bool, error) {
	switch word {
	case "true", "yes", "on", "t", "1":
		return true, nil
	case "false", "no", "off", "f", "0":
		return false, nil
	}
	return false, errWrongType
}

// ParseFloat reads a finite number. It is for use in a Parser.
func ParseFloat(word string) (float64, error) {
	f, err := strconv.ParseFloat(word, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return f, tooLarge(word)
	case err != nil, math.IsNaN(f), math.IsInf(f, 0):
		return 0, errWrongType
	}
	return f, nil
}

func setInteger(dst reflect.Value, word string) error {
	n, ok := ParseNumber(strings.ReplaceAll(word, "_", ""))
	switch {
	case !ok || !n.IsInt():
		return errWrongType
	case dst.CanUint() && n.Num().IsUint64():
		dst.SetUint(n.Num().Uint64())
	case dst.CanUint():
		return fmt.Errorf("%s is out of range; use 0 to %d", Clip(word), uint64(math.MaxUint64))
	case n.Num().BitLen() < strconv.IntSize:
		dst.SetInt(n.Num().Int64())
	default:
		return tooLarge(word)
	}
	return nil
}

func tooLarge(word string) error {
	return fmt.Errorf("%s is too large; use a smaller number", Clip(word))
}

// number is a plain decimal. The limits on its digits keep exact arithmetic cheap.
const number = `[+-]?(?:\d{1,40}(?:\.\d{0,400})?|\.\d{1,400})(?:[eE][+-]?\d{1,3})?`

var (
	numberPattern   = regexp.MustCompile(`^` + number + `$`)
	quantityPattern = regexp.MustCompile(`^(` + number + `)([a-z/%]*)$`)
	unitSpace       = regexp.MustCompile(`[\s\pZ]*([^\d.\s\pZ])[\s\pZ]*`)
)

// Compact lowers the case and drops the spaces around a unit: "50 MS" is "50ms".
// A space between digits stays, so that "1 5ms" is not taken for 15ms.
func Compact(text string) string { return unitSpace.ReplaceAllString(Fold(text), "$1") }

// ParseNumber reads a decimal exactly.
func ParseNumber(text string) (*big.Rat, bool) {
	if !numberPattern.MatchString(text) {
		return nil, false
	}
	return new(big.Rat).SetString(text)
}

// ParseQuantity reads a decimal and the unit after it, which may be empty.
func ParseQuantity(text string) (amount *big.Rat, unit string, ok bool) {
	m := quantityPattern.FindStringSubmatch(Compact(text))
	if m == nil {
		return nil, "", false
	}
	amount, ok = ParseNumber(m[1])
	return amount, m[2], ok
}

// ParseDuration reads a time with its unit, such as 50ms or 1m30s. Only zero
// needs no unit.
func ParseDuration(text string) (time.Duration, error) {
	if amount, unit, ok := ParseQuantity(text); ok && unit == "" {
		if amount.Sign() == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("%[1]s has no unit; write %[1]sms or %[1]ss", Clip(Compact(text)))
	}
	d, err := time.ParseDuration(Compact(text))
	if err != nil {
		return 0, fmt.Errorf("%s is not a time; write a number and one of the units us, ms, s, m or h, such as 50ms or 1.5s", Quote(text))
	}
	return d, nil
}
