package gravity

import "github.com/cauchy/cauchy/recon/internal/potential"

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
func (t Trend) String() string { return potential.Trend(t).String() }
