package scenario

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// Weight is a listed weight. It keeps every digit that was written, since stakes often
// have more than a float64 holds.
type Weight struct {
	// nearest is the closest float64.
	nearest float64
	// digits is the number as written, or empty if it equals nearest's shortest decimal.
	digits string
}

// WeightOf returns the shortest decimal that reads back as f, so 0.1 is exactly one tenth.
func WeightOf(f float64) Weight { return Weight{nearest: f} }

func parseWeight(text string) (Weight, error) {
	word := strings.ReplaceAll(decode.Fold(text), "_", "")
	f, err := decode.ParseFloat(word)
	if err != nil {
		return Weight{}, err
	}
	w := WeightOf(f)
	if exact, ok := decode.ParseNumber(word); ok && exact.Sign() > 0 && exact.Cmp(decimal(f)) != 0 {
		w.digits = word
	}
	return w, nil
}

// String returns text that reads back as the same weight.
func (w Weight) String() string {
	if w.digits != "" {
		return w.digits
	}
	return strconv.FormatFloat(w.nearest, 'g', -1, 64)
}

// exact returns the weight's value, or nil if it is not finite.
func (w Weight) exact() *big.Rat {
	if exact, ok := decode.ParseNumber(w.digits); ok {
		return exact
	}
	return decimal(w.nearest)
}
