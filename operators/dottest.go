package operators

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
)

// testTolerance is the relative error allowed in a product: a few hundred
// roundings in float32.
const testTolerance = 2e-5

// float64Rounding is a mismatch too small to hide a wrong row, at any size.
const float64Rounding = 1e-11

// DotTest checks on seeded random vectors that a is what an [Operator] promises:
// that both products overwrite dst, leave their input alone, repeat, are linear,
// and satisfy ⟨A x, y⟩ = ⟨x, Aᵀy⟩. The error names the fault and its likely fix.
// Arithmetic in float32 is accurate enough to pass.
func DotTest(a Operator) error {
	if err := checkParts("DotTest", a); err != nil {
		return err
	}
	rows, cols := a.Dims()
	data, model := &dataSpace{a: a}, &dataSpace{}
	forward := productTest{"Apply", a.Apply, cols, rows, data, data}
	backward := productTest{"Adjoint", a.Adjoint, rows, cols, model, data}
	err := forward.run()
	if err == nil {
		err = backward.run()
	}
	if err == nil {
		err = testAdjointness(forward, backward)
	}
	if err = cmp.Or(data.err, err); err != nil {
		return fmt.Errorf("operators: dot test: %w", err)
	}
	return nil
}

// A productTest checks Apply or Adjoint on its own.
type productTest struct {
	name      string
	multiply  func(dst, x []float64) error
	in, out   int
	results   *dataSpace // measures dst
	processes *dataSpace // makes verdicts unanimous
}

// into returns the product with x, written over a dst full of old.
func (p productTest) into(old float64, x []float64) ([]float64, error) {
	dst, input := vec.Fill(make([]float64, p.out), old), slices.Clone(x)
	if err := p.multiply(dst, input); err != nil {
		return nil, fmt.Errorf("%s failed: %w", p.name, err)
	}
	if p.processes.anywhere(!slices.Equal(input, x)) {
		return nil, fmt.Errorf("%s modifies its input; work on a copy, or in dst", p.name)
	}
	return dst, nil
}

// of returns the product with x, which must be finite.
func (p productTest) of(x []float64) ([]float64, error) {
	dst, err := p.into(0, x)
	if err != nil {
		return nil, err
	}
	i := vec.FirstNonFinite(dst)
	switch anywhere := p.processes.anywhere(i >= 0); {
	case i >= 0:
		return nil, fmt.Errorf("%s returns %v in element %d for a finite input; look for a division by zero, or a root or logarithm of the input", p.name, dst[i], i)
	case anywhere:
		return nil, fmt.Errorf("%s returns NaN or infinity on another process", p.name)
	}
	return dst, nil
}

// differ reports whether two results are further apart than rounding explains
// in results of the given norm.
func (p productTest) differ(got, want []float64, norm float64) bool {
	difference := make([]float64, p.out)
	vec.Combine(difference, 1, got, -1, want)
	return !(p.results.norm(difference) <= testTolerance*norm)
}

func (p productTest) run() error {
	x := vec.Normal(p.in, 1)
	ax, err := p.of(x)
	if err != nil {
		return err
	}
	again, err := p.of(x)
	if err != nil {
		return err
	}
	if p.differ(again, ax, p.results.norm(ax)) {
		return fmt.Errorf("%s is not repeatable: one input gave two results; look for a buffer that is not cleared between calls, random numbers or a data race", p.name)
	}
	if err := p.overwrites(x, ax); err != nil {
		return err
	}
	return p.linear(x, ax)
}

// overwrites checks that the result ax does not depend on what dst held.
func (p productTest) overwrites(x, ax []float64) error {
	norm := p.results.norm(ax)
	overNaN, err := p.into(math.NaN(), x)
	if err != nil || !p.differ(overNaN, ax, norm) {
		return err
	}
	old := cmp.Or(norm, 1)
	overOld, err := p.into(old, x)
	if err != nil {
		return err
	}
	untouched, added := -1, false
	for i, v := range slices.Backward(overOld) {
		switch {
		case ax[i] == 0 && v == old:
			untouched = i
		case math.Abs(v-ax[i]) > testTolerance*old:
			added = true
		}
	}
	switch {
	case p.processes.anywhere(added):
		return fmt.Errorf("%s adds to dst instead of overwriting it; start with clear(dst)", p.name)
	case untouched >= 0 && !slices.ContainsFunc(overOld, func(v float64) bool { return v != old }):
		return fmt.Errorf("%s never writes dst: every element keeps its old value; fill or copy into dst, since assigning to it does not reach the caller", p.name)
	case untouched >= 0:
		return fmt.Errorf("%s does not write all of dst: element %d keeps its old value; start with clear(dst), or check the loop's limits", p.name, untouched)
	}
	return fmt.Errorf("%s reads the old contents of dst, where a NaN survives even a product with 0; start with clear(dst)", p.name)
}

func (p productTest) linear(x, ax []float64) error {
	norm := p.results.norm(ax)
	zero := make([]float64, p.in)
	offset, err := p.of(zero)
	if err != nil {
		return err
	}
	if p.results.norm(offset) > 1e-12*norm {
		return fmt.Errorf("%s is not linear: it maps zero to a non-zero offset; take the constant term out of the operator and subtract it from the data", p.name)
	}
	// The large factors reach clipping and thresholds that values near 1 miss.
	for k, c := range [][2]float64{{0.75, -1.5}, {-1, 0}, {1024, 512}, {1.0 / 1024, 0}} {
		z := vec.Normal(p.in, uint64(2+k))
		want, err := p.of(z)
		if err != nil {
			return err
		}
		size := (math.Abs(c[0]) + math.Abs(c[1])) * max(norm, p.results.norm(want))
		vec.Combine(want, c[0], ax, c[1], want)
		vec.Combine(z, c[0], x, c[1], z)
		got, err := p.of(z)
		if err != nil {
			return err
		}
		if p.differ(got, want, size) {
			return fmt.Errorf("%s is not linear: the result for αx + βz is not α times that for x plus β times that for z; look for clipping, abs, rounding or normalisation", p.name)
		}
	}
	return nil
}

// testAdjointness compares ⟨A x, y⟩ with ⟨x, Aᵀy⟩ for several pairs of vectors.
func testAdjointness(forward, backward productTest) error {
	const trials = 4
	data := forward.results
	left, right := make([]float64, trials), make([]float64, trials)
	// An inner product with a standard normal vector is about as large as the
	// other vector's norm. Measuring against that, and not against ‖A x‖‖y‖,
	// keeps one wrong border element visible in a large operator.
	var forwardSize, backwardSize float64
	for k := range trials {
		x, y := vec.Normal(forward.in, uint64(10+k)), vec.Normal(backward.in, uint64(20+k))
		ax, err := forward.of(x)
		if err != nil {
			return err
		}
		aty, err := backward.of(y)
		if err != nil {
			return err
		}
		left[k], right[k] = data.total(vec.Dot(ax, y)), vec.Dot(x, aty)
		forwardSize, backwardSize = max(forwardSize, data.norm(ax)), max(backwardSize, vec.Norm(aty))
	}
	mismatch := func(factor float64) float64 {
		difference := make([]float64, trials)
		vec.Combine(difference, factor, left, -1, right)
		return vec.Norm(difference) / max(math.Abs(factor)*forwardSize, backwardSize)
	}
	if forwardSize == 0 && backwardSize == 0 || mismatch(1) <= float64Rounding {
		return nil
	}
	if mismatch(1) <= testTolerance {
		return findLocalFault(forward, backward)
	}
	if forwardSize == 0 || backwardSize == 0 {
		return errors.New("one of Apply and Adjoint returns only zeros, so Adjoint is not the transpose of Apply; write into dst, since assigning to it does not reach the caller")
	}
	norm := vec.Norm(left)
	direction := slices.Clone(left)
	krylov.Divide(direction, norm)
	switch factor := vec.Dot(direction, right) / norm; {
	case mismatch(-1) <= testTolerance:
		return errors.New("the sign of Adjoint is wrong: it returns −Aᵀy; the transpose of a derivative is minus the derivative")
	case mismatch(factor) <= min(testTolerance, mismatch(1)/20): // A fitted factor always helps a little.
		return fmt.Errorf("the scale of Adjoint is off by the constant factor %.6g; divide it by that, and check any FFT normalisation or grid spacing", factor)
	}
	if err := findLocalFault(forward, backward); err != nil {
		return fmt.Errorf("%w (relative error %.1e in all)", err, mismatch(1))
	}
	return fmt.Errorf("⟨Ax, y⟩ = %.8g but ⟨x, Aᵀy⟩ = %.8g, so Adjoint is not the transpose of Apply (relative error %.1e); it must take Apply's steps in reverse order, adding where Apply reads, with the same borders", left[0], right[0], mismatch(1))
}
