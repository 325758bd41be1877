package nonlinear

import (
	"cmp"
	"math"
)

// A Loss limits the pull of outliers: a weighted residual r costs ½c²ρ(r²/c²)
// and not ½r². It is [Huber], [SoftL1], [Cauchy] or [Arctan], each as in SciPy.
//
// Their Scale is c, the size at which a weighted residual begins to count as an
// outlier. Zero means 1, which suits weights of 1/σᵢ.
type Loss interface {
	scale() float64
	// slopes returns ρ′(z) and ρ″(z).
	slopes(z float64) (first, second float64)
	// rise returns ρ(to) − ρ(from), given d = to − from. It keeps its digits where
	// the two nearly cancel, as they do for a gross outlier.
	rise(from, to, d float64) float64
}

// Huber is the loss ρ(z) = z up to 1, and 2√z − 1 beyond.
type Huber struct{ Scale float64 }

func (l Huber) scale() float64 { return cmp.Or(l.Scale, 1) }

func (Huber) slopes(z float64) (first, second float64) {
	if z <= 1 {
		return 1, 0
	}
	first = 1 / math.Sqrt(z)
	return first, -first / (2 * z)
}

func (Huber) rise(from, to, d float64) float64 {
	a, b := math.Sqrt(max(from, 1)), math.Sqrt(max(to, 1))
	switch {
	case max(from, to) <= 1:
		return d
	case min(from, to) >= 1:
		return 2 * d / (a + b)
	}
	return min(to, 1) - min(from, 1) + 2*(b-a)
}

// SoftL1 is the loss ρ(z) = 2(√(1 + z) − 1), a smooth [Huber].
type SoftL1 struct{ Scale float64 }

func (l SoftL1) scale() float64 { return cmp.Or(l.Scale, 1) }

func (SoftL1) slopes(z float64) (first, second float64) {
	first = 1 / math.Sqrt(1+z)
	return first, -first / (2 * (1 + z))
}

func (SoftL1) rise(from, to, d float64) float64 {
	return 2 * d / (math.Sqrt(1+from) + math.Sqrt(1+to))
}

// Cauchy is the loss ρ(z) = ln(1 + z). A datum pulls less the further out it
// lies, which can make local minima.
type Cauchy struct{ Scale float64 }

func (l Cauchy) scale() float64 { return cmp.Or(l.Scale, 1) }

func (Cauchy) slopes(z float64) (first, second float64) {
	first = 1 / (1 + z)
	return first, -first * first
}

func (Cauchy) rise(from, to, d float64) float64 {
	return math.Copysign(math.Log1p(math.Abs(d)/(1+min(from, to))), d)
}

// Arctan is the loss ρ(z) = arctan z. It caps what a datum can cost, and so
// needs a start that already fits most of the data.
type Arctan struct{ Scale float64 }

func (l Arctan) scale() float64 { return cmp.Or(l.Scale, 1) }

func (Arctan) slopes(z float64) (first, second float64) {
	first = 1 / (1 + z*z)
	return first, -2 * z * first * first
}

func (Arctan) rise(from, to, d float64) float64 { return math.Atan(d / (1 + from*to)) }
