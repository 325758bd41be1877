package nonlinear

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

const (
	// likeUnits is the ratio of column norms up to which many unknowns pass for the cells of a grid.
	likeUnits = 100
	// noMetric stands for an unknown of which nothing is known. Any column norm replaces it.
	noMetric = 0x1p-400
)

// chooseMetric returns D. Taken from column norms it never shrinks (Moré, 1978), so
// an unknown that loses its influence is not sent far away.
//
// Many unknowns keep their plain length if their columns are alike, or if a
// stopping rule makes the path the answer: column norms would send the cells that
// the data barely see furthest.
func (l *linearization) chooseMetric() ([]float64, error) {
	s := l.solver
	many, metric := len(l.x) > fewUnknowns, vec.Fill(make([]float64, len(l.x)), 1)
	switch {
	case s.here != nil && (s.Scale != nil || many && isUniform(s.here.metric)):
		return s.here.metric, nil
	case s.here == nil && (s.Scale != nil || many && s.Stop != nil):
		for j, scale := range s.Scale {
			metric[j] = 1 / scale
		}
		return metric, nil
	}
	if err := l.findColumnNorms(); err != nil {
		return nil, err
	}
	if s.here == nil {
		if many && alike(l.columns) {
			return metric, nil
		}
		return l.freshMetric(math.Sqrt(epsilon)), nil
	}
	for j, norm := range l.columns {
		metric[j] = max(norm, s.here.metric[j])
	}
	return metric, nil
}

// freshMetric returns D from this point's column norms alone. An unknown whose
// whole value makes up no more than the given share of the residual is measured by
// that value, lest it be sent far away.
func (l *linearization) freshMetric(share float64) []float64 {
	metric := slices.Clone(l.columns)
	for j, x := range l.x {
		if metric[j]*math.Abs(x) <= share*l.norm && vec.Finite(l.norm/x) {
			metric[j] = l.norm / math.Abs(x)
		}
		metric[j] = max(metric[j], noMetric)
	}
	return metric
}

func (l *linearization) findColumnNorms() (err error) {
	if l.columns == nil {
		l.columns, err = l.columnNorms(nil)
	}
	return err
}

// columnNorms returns those of diag(weights)·stack. For a large matrix-free
// Jacobian they are estimates, each of which scales as its column does.
func (l *linearization) columnNorms(weights []float64) ([]float64, error) {
	if l.matrix != nil {
		return denseColumnNorms(scaleRows(l.matrix, weights)), nil
	}
	norms, err := operators.SquaredColumnNorms(l.stack, weights)
	for j, squares := range norms {
		norms[j] = math.Sqrt(max(squares, 0))
	}
	return norms, err
}

func alike(norms []float64) bool {
	longest := slices.Max(norms)
	return !slices.ContainsFunc(norms, func(v float64) bool { return v > 0 && likeUnits*v < longest })
}

func isUniform(metric []float64) bool {
	return !slices.ContainsFunc(metric, func(v float64) bool { return v != 1 })
}
