package tune

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
)

// hybrid is the curve of plain Tikhonov. Golub-Kahan bidiagonalisation is the same
// for every weight, and the small projected problem has the norms of the large one
// (Golub and von Matt, 1997). Those converge twice as fast as the solution, and
// need no basis to be kept.
type hybrid struct {
	*tuner
	fit    *bidiagonal
	traces []*bidiagonal
	scaled krylov.Products // Of W A, in units of the origin.
	g      []float64
}

// A bidiagonal is the projection of W A, in units of the tuner's origin, on the
// Krylov space of one right-hand side.
type bidiagonal struct {
	length      float64   // Of the right-hand side.
	alpha, beta []float64 // The diagonal, one step ahead, and what lies below it.
	u, v        []float64 // The latest unit vectors.
}

func newHybrid(t *tuner) *hybrid {
	h := &hybrid{tuner: t, g: make([]float64, len(t.result.X))}
	h.scaled = krylov.Products{Apply: t.apply, Adjoint: t.adjoint, Sum: t.sum, Unit: t.origin, Work: make([]float64, t.rows)}
	reference := t.term.Target
	if reference == nil {
		reference = h.g
	}
	h.fit = h.begin(t.residual(t.Problem.B, reference))
	return h
}

func (h *hybrid) step() float64 { return math.Log(1.2) }

func (h *hybrid) start(float64) []float64 { return h.Settings.Start }

func (h *hybrid) at(position float64, withDOF bool) point {
	damp := math.Exp(position)
	misfit, size, settled := h.converge(h.fit, damp, 3e-4)
	p := point{misfit: h.fit.length * misfit, size: h.fit.length * size / h.origin}
	if withDOF {
		if h.traces == nil {
			for _, z := range h.probes() {
				h.traces = append(h.traces, h.begin(z))
			}
		}
		for _, b := range h.traces {
			share, ok := h.unfitted(b, damp)
			p.residualDOF += share / float64(len(h.traces))
			settled = settled && ok
		}
	}
	p.final = !settled || h.err != nil
	return p
}

// unfitted returns zᵀ(I − H)z for b's unit right-hand side z: the objective's least value.
func (h *hybrid) unfitted(b *bidiagonal, damp float64) (share float64, settled bool) {
	misfit, size, settled := h.converge(b, damp, 5e-3)
	return misfit*misfit + damp*size*damp*size, settled
}

// sharpen spends more probes where few degrees of freedom are fitted. Each then matters,
// a probe can miss it, and probes are cheap. Their relative error is √(2/(probes·tr H)).
func (h *hybrid) sharpen(s samples) {
	const most, enough = 32, 200 // For an error of a tenth.
	fitted := float64(h.count) * (1 - s[0].residualDOF)
	wanted := min(most, enough/max(fitted, 1))
	if h.exactTrace() || s[0].final {
		return
	}
	random := rand.New(rand.NewPCG(0, 2))
	for k := float64(h.probeCount() + 1); k <= wanted && h.err == nil; k++ {
		b := h.begin(h.randomSigns(random))
		for i := range s {
			share, _ := h.unfitted(b, math.Exp(s[i].position))
			s[i].residualDOF += (share - s[i].residualDOF) / k
		}
	}
}

func (h *hybrid) begin(u []float64) *bidiagonal {
	length := h.normalize(u)
	g := h.scaled.Begin(u, h.g)
	g.Normalize()
	return &bidiagonal{length: length, alpha: []float64{g.Alpha}, u: u, v: g.V}
}

func (h *hybrid) extend(b *bidiagonal) {
	g := krylov.GolubKahan{A: &h.scaled, U: b.u, V: b.v, MV: b.v, T: h.g, Alpha: b.alpha[len(b.beta)], UNorm: 1, UnitV: true}
	g.NextU()
	g.NextV()
	g.Normalize() // Checkpoints hold unit vectors.
	if b.alpha, b.beta = append(b.alpha, g.Alpha), append(b.beta, g.Beta); !vec.Finite(g.Alpha + g.Beta) {
		h.fail(errors.New("the operator gave a value that is not finite"))
	}

	var ended float64
	if h.ctx.Err() != nil {
		ended = 1
	}
	if h.sum(ended) > 0 {
		h.fail(errCancelled)
	}
}

// converge extends b until both parts of the objective are known to the tolerance.
func (h *hybrid) converge(b *bidiagonal, damp, tolerance float64) (misfit, size float64, settled bool) {
	limit := cmp.Or(h.Settings.MaxIterations, 10_000)
	for {
		misfit, size, gradient := b.solve(damp)
		// The objective is within (gradient/damp)² of its least.
		if gradient/damp <= math.Sqrt(tolerance)*min(misfit, damp*size) {
			return misfit, size, true
		}
		if h.err != nil || len(b.beta) >= limit {
			return misfit, size, false
		}
		for more := 1 + len(b.beta)/32; more > 0 && h.err == nil; more-- {
			h.extend(b)
		}
		h.journal.save(false)
	}
}

// solve minimises ‖B y − e₁‖² + damp²‖y‖² by rotations. It returns ‖B y − e₁‖, ‖y‖
// and the length of the full problem's gradient there.
func (b *bidiagonal) solve(damp float64) (misfit, size, gradient float64) {
	k := len(b.beta)
	if k == 0 {
		return 1, 0, b.alpha[0]
	}
	y, above := make([]float64, k+1), make([]float64, k)
	pivot, rest := b.alpha[0], 1.0
	for i, beta := range b.beta {
		damped := math.Hypot(pivot, damp)
		rest *= pivot / damped
		diagonal := math.Hypot(damped, beta)
		cos, sin := damped/diagonal, beta/diagonal
		y[i], above[i] = cos*rest/diagonal, sin*b.alpha[i+1]/diagonal
		pivot, rest = -cos*b.alpha[i+1], sin*rest
	}
	for i := k - 1; i >= 0; i-- {
		y[i] -= above[i] * y[i+1]
	}
	misfit = (b.alpha[0]*y[0] - 1) * (b.alpha[0]*y[0] - 1)
	for i, beta := range b.beta {
		r := beta*y[i] + b.alpha[i+1]*y[i+1]
		misfit += r * r
	}
	return math.Sqrt(misfit), vec.Norm(y), math.Abs(b.alpha[k] * b.beta[k-1] * y[k-1])
}

func (h *hybrid) finish(position float64) { h.solveLast(position, h.start(position)) }
