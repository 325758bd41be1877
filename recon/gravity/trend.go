package gravity

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Trend is a polynomial in x and y that stands for sources outside the model.
type Trend int

// The trends. With TrendNone the cells must explain the whole anomaly.
const (
	TrendLinear Trend = iota
	TrendNone
	TrendConstant
	TrendQuadratic
)

// String returns "linear", "none", "constant" or "quadratic".
func (t Trend) String() string {
	if t < TrendLinear || t > TrendQuadratic {
		return fmt.Sprintf("Trend(%d)", int(t))
	}
	return [...]string{"linear", "none", "constant", "quadratic"}[t]
}

// A basis is a set of orthonormal vectors.
type basis [][]float64

// remove takes from v its part in the span of the basis.
func (b basis) remove(v []float64) {
	for _, q := range b {
		vec.AddScaled(v, -vec.Dot(q, v), q)
	}
}

// newTrendBasis spans the trend's values at the stations.
func newTrendBasis(stations [][3]float64, trend Trend) (basis, error) {
	x, y := coordinate(stations, 0), coordinate(stations, 1)
	floats.AddConst(-stat.Mean(x, nil), x)
	floats.AddConst(-stat.Mean(y, nil), y)
	powers := [][2]float64{{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}
	var b basis
	for _, power := range powers[:[...]int{TrendNone: 0, TrendConstant: 1, TrendLinear: 3, TrendQuadratic: 6}[trend]] {
		term := make([]float64, len(x))
		for i := range term {
			term[i] = math.Pow(x[i], power[0]) * math.Pow(y[i], power[1])
		}
		whole := vec.Norm(term)
		b.remove(term)
		b.remove(term) // what rounding left
		if rest := vec.Norm(term); rest > 1e-8*whole {
			vec.Scale(term, 1/rest, term)
			b = append(b, term)
		}
	}
	if len(b) >= len(stations) {
		return nil, fmt.Errorf("a %v trend alone fits %d stations; choose a simpler one", trend, len(stations))
	}
	return b, nil
}
