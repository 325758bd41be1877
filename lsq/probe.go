package lsq

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// probe makes one random product and its adjoint. They give the size of A, and
// test every operator of the problem for free.
func (s *System) probe() {
	defer s.reclaim()
	z, g, y := s.ModelVector(), s.ModelVector(), s.DataVector()
	vec.Uniform(z, 2)
	for j, m := range s.metric {
		z[j] /= math.Sqrt(m)
	}
	for i := range s.stack.blocks {
		s.firstApply(&s.stack.blocks[i], y, z)
	}
	s.units.a = unitFor(s.roughNorm(y) / vec.Norm(z))
	for i := range s.stack.blocks {
		s.stack.blocks[i].factor /= s.units.a
	}
	rescale(y, 1/s.units.a)
	part := s.ModelVector()
	for i := range s.stack.blocks {
		s.firstAdjoint(&s.stack.blocks[i], part, y, z)
		vec.AddScaled(g, 1, part)
	}
	s.probeTerms(z, part)

	squares := s.DataDot(y, y)
	s.plainNorm = vec.Norm(g) / math.Sqrt(squares)
	s.norm = math.Sqrt(s.Precondition(z, g) / squares)
	if squares == 0 || s.norm == 0 {
		s.plainNorm, s.norm = 1, 1
	}
}

// probeTerms tests the operators of the penalties that are not in the stack, except
// the toolkit's own differences.
func (s *System) probeTerms(z, g []float64) {
	for k := range s.terms {
		t := &s.terms[k]
		if _, own := t.L.(interface{ Grid() tv.Grid }); own || t.L == nil {
			continue
		}
		b := block{name: "a penalty's operator", op: t.L, factor: 1, hi: t.rows(len(z))}
		y := make([]float64, b.hi)
		s.firstApply(&b, y, z)
		b.factor = 1 / unitFor(vec.Norm(y)/vec.Norm(z))
		rescale(y, b.factor)
		if s.firstAdjoint(&b, g, y, z); b.clears {
			l := t.L
			t.L = operators.Func(b.hi, len(z),
				func(dst, x []float64) error { clear(dst); return l.Apply(dst, x) },
				func(dst, y []float64) error { clear(dst); return l.Adjoint(dst, y) })
		}
	}
}

// firstApply is a block's first product, made over NaNs to see that it overwrites them.
func (s *System) firstApply(b *block, y, z []float64) {
	s.overwrite(b, "Apply", y[b.lo:b.hi], func() error { return b.apply(y, z) })
}

// firstAdjoint is the same for its adjoint, and compares zᵀg with yᵀy for y = A z.
func (s *System) firstAdjoint(b *block, g, y, z []float64) {
	if b.op == nil {
		vec.Scale(g, b.factor, y[b.lo:b.hi])
		return
	}
	s.overwrite(b, "Adjoint", g, func() error { return s.stack.blockAdjoint(b, g, y) })
	squares := s.blockSum(b, vec.Dot(y[b.lo:b.hi], y[b.lo:b.hi]))
	// One wrong row in m shows as 1/m here, so anything above rounding is looked into.
	if s.err != nil || s.inexactAdjoint || math.Abs(squares-vec.Dot(z, g)) <= 1e-11*squares || s.adjointAgrees(b, y, z) {
		return
	}
	cause := cmp.Or(operators.DotTest(b.op), fmt.Errorf("for y = A x, xᵀ(Aᵀy) is %.8g times yᵀy", vec.Dot(z, g)/squares))
	s.fail(fmt.Errorf("the Adjoint of %s is not the transpose of its Apply: %w. "+
		"Check it with operators.DotTest, or set InexactAdjoint if this is intended", b.name, cause))
}

// adjointAgrees makes a dot test with an independent vector, given y = A z. Its
// products are about as large as ‖y‖, so one wrong row stands out at any size.
func (s *System) adjointAgrees(b *block, y, z []float64) bool {
	const float32Error = 2e-5
	w, g := make([]float64, len(y)), make([]float64, len(z))
	own, forward := w[b.lo:b.hi], y[b.lo:b.hi]
	vec.Uniform(own, 6)
	s.fail(s.stack.blockAdjoint(b, g, w))
	return math.Abs(s.blockSum(b, vec.Dot(own, forward))-vec.Dot(z, g)) <= float32Error*math.Sqrt(s.blockSum(b, vec.Dot(forward, forward)))
}

// blockSum completes a sum over a block's rows, which for the data are spread over processes.
func (s *System) blockSum(b *block, partial float64) float64 {
	if b == s.stack.data() {
		return s.sum(partial)
	}
	return partial
}

// overwrite runs a product into dst, and fails unless it overwrites dst. One that
// only skips some zeros gets a cleared dst from then on, and a warning.
func (s *System) overwrite(b *block, name string, dst []float64, product func() error) {
	if s.err != nil {
		return
	}
	vec.Fill(dst, math.NaN())
	err := product()
	if err != nil && vec.FirstNonFinite(dst) < 0 {
		s.fail(err)
		return
	}
	var stale float64
	for _, v := range dst {
		if math.IsNaN(v) {
			stale++
		}
	}
	if s.blockSum(b, stale) == 0 {
		s.fail(err)
		return
	}
	skipped := make([]bool, len(dst))
	for i, v := range dst {
		skipped[i] = math.IsNaN(v)
	}
	if clear(dst); s.fail(product()) {
		return
	}
	var added float64
	for i, v := range dst {
		if skipped[i] && v != 0 {
			added++
		}
	}
	switch {
	case s.blockSum(b, added) > 0:
		s.fail(fmt.Errorf("%s of %s adds to dst instead of overwriting it; start with clear(dst)", name, b.name))
	case s.blockSum(b, float64(len(dst))-stale) == 0:
		s.fail(fmt.Errorf("%s of %s never writes dst; set its elements, since assigning to dst itself does not reach the caller", name, b.name))
	default:
		b.clears = true
		s.warning = fmt.Sprintf("%s of %s does not write all of dst, so the rest was taken as zero; start with clear(dst), or check the loop's limits", name, b.name)
	}
}

// measureNorm finds the size of A in the metric of a new preconditioner.
func (s *System) measureNorm() {
	defer s.giveBack(s.model.taken, s.data.taken)
	z, g, y := s.ModelVector(), s.ModelVector(), s.DataVector()
	vec.Uniform(z, 2)
	squares := s.Sweep(y, g, z, 0)
	s.norm = cmp.Or(math.Sqrt(ratio(s.Precondition(z, g), squares)), 1)
}
