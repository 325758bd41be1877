package nonlinear

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// An audit measures how far an iterate is from a minimum, by the full Gauss-Newton
// step within the bounds. It owes nothing to the units, nor to the way there.
type audit struct {
	step     float64 // The step's greatest element, each over its unknown's size.
	offset   float64 // The share of the residual that it removes (Bates and Watts, 1981).
	cosines  []float64
	rounding float64 // The objective's rounding error.
}

// sizeShare is the share of a prediction that counts as its residual at least. At
// the default tolerance it leaves an exact fit some 50 units of rounding error.
const sizeShare = 1e-4

// examineIfClose audits the iterate, unless that is costly and a cheaper sign shows
// it to be no minimum: its gradient, or a gain in the first iterations of a solve.
func (s *solver) examineIfClose() error {
	l := s.here
	if l.triangle != nil || l.norm == 0 {
		return l.examine()
	}
	if l.optimality > s.Tolerance {
		return nil
	}
	fresh, err := l.restarted()
	if err != nil {
		return err
	}
	if fresh.triangle == nil && l.norm > s.Tolerance*l.dataSize() {
		goal, gains := (1-max(s.Tolerance, 1e-8))*l.norm*l.norm/2, false
		_, err := fresh.thoroughStep(0, func(p lsq.Progress) bool {
			gains = p.Objective < goal
			return gains
		})
		if gains || err != nil {
			return err
		}
	}
	return l.examine()
}

// examine audits l, once, and makes that its optimality.
//
// An unknown's size is its value, plus the change in it that would make up the
// residuals of the rows that it acts on. That gives one near zero a size as well.
func (l *linearization) examine() error {
	if l.audit != nil {
		return nil
	}
	n := len(l.x)
	a := &audit{cosines: make([]float64, n)}
	if l.norm == 0 {
		l.audit, l.optimality = a, 0
		return nil
	}
	fresh, err := l.restarted()
	if err != nil {
		return err
	}
	step, err := fresh.exactStep(0)
	if err != nil {
		return err
	}
	if err := l.solver.ctx.Err(); err != nil && fresh.triangle == nil { // A solve that was cut short proves nothing.
		return err
	}
	rows, err := l.rowSizes()
	if err != nil {
		return err
	}
	for i, size := range rows {
		r := math.Abs(l.residual[i])
		a.rounding += epsilon * size * (r + epsilon*size)
		rows[i] = r + sizeShare*size
	}
	top := slices.Max(rows) // Keeps the squares in range.
	vec.Scale(rows, 1/top, rows)
	pulls, err := l.columnNorms(rows)
	if err != nil {
		return err
	}
	dataSize := l.dataSize()
	for j, column := range l.columns {
		if column == 0 || pulls[j] == 0 {
			continue
		}
		size := math.Abs(l.x[j]) + pulls[j]/column*top/column
		size += l.sizeOfZero(j, dataSize)
		a.step = max(a.step, math.Abs(step[j])/size)
		if !l.held(j) {
			a.cosines[j] = math.Abs(l.downhill[j]) / top / pulls[j]
		}
	}
	if a.offset, err = l.response(step); err != nil {
		return err
	}
	a.offset /= l.norm
	if math.IsNaN(a.step+a.offset) || l.weightsHideRank() {
		a.step, a.offset, a.rounding = 1, 1, l.norm*l.norm
	}
	l.audit, l.optimality = a, a.step
	return nil
}

// dataSize returns ‖W b‖. If b is zero, the start stands in: by its residual, or by
// what it amounts to in this Jacobian if that is less.
func (l *linearization) dataSize() float64 {
	s := l.solver
	if !s.homogeneous {
		return s.dataNorm
	}
	effects := make([]float64, len(l.x))
	vec.Mul(effects, l.columns, s.Start)
	return min(s.dataNorm, cmp.Or(vec.Norm(effects), s.dataNorm))
}

// sizeOfZero returns a size for unknown j that keeps an exact solution of zero
// within reach. If there are no data to give one, the start does.
func (l *linearization) sizeOfZero(j int, dataSize float64) float64 {
	s, unit := l.solver, dataSize/l.columns[j]
	switch {
	case !s.homogeneous:
		return epsilon * epsilon * unit
	case s.Start[j] == 0 && l.norm <= epsilon*dataSize:
		return 1e-6 * unit
	}
	return 1e-6 * math.Abs(s.Start[j])
}

// restarted returns l as a solve that began there would see it, with column norms
// for its metric, and factorized if that is affordable once.
func (l *linearization) restarted() (*linearization, error) {
	if rows, n := l.stack.Dims(); l.matrix == nil && float64(rows)*float64(n)*float64(n) <= auditWork {
		if err := l.densify(); err != nil {
			return nil, err
		}
	}
	if err := l.findColumnNorms(); err != nil {
		return nil, err
	}
	fresh := *l
	fresh.metric = l.freshMetric(0)
	if fresh.triangle == nil && l.matrix != nil {
		fresh.triangle = reduce(l.matrix, l.residual)
	}
	return &fresh, nil
}

// rowSizes returns about the size of the terms that make up each row of the residual.
func (l *linearization) rowSizes() ([]float64, error) {
	sizes, x := make([]float64, len(l.residual)), checkpoint.Probe(len(l.x), 2)
	for j, sign := range x {
		x[j] = l.x[j] * (sign + math.Copysign(0.5, sign)) // Irregular, so that the terms do not cancel.
	}
	err := l.stack.Apply(sizes, x)
	for i, v := range sizes {
		sizes[i] = math.Abs(v)
		if i < len(l.predicted) && weightAt(l.weights, i) != 0 {
			sizes[i] += math.Abs(weightAt(l.weights, i) * l.predicted[i])
		}
	}
	return sizes, err
}

// weightsHideRank reports whether some rows are so heavy that what the others
// determine is lost in rounding.
func (l *linearization) weightsHideRank() bool {
	weights := l.solver.objective.Weights
	if l.triangle == nil || l.triangle.rank == len(l.x) || weights == nil {
		return false
	}
	heaviest, undo := slices.Max(weights), vec.Fill(make([]float64, len(l.residual)), 1)
	for i, w := range weights {
		if w > 0 {
			undo[i] = heaviest / w
		}
	}
	return reduce(scaleRows(l.matrix, undo), l.residual).rank > l.triangle.rank
}

// converged reports whether the iterate meets the tolerance. A step that is small
// beside x is not enough, as x may be far from its origin: it must also gain little.
func (s *solver) converged() bool {
	l := s.here
	switch {
	case l.audit == nil:
		return false
	case l.norm == 0:
		return true
	case l.audit.step > s.Tolerance: // A multiple root is approached ever more slowly.
		return l.norm <= epsilon*math.Sqrt(s.Tolerance)*l.dataSize() && l.audit.step <= math.Sqrt(s.Tolerance)
	}
	exact := l.norm <= s.Tolerance*l.dataSize()
	return exact || l.audit.offset <= math.Sqrt(s.Tolerance) && len(l.fadedUnknowns()) == 0
}
