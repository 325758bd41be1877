package precond

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// Banded suits an operator that does the same to every line of a grid, such as a filter
// along each trace, under damping and penalties on differences. It all but inverts
//
//	I ⊗ LineᵀLine + μ I + Σ cₐ DₐᵀDₐ,
//
// where Dₐ is the differences along axis a, and μ and cₐ are measured from the problem. A
// cosine transform across the lines leaves one banded system for each wavenumber (Hockney
// 1965). These differ only by a shift, so those with like shifts share a Cholesky factor.
// Line need not be a convolution: its ends and any change along it are treated exactly.
type Banded struct {
	// Shape is that of x. The lines run along its last axis.
	Shape []int

	// Line takes one line of x to its data, with the weights that the lines share. Each of
	// its rows should reach only a short run of the line.
	Line operators.Operator
}

// Inverse implements [Preconditioner].
func (b Banded) Inverse(a operators.Operator) (operators.Operator, error) {
	inverse, err := b.inverse(a)
	if err != nil {
		return nil, fmt.Errorf("precond: Banded: %w", err)
	}
	_, n := a.Dims()
	return operators.Func(n, n, inverse.apply, inverse.apply), nil
}

func (b Banded) check(a operators.Operator) error {
	if b.Line == nil || len(b.Shape) == 0 {
		return errors.New("it needs a Shape and a Line")
	}
	if operators.GroupOf(a) != nil {
		return errors.New("the operator is spread over processes; use Jacobi")
	}
	rows, cols := a.Dims()
	size := 1.0
	for _, n := range b.Shape {
		size *= float64(max(n, 0))
	}
	if size != float64(cols) || cols == 0 {
		return fmt.Errorf("shape %v does not match %d unknowns", b.Shape, cols)
	}
	if m, n := b.Line.Dims(); n != b.Shape[len(b.Shape)-1] || m < 1 || m > rows/(cols/n) {
		return fmt.Errorf("a Line of %d×%d does not suit shape %v and %d rows", m, n, b.Shape, rows)
	}
	return nil
}

func (b Banded) inverse(a operators.Operator) (*bandedInverse, error) {
	const (
		spacing    = 1.3   // The ratio of one shift to the next.
		leastShift = 1e-13 // Of the largest element: rounding must leave the matrix definite.
	)
	if err := b.check(a); err != nil {
		return nil, err
	}
	_, n := a.Dims()
	last := len(b.Shape) - 1
	length := b.Shape[last]
	p := &bandedInverse{work: make([]float64, n)}
	gain, damping, stiffness, err := b.measure(a, p.work)
	if err != nil {
		return nil, err
	}
	normal, largest, err := normalBand(b.Line, gain)
	if err != nil {
		return nil, err
	}

	shifts := []float64{damping}
	for axis, n := range b.Shape[:last] {
		outer := shifts
		shifts = make([]float64, 0, len(outer)*n)
		for _, shift := range outer {
			for k := range n {
				shifts = append(shifts, shift+stiffness[axis]*(2-2*math.Cos(math.Pi*float64(k)/float64(n))))
			}
		}
	}
	byLevel, floor := map[float64]*band.Matrix{}, leastShift*max(largest, stiffness[last])
	var levels []float64
	for _, shift := range shifts {
		level := math.Round(math.Log(max(shift, floor)) / math.Log(spacing))
		if byLevel[level] == nil {
			byLevel[level], levels = stiffened(normal, length, math.Pow(spacing, level), stiffness[last]), append(levels, level)
		}
		p.factors = append(p.factors, byLevel[level])
	}
	definite := make([]bool, len(levels))
	pool.Do(len(levels), func(part pool.Part) {
		definite[part.Index] = byLevel[levels[part.Index]].Factor()
	})
	if slices.Contains(definite, false) {
		return nil, errors.New("the penalties are too weak to settle x, or Line is not banded")
	}

	cosine, err := operators.DCT(append([]int{1}, b.Shape[:last]...)...)
	if err != nil {
		return nil, err
	}
	p.transform, err = operators.Kronecker(cosine, operators.Identity(length))
	return p, err
}

// measure returns the factors on LineᵀLine, on I and on each axis's squared differences.
// The last two come from the rows below the data's, which ADMM reweighs as it goes.
func (b Banded) measure(a operators.Operator, x []float64) (gain, damping float64, stiffness []float64, err error) {
	rows, cols := a.Dims()
	m, n := b.Line.Dims()
	image := make([]float64, rows)
	data, penalties := image[:cols/n*m], image[cols/n*m:]
	if err := a.Apply(image, vec.Fill(x, 1)); err != nil {
		return 0, 0, nil, err
	}
	damping = vec.Dot(penalties, penalties) / float64(cols)

	stride := cols
	for _, length := range b.Shape {
		stride /= length
		if stiffness = append(stiffness, 0); length == 1 {
			continue
		}
		for block := range cols / stride {
			x[block*stride] = float64(1 - 2*(block%length%2))
			for i := 1; i < stride; i++ {
				x[block*stride+i] = x[block*stride]
			}
		}
		if err := a.Apply(image, x); err != nil {
			return 0, 0, nil, err
		}
		steps := 4 * float64(length-1) / float64(length)
		stiffness[len(stiffness)-1] = max(vec.Dot(penalties, penalties)/float64(cols)-damping, 0) / steps
	}

	// The loudest line is one without gaps. A power of 2 is near enough, and exact where it is 1.
	vec.Uniform(x[:n], 1)
	for line := range slices.Chunk(x, n) {
		copy(line, x[:n])
	}
	expected := make([]float64, m)
	if err := errors.Join(a.Apply(image, x), b.Line.Apply(expected, x[:n])); err != nil {
		return 0, 0, nil, err
	}
	for line := range slices.Chunk(data, m) {
		gain = max(gain, floats.Norm(line, 2)/floats.Norm(expected, 2))
	}
	if gain = math.Exp2(math.Round(2 * math.Log2(gain))); !vec.Finite(gain) {
		return 0, 0, nil, errors.New("the Line gives nothing but zeros")
	}
	return gain, damping, stiffness, nil
}

type bandedInverse struct {
	transform operators.Operator // Across the lines.
	factors   []*band.Matrix     // For each wavenumber.
	work      []float64
}

func (p *bandedInverse) apply(dst, x []float64) error {
	if err := p.transform.Apply(p.work, x); err != nil {
		return err
	}
	solveWavenumbers.Run(pool.Parts(len(x), 1<<11), p)
	return p.transform.Adjoint(dst, p.work)
}

var solveWavenumbers = pool.NewLoop(func(p *bandedInverse, part pool.Part) float64 {
	length := len(p.work) / len(p.factors)
	for k, end := part.Range(len(p.factors)); k < end; k++ {
		p.factors[k].Solve(p.work[k*length:][:length])
	}
	return 0
})
