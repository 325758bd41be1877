package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// NonNegative is the constraint xⱼ ≥ 0.
type NonNegative struct{}

// Projector implements [lsq.Constraint].
func (NonNegative) Projector(n int, metric []float64) (func(x []float64) error, error) {
	return Box{Max: math.Inf(1)}.Projector(n, metric)
}

// Limits implements [lsq.Bounded].
func (NonNegative) Limits(n int) (lower, upper []float64, err error) {
	return Box{Max: math.Inf(1)}.Limits(n)
}

// A Box is the constraint Min ≤ xⱼ ≤ Max. Use an infinity for an open side.
type Box struct{ Min, Max float64 }

func (b Box) check(n int, metric []float64) error {
	switch {
	case b == Box{}:
		return errors.New("regularize: Box{} allows only x = 0; set Min and Max, or use NonNegative for x ≥ 0")
	case b.Min > b.Max:
		return fmt.Errorf("regularize: Box has Min %v above Max %v; set both, with math.Inf for an open side", b.Min, b.Max)
	case isEmpty(b.Min, b.Max):
		return fmt.Errorf("regularize: Box has no number between Min %v and Max %v", b.Min, b.Max)
	}
	return checkMetric(n, metric)
}

// Projector implements [lsq.Constraint]. Clamping is right in any diagonal metric.
func (b Box) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if err := b.check(n, metric); err != nil {
		return nil, err
	}
	return func(x []float64) error {
		if err := checkLength(x, n); err != nil {
			return err
		}
		vec.Clamp(x, b.Min, b.Max)
		return nil
	}, nil
}

// Limits implements [lsq.Bounded].
func (b Box) Limits(n int) (lower, upper []float64, err error) {
	if err := b.check(n, nil); err != nil {
		return nil, nil, err
	}
	return vec.Fill(make([]float64, n), b.Min), vec.Fill(make([]float64, n), b.Max), nil
}

// Bounds is the constraint Lower[j] ≤ xⱼ ≤ Upper[j]. A nil side is unbounded,
// as is an infinite element. Equal limits fix an unknown.
type Bounds struct{ Lower, Upper []float64 }

// Projector implements [lsq.Constraint].
func (b Bounds) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if err := checkMetric(n, metric); err != nil {
		return nil, err
	}
	lower, upper, err := b.Limits(n)
	if err != nil {
		return nil, err
	}
	return func(x []float64) error {
		if err := checkLength(x, n); err != nil {
			return err
		}
		for j, v := range x {
			x[j] = min(max(v, lower[j]), upper[j])
		}
		return nil
	}, nil
}

// Limits implements [lsq.Bounded].
func (b Bounds) Limits(n int) (lower, upper []float64, err error) {
	if err := checkMetric(n, nil); err != nil {
		return nil, nil, err
	}
	lower, upper = side(b.Lower, n, math.Inf(-1)), side(b.Upper, n, math.Inf(1))
	if len(lower) != n || len(upper) != n {
		return nil, nil, fmt.Errorf("regularize: Bounds has %d lower and %d upper limits for %d unknowns", len(b.Lower), len(b.Upper), n)
	}
	for j := range n {
		if isEmpty(lower[j], upper[j]) {
			return nil, nil, fmt.Errorf("regularize: Bounds has no number between Lower[%d] = %v and Upper[%[1]d] = %[3]v", j, lower[j], upper[j])
		}
	}
	return lower, upper, nil
}

func side(limits []float64, n int, open float64) []float64 {
	if limits == nil {
		return vec.Fill(make([]float64, n), open)
	}
	return slices.Clone(limits)
}

// isEmpty reports whether no finite number lies in lower..upper.
func isEmpty(lower, upper float64) bool {
	return !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1)
}
