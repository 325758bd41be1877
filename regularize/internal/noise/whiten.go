package noise

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// tempering is the share of the mean variance that every datum is given. The quietest data
// would otherwise decide the weight alone, and slow every solve; and their residual
// is mostly the error that the fit brings in from louder ones.
const tempering = 0.1

// Whiten returns the problem whose noise is white, of deviation Sigma, if the model is right.
func (d *Data) Whiten(m Model) lsq.Problem {
	p := d.problem
	if m.Deviations == nil && m.Colour == nil && m.Outliers == nil {
		return p
	}
	kept, weights := d.kept(m.Outliers), make([]float64, len(p.B))
	for i := range weights {
		if kept[i] {
			weights[i] = d.weight(i) / m.tempered(i, tempering)
		}
	}
	if p.Weights = weights; m.Colour == nil {
		return p
	}
	w := &whitened{Operator: p.A, weights: weights, filter: d.newFilter(m.Colour, kept), work: make([]float64, len(weights))}
	p.A, p.B, p.Weights = w, make([]float64, len(weights)), make([]float64, len(weights))
	for i, b := range d.problem.B {
		if kept[i] {
			p.B[i], p.Weights[i] = weights[i]*b, 1
		}
	}
	if w.filter.apply(p.B); !slices.Contains(kept, false) {
		p.Weights = nil
	}
	return p
}

// whitened is filter·diag(weights)·A.
type whitened struct {
	operators.Operator
	weights, work []float64
	filter        filter
}

func (w *whitened) Group() operators.Group { return operators.GroupOf(w.Operator) }

func (w *whitened) Apply(dst, x []float64) error {
	err := w.Operator.Apply(dst, x)
	vec.Mul(dst, dst, w.weights)
	w.filter.apply(dst)
	return err
}

func (w *whitened) Adjoint(dst, y []float64) error {
	copy(w.work, y)
	w.filter.adjoint(w.work)
	vec.Mul(w.work, w.work, w.weights)
	return w.Operator.Adjoint(dst, w.work)
}

// A filter replaces each datum by the error in predicting it from those before it, along
// each axis in turn. It starts afresh after a gap, and so needs no other process's rows.
type filter []axisFilter

type axisFilter struct {
	stride int
	orders []uint8 // How many kept data lead up to each one, as far as they are needed.
	taps   [maxOrder + 1][maxOrder + 1]float64
}

func (d *Data) newFilter(colours []Colour, kept []bool) (f filter) {
	for axis, c := range colours {
		if c != (Colour{}) {
			stride, orders := d.orders(axis, kept)
			f = append(f, axisFilter{stride, orders, c.taps()})
		}
	}
	return f
}

func (d *Data) orders(axis int, kept []bool) (stride int, orders []uint8) {
	stride, orders = 1, make([]uint8, len(kept))
	for _, n := range d.shape[axis+1:] {
		stride *= n
	}
	for i := stride; i < len(kept); i++ {
		if kept[i] && kept[i-stride] && (d.first+i)/stride%d.shape[axis] > 0 {
			orders[i] = min(orders[i-stride]+1, maxOrder)
		}
	}
	return stride, orders
}

// taps returns the prediction-error filter of each order, scaled to an output of unit
// variance, by the Levinson-Durbin recursion.
func (c Colour) taps() [maxOrder + 1][maxOrder + 1]float64 {
	first := 1 / math.Sqrt(1-c[0]*c[0])
	second := first / math.Sqrt(1-c[1]*c[1])
	return [...][maxOrder + 1]float64{{1}, {first, -first * c[0]}, {second, -second * c[0] * (1 - c[1]), -second * c[1]}}
}

func (f filter) apply(v []float64) {
	for _, a := range f {
		for i := len(v) - 1; i >= 0; i-- {
			switch t := &a.taps[a.orders[i]]; a.orders[i] {
			case 1:
				v[i] = t[0]*v[i] + t[1]*v[i-a.stride]
			case 2:
				v[i] = t[0]*v[i] + t[1]*v[i-a.stride] + t[2]*v[i-2*a.stride]
			}
		}
	}
}

func (f filter) adjoint(v []float64) {
	for _, a := range slices.Backward(f) {
		for i, order := range a.orders {
			t, y := &a.taps[order], v[i]
			if v[i] = t[0] * y; order > 0 {
				v[i-a.stride] += t[1] * y
			}
			if order > 1 {
				v[i-2*a.stride] += t[2] * y
			}
		}
	}
}
