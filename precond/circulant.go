package precond

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// Circulant takes a convolution for M, and inverts it by FFT. It helps when A
// acts alike everywhere on a grid, as a blur does with damping, smoothing or
// total variation. It speeds up noise as much as signal, so use it with a
// penalty, not where stopping early is the regularization.
//
// M's kernel is the response of AᵀA to an impulse at the grid's centre. Where
// weights or a mask make that vary, it is the mean over several places. Its
// spectrum is kept above its own error, so M is positive definite.
type Circulant struct {
	// Shape is that of the grid of unknowns, which under unknown borders is larger
	// than the data. If x holds several such grids, one after another, each gets
	// its own kernel.
	Shape []int
}

// Inverse implements [Preconditioner]. For each grid it costs four to ten pairs
// of products and one FFT.
func (c Circulant) Inverse(a operators.Operator) (operators.Operator, error) {
	rows, cols := a.Dims()
	cells := 1.0 // cannot overflow into a match
	for _, n := range c.Shape {
		cells *= float64(max(n, 0))
	}
	if len(c.Shape) == 0 || cols == 0 || math.Mod(float64(cols), cells) != 0 {
		return nil, fmt.Errorf("precond: Circulant: the shape %v does not fit %d unknowns; give the shape of x, not that of the data", c.Shape, cols)
	}
	shape := c.Shape
	for len(shape) > 1 && shape[len(shape)-1] == 1 { // The fast FFT needs a long last axis.
		shape = shape[:len(shape)-1]
	}
	p := prober{a: a, shape: shape, cells: int(cells), x: make([]float64, cols), y: make([]float64, rows)}
	var inverses []operators.Operator
	for ; p.first < cols; p.first += p.cells {
		inverse, err := p.inverse()
		if err != nil {
			return nil, fmt.Errorf("precond: Circulant: %w", err)
		}
		inverses = append(inverses, inverse)
	}
	if len(inverses) == 1 {
		return inverses[0], nil
	}
	return operators.BlockDiagonal(inverses...)
}

// A prober measures AᵀA on the grid that starts at unknown first.
type prober struct {
	a            operators.Operator
	shape        []int
	first, cells int
	x, y         []float64
}

func (p *prober) inverse() (operators.Operator, error) {
	kernel, err := p.kernel()
	if err != nil {
		return nil, err
	}
	corner, err := p.response(make([]int, len(p.shape)))
	if err != nil {
		return nil, err
	}
	return newDeconvolution(kernel, p.shape, p.period(corner, 1e-9*kernel[0]))
}

// response returns the column of AᵀA for a place, valid until the next call.
func (p *prober) response(place []int) ([]float64, error) {
	index := 0
	for axis, n := range p.shape {
		index = index*n + place[axis]
	}
	clear(p.x)
	p.x[p.first+index] = 1
	if err := p.a.Apply(p.y, p.x); err != nil {
		return nil, err
	}
	if err := p.a.Adjoint(p.x, p.y); err != nil {
		return nil, err
	}
	if i := vec.FirstNonFinite(p.x); i >= 0 {
		return nil, fmt.Errorf("the response to an impulse is %v at index %d", p.x[i], i)
	}
	return p.x[p.first:][:p.cells], nil
}

// kernel returns the mean response, with its impulse moved to index 0.
func (p *prober) kernel() ([]float64, error) {
	const agreeing, most = 3, 9
	sum, place, back := make([]float64, p.cells), make([]int, len(p.shape)), make([]int, len(p.shape))
	moved, uniform := make([]float64, p.cells), true
	for count := 1.0; ; count++ {
		// The centre, and then places scattered over the middle half by irrational steps.
		for axis, n := range p.shape {
			_, offset := math.Modf(0.5 + (count-1)*math.Pow(0.7549, float64(axis+1)))
			place[axis] = int(float64(n) * (0.25 + offset/2))
			back[axis] = n - place[axis]
		}
		response, err := p.response(place)
		if err != nil {
			return nil, err
		}
		moveInto(moved, p.shape, response, p.shape, func(axis, i int) int { return (i + back[axis]) % p.shape[axis] })
		uniform = uniform && math.Abs(sum[0]-(count-1)*moved[0]) <= 1e-9*sum[0]
		vec.AddScaled(sum, 1, moved)
		if uniform && count == agreeing || count == most {
			vec.Scale(sum, 1/count, sum)
			return sum, nil
		}
	}
}

// period returns the shape on which M is periodic, given the response at index 0.
// An axis along which A does not wrap around is padded, so that M does not either.
func (p *prober) period(corner []float64, negligible float64) []int {
	const mostChannels = 4 // Padding so short an axis would multiply the work.
	period, stride := slices.Clone(p.shape), p.cells
	for axis, n := range p.shape {
		stride /= n
		var wrapped float64
		for block := range slices.Chunk(corner, n*stride) {
			wrapped = max(wrapped, vec.Norm(block[(n-1)*stride:]))
		}
		if wrapped <= negligible && n > mostChannels {
			period[axis] = fft.Length(n+n/8, axis == len(period)-1)
			if axis == 0 && len(period) > 1 { // Even, to be folded.
				period[0] = 2 * fft.Length((n+n/8+2)/2, false)
			}
		}
	}
	return period
}
