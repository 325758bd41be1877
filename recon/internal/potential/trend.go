package potential

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/trend"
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

// Basis spans the trend's values at the stations.
func (t Trend) Basis(stations [][3]float64) (trend.Basis, error) {
	degree := [...]int{TrendNone: -1, TrendConstant: 0, TrendLinear: 1, TrendQuadratic: 2}[t]
	b := trend.Polynomials(Coordinate(stations, 0), Coordinate(stations, 1), degree)
	if len(b) >= len(stations) {
		return nil, fmt.Errorf("a %v trend alone fits %d stations; choose a simpler one", t, len(stations))
	}
	return b, nil
}
