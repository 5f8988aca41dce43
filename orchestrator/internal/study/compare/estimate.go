package compare

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// estimate is a difference with its standard error. The error is unknown if freedom, the
// degrees of freedom, is zero.
type estimate struct{ value, stderr, freedom float64 }

// margin returns the increase that chance alone exceeds with probability p.
func (e estimate) margin(p float64) float64 {
	if e.freedom == 0 {
		return math.Inf(1)
	}
	// Student's t, by its relation to the incomplete beta function.
	x := mathext.InvRegIncBeta(e.freedom/2, 0.5, 2*p)
	return e.stderr * math.Sqrt(e.freedom*(1-x)/x)
}

// moments returns the mean and the sample variance of at least two values.
func moments(values []float64) (mean, variance float64) {
	n := float64(len(values))
	for _, v := range values {
		mean += v
	}
	mean /= n
	for _, v := range values {
		variance += (v - mean) * (v - mean)
	}
	return mean, variance / (n - 1)
}

// paired estimates the mean of b[i] - a[i].
func paired(a, b []float64) estimate {
	differences := make([]float64, len(a))
	for i := range a {
		differences[i] = b[i] - a[i]
	}
	mean, variance := moments(differences)
	n := float64(len(a))
	return estimate{mean, math.Sqrt(variance / n), n - 1}
}

// welch estimates the difference of the means of independent groups.
func welch(a, b []float64) estimate {
	meanA, varianceA := moments(a)
	meanB, varianceB := moments(b)
	nA, nB := float64(len(a)), float64(len(b))
	squareA, squareB := varianceA/nA, varianceB/nB
	e := estimate{meanB - meanA, math.Sqrt(squareA + squareB), min(nA, nB) - 1}
	if spread := squareA*squareA/(nA-1) + squareB*squareB/(nB-1); spread > 0 {
		e.freedom = (squareA + squareB) * (squareA + squareB) / spread
	}
	return e
}
