package dcfem

import (
	"math"
	"sync"
)

// A wavenumber is a point of the rule for ∫u dk/π.
type wavenumber struct{ k, weight float64 }

// wavenumbers returns a rule for potentials between two distances from their source. It is
// the trapezoidal rule in ln k, whose error for K₀(kr) is about exp(−π²/step) at every r.
// Its weights are positive.
func wavenumbers(nearest, farthest float64) []wavenumber {
	const (
		step    = 0.85
		highest = 5   // Times 1/nearest. The next term would be 10⁻⁴ of the sum.
		lowest  = 0.1 // Times 1/farthest. Below this, u is taken to be linear in ln k.
	)
	q := math.Exp(-step)
	var rule []wavenumber
	for k := highest / nearest; k > q*lowest/farthest; k *= q {
		rule = append(rule, wavenumber{k, step * k / math.Pi})
	}
	last := len(rule) - 1
	level, slope := rule[last].weight*q/(1-q), rule[last].weight*q/((1-q)*(1-q))
	rule[last].weight += level + slope
	rule[last-1].weight -= slope
	return rule
}

// scaledBesselK returns eˣK₀(x) and eˣK₁(x), by the trapezoidal rule for
// Kₙ(x) = ∫ exp(−x cosh t) cosh nt dt (Abramowitz and Stegun, 9.6.24).
func scaledBesselK(x float64) (k0, k1 float64) {
	step := min(0.3, 0.6/math.Sqrt(x))
	k0, k1 = step/2, step/2
	for t := step; ; t += step {
		half := math.Sinh(t / 2)
		excess := 2 * half * half // cosh t − 1
		if !(x*excess < 30) {
			return k0, k1
		}
		term := step * math.Exp(-x*excess)
		k0, k1 = k0+term, k1+term*(1+excess)
	}
}

// The table of x K₁(x) is even in ln x. Before it the function is 1, and after it 0.
const tableFrom, tableTo, tableStep = -9, 3, 1.0 / 512

var besselTable = sync.OnceValue(func() []float64 {
	table := make([]float64, (tableTo-tableFrom)/tableStep+2)
	for i := range table {
		x := math.Exp(tableFrom + tableStep*float64(i))
		_, k1 := scaledBesselK(x)
		table[i] = x * k1 * math.Exp(-x)
	}
	return table
})

// xBesselK1 returns x K₁(x) to six decimals, given ln x.
func xBesselK1(table []float64, logX float64) float64 {
	if logX > tableTo {
		return 0
	}
	at := max(logX-tableFrom, 0) / tableStep
	i := int(at)
	return table[i] + (at-float64(i))*(table[i+1]-table[i])
}
