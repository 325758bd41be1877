package regularize

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const epsilon = 0x1p-52

func checkMetric(n int, metric []float64) error {
	if n < 0 {
		return fmt.Errorf("regularize: the number of unknowns is %d", n)
	}
	if metric != nil && len(metric) != n {
		return fmt.Errorf("regularize: the metric has %d entries for %d unknowns", len(metric), n)
	}
	for j, m := range metric {
		if m <= 0 || !vec.Finite(m) {
			return fmt.Errorf("regularize: entry %d of the metric is %v, but must be positive and finite", j, m)
		}
	}
	return nil
}

// mobilities returns how readily a projection moves each unknown: the metric's
// reciprocals, centred on 1 since a common factor changes no projection.
func mobilities(n int, metric []float64) ([]float64, error) {
	if err := checkMetric(n, metric); err != nil {
		return nil, err
	}
	mobility := vec.Fill(make([]float64, n), 1)
	if !isUniform(metric) {
		centre := math.Sqrt(slices.Min(metric)) * math.Sqrt(slices.Max(metric))
		for j, m := range metric {
			mobility[j] = centre / m
		}
	}
	return mobility, nil
}

func isUniform(metric []float64) bool {
	return len(metric) == 0 || slices.Min(metric) == slices.Max(metric)
}

func checkLength(x []float64, n int) error {
	if len(x) != n {
		return fmt.Errorf("regularize: a projector for %d unknowns got %d", n, len(x))
	}
	return nil
}

// checkPoint guards the projections in which one NaN would spread to every unknown.
func checkPoint(x []float64, n int) error {
	if j := vec.FirstNonFinite(x); j >= 0 {
		return fmt.Errorf("regularize: cannot project a point whose element %d is %v", j, x[j])
	}
	return checkLength(x, n)
}
