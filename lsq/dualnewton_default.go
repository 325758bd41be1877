package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/krylov"
)

// The largest ‖A‖²/weight² at which the dual is the default. Its rounding errors grow
// with that, and with bounds or L1 so does the number of Newton steps.
const dualConditionLimit, heldDualConditionLimit = 1e10, 1e6

// dualDefault returns [DualNewton] for a solve at fixed weights that it is the best for, or
// nil. bench/fewdata has the races. Plain damping is left to LSQR, which searches the same
// Krylov space, and so are solves that want a path from their start.
func (s *solver) dualDefault() Method {
	sys := s.sys
	if s.Stop != nil || s.Start != nil || lacking(DualNewton{}, sys.needs()) != 0 || sys.small() ||
		!krylov.FewData(sys.dataCount(), len(sys.X)) || !sys.separable() {
		return nil
	}
	least, most := math.Inf(1), 0.0
	for j := range sys.X {
		var precision float64
		for _, b := range sys.stack.blocks[1:] {
			diagonal, _ := diagonalOf(b.op)
			precision += square(b.factor * diagonal.at(j))
		}
		least, most = min(least, precision), max(most, precision)
	}
	limit := heldDualConditionLimit
	if sys.smooth() {
		if limit = dualConditionLimit; least == most {
			return nil
		}
	}
	if square(sys.plainNorm) > limit*least || s.underWayWithAnother() {
		return nil
	}
	return DualNewton{}
}

// underWayWithAnother reports whether the checkpoint is that of another method.
func (s *solver) underWayWithAnother() bool {
	const methodMark = 9
	if s.Checkpoint == "" {
		return false
	}
	name := checkpoint.PeekText(s.Checkpoint, s.sys.group, methodMark)
	return name != "" && name != DualNewton{}.Name()
}
