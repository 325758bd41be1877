package regularize

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize/internal/screen"
)

// A Screening is what scattered values show of their own errors.
type Screening struct {
	// Doubtful marks the values that their neighbours belie.
	Doubtful []bool

	// Scatter is the noise of the others in the median neighbourhood, as a multiple of
	// the errors. It is good to about a quarter, and 0 if there are too few values to tell.
	Scatter float64
}

// ScreenScattered finds the blunders among values of a potential field at the points
// (x, y), alone or in clusters of up to six, in a time that is nearly linear in their
// number. For points on a line, y is nil. Errors has each value's standard deviation up
// to a common factor, or is nil if they are alike. Under 12 values are not judged.
//
// Each neighbourhood of 36 points is read as in [EstimateScatteredNoise], plus spikes.
// Those are added one at a time for as long as they pay for themselves in
// likelihood. A spike is cleared if a point source close by explains it better: a
// sharp anomaly has flanks, and a blunder has none. So a source that only one point
// feels is taken for a blunder.
func ScreenScattered(x, y, values, errors []float64) (Screening, error) {
	n := len(values)
	if len(x) != n || y != nil && len(y) != n || errors != nil && len(errors) != n {
		return Screening{}, fmt.Errorf("regularize: ScreenScattered has %d values, but %d x, %d y and %d errors", n, len(x), len(y), len(errors))
	}
	points := make([]screen.Point, n)
	for i, v := range values {
		p := screen.Point{At: [2]float64{x[i]}, Value: v, Error: 1}
		if y != nil {
			p.At[1] = y[i]
		}
		if errors != nil {
			p.Error = errors[i]
		}
		if points[i] = p; !vec.Finite(p.At[0]+p.At[1]+v+p.Error) || p.Error <= 0 {
			return Screening{}, fmt.Errorf("regularize: ScreenScattered has the value %v ± %v at %v, index %d", v, p.Error, p.At, i)
		}
	}
	doubtful, scatter := screen.Blunders(points)
	return Screening{doubtful, scatter}, nil
}
