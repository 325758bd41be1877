package qr

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Problem is to minimise ‖diag(Weights)·A x − B‖ within Lower ≤ x ≤ Upper. The
// limits may be infinite, and must admit x = 0.
type Problem struct {
	Weights, B   []float64
	Lower, Upper []float64
}

// Solve returns the minimiser, the shortest if no limit decides, and the length
// of diag(Weights)·A x. It gives up, with the best x so far, once more returns false;
// that is asked before each factorization but the first.
//
// It is the active-set method of Stark and Parker (1995), freeing at once all
// the unknowns that pull away from their limits.
func (a *Matrix) Solve(p Problem, more func() bool) (x []float64, fit float64, solved bool) {
	n := len(a.columns)
	x = make([]float64, n)
	held, seen := make([]byte, n), map[string]bool{}
	for j := range held {
		if p.Lower[j] == 0 || p.Upper[j] == 0 {
			held[j] = 1
		}
	}
	for first := true; first || more(); first = false {
		f, qtb := a.factorFree(p, x, held)
		target := slices.Clone(x)
		if a.shortest(target, f, qtb); p.advance(x, target, held) {
			continue
		}
		fit = vec.Norm(qtb[:len(f.Basic)])
		// Only rounding error can lead back to the same limits.
		if cycling := seen[string(held)]; cycling {
			return x, fit, true
		}
		if seen[string(held)] = true; !f.release(p, qtb, x, held) {
			return x, fit, true
		}
	}
	return x, fit, false
}

// factorFree factors the problem with the held unknowns fixed at x, and rotates its b.
func (a *Matrix) factorFree(p Problem, x []float64, held []byte) (f *Factors, qtb []float64) {
	var free []int
	b := make([]float64, len(p.B))
	for j, column := range a.columns {
		if held[j] == 0 {
			free = append(free, j)
		} else if x[j] != 0 {
			vec.AddScaled(b, x[j]*a.unit[j], column)
		}
	}
	vec.Mul(b, b, p.Weights)
	vec.Combine(b, 1, p.B, -1, b)
	f = a.factor(p.Weights, free)
	f.Rotate(b)
	return f, b
}

// advance moves x towards the target until a limit blocks it, and holds the unknowns that do.
func (p Problem) advance(x, target []float64, held []byte) (blocked bool) {
	reach := func(j int) (share, limit float64) {
		if limit = min(max(target[j], p.Lower[j]), p.Upper[j]); limit == target[j] {
			return math.Inf(1), limit
		}
		return (limit - x[j]) / (target[j] - x[j]), limit
	}
	step := math.Inf(1)
	for j := range x {
		share, _ := reach(j)
		step = min(step, share)
	}
	if step > 1 {
		copy(x, target)
		return false
	}
	for j := range x {
		if share, limit := reach(j); share <= step {
			x[j], held[j] = limit, 1
		} else {
			x[j] = min(max(x[j]+step*(target[j]-x[j]), p.Lower[j]), p.Upper[j])
		}
	}
	return true
}

// release frees the held unknowns that pull inwards. The pull is taken below the
// triangle, where no heavy row's rounding error is left to hide it.
func (f *Factors) release(p Problem, qtb, x []float64, held []byte) (released bool) {
	k := len(f.Basic)
	for j := range held {
		if held[j] == 0 || f.flush(j) == 0 {
			continue
		}
		var pull, size float64
		for i, v := range f.columns[j][k:] {
			pull, size = pull+v*qtb[k+i], size+math.Abs(v*qtb[k+i])
		}
		if noise := 16 * epsilon * size; pull > noise && x[j] < p.Upper[j] || pull < -noise && x[j] > p.Lower[j] {
			held[j], released = 0, true
		}
	}
	return released
}
