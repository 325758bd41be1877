package nonlinear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// judgeStall is called when the method finds no way down. It either moves on after
// all, or says whether the iterate is a minimum as far as rounding lets one tell.
func (s *solver) judgeStall() (moved bool, status lsq.Status, err error) {
	l, limit := s.here, math.Sqrt(s.Tolerance)
	if limit == 0 {
		return false, lsq.Stalled, nil
	}
	if err := l.examine(); err != nil {
		return false, lsq.Failed, err
	}
	if l.audit.step > limit || l.audit.offset > limit {
		if moved, err = s.restart(); moved || err != nil {
			return moved, lsq.Failed, err
		}
	}
	cosines, plateau := slices.Clone(l.audit.cosines), false
	for _, j := range l.fadedUnknowns() {
		down, err := s.explore(j, -1)
		up := down
		if down != falls && err == nil {
			up, err = s.explore(j, 1)
		}
		if up == falls || err != nil {
			return err == nil, lsq.Failed, err
		}
		if down == level || up == level {
			s.idle = append(s.idle, j)
			// Level both ways, it is not determined, as the rate of a term with no amplitude is not.
			plateau = plateau || down != up || slices.Max(l.columns) == 0
		}
		cosines[j] = 0
	}
	// Where the Jacobian is singular at a minimum, the Gauss-Newton step stays long.
	// Then the gradient decides, if a fall of the tolerance would have been seen.
	singular := slices.Max(cosines) <= limit && l.audit.rounding <= s.Tolerance*l.norm*l.norm
	if plateau || l.audit.step > limit && !singular {
		return false, lsq.Stalled, nil
	}
	if l.audit.step > limit {
		l.optimality = slices.Max(cosines)
	}
	return false, lsq.Converged, nil
}

// restart forgets the metric, and tries Levenberg-Marquardt steps of every length
// from the Gauss-Newton step down. If one descends, the method begins anew there.
func (s *solver) restart() (moved bool, err error) {
	l := s.here
	fresh, err := l.restarted()
	if err != nil {
		return false, err
	}
	damp, growth := epsilon, 2.0
	if fresh.triangle == nil { // Each solve is costly, and resolves less.
		damp, growth = math.Sqrt(epsilon), 10
	}
	s.here = fresh
	for longest := math.Inf(1); !moved && err == nil && damp < 1/epsilon; damp *= growth {
		var step []float64
		if step, err = fresh.exactStep(damp); err != nil || vec.Dot(l.downhill, step) <= l.audit.rounding {
			break
		}
		if length := fresh.length(step); length < longest {
			x := make([]float64, len(step))
			vec.Combine(x, 1, l.x, 1, step)
			s.objective.clamp(x)
			var t trial
			t, err = s.try(x, l.audit.rounding, nil)
			moved, longest = t.accepted, length/2
		}
	}
	if !moved {
		s.here = l
		return false, cmp.Or(err, s.ctx.Err())
	}
	s.stepper = s.Method.start(s.here)
	if m, ok := s.stepper.(*levenberg); ok {
		m.damp = damp / growth
	}
	return true, nil
}

// fadedUnknowns lists those that could change by their whole size with
// next to no effect, if the Jacobian is to be believed. It may describe a plateau.
// If there are many, they are the unseen cells of a grid, and none is listed.
func (l *linearization) fadedUnknowns() (faded []int) {
	s, o := l.solver, l.solver.objective
	if l.norm*l.norm <= l.audit.rounding {
		return nil
	}
	for j, column := range l.columns {
		size := max(math.Abs(l.x[j]), math.Abs(s.Start[j]))
		if o.lower[j] < o.upper[j] && (column == 0 || size > 0 && column*size <= math.Sqrt(s.Tolerance)*l.norm) {
			faded = append(faded, j)
		}
	}
	if len(faded) > fewUnknowns {
		return nil
	}
	return faded
}

// A trend is what the objective does as one unknown moves one way.
type trend int

const (
	level trend = iota
	rises       // A bound, or the end of the model's domain, counts as a rise.
	falls
)

// explore moves unknown j ever further in one direction, up to its own size, until
// the objective changes. It then bisects, as a rise may lie beyond a dip. If it
// finds a fall it goes there, and the method begins anew.
func (s *solver) explore(j int, direction float64) (trend, error) {
	l, o := s.here, s.objective
	size := cmp.Or(max(math.Abs(l.x[j]), math.Abs(s.Start[j])), 1)
	visible := max(100*l.audit.rounding, s.Tolerance*l.norm*l.norm)
	near, far := 0.0, math.Inf(1) // The objective is level up to one, and has risen at the other.
	for share := 0x1p-12; share <= 1 && far-near > 0x1p-12; share = min(16*share, (near+far)/2) {
		x := slices.Clone(l.x)
		x[j] += direction * share * size
		wanted := x[j]
		if o.clamp(x); !s.visited.add(x) {
			return rises, nil
		}
		p, err := o.evaluate(x)
		if err = cmp.Or(s.ctx.Err(), err); err == nil && o.fall(l.point, p) > visible {
			if err = s.beginAt(p); err == nil {
				return falls, nil
			}
		}
		switch {
		case err != nil && !isUndefined(err):
			return level, err
		case err != nil || o.fall(l.point, p) < -visible:
			far = share
		case x[j] != wanted && l.columns[j] > 0:
			return rises, nil
		default:
			near = share
		}
	}
	if far <= 1 {
		return rises, nil
	}
	return level, nil
}

func (s *solver) beginAt(p *point) error {
	next, err := s.linearize(p)
	if err == nil {
		s.here, s.stepper, s.idle = next, s.Method.start(next), nil
	}
	return err
}

func idleWarning(unknowns []int) string {
	return fmt.Sprintf("the objective is level along the unknowns %v: the data do not determine them, "+
		"or x is on a plateau, which another start or bounds may avoid", unknowns)
}
