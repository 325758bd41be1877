package potential

import (
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A filling is the operator from the unknowns, called the source, to the cells' property.
// It leaves the air empty.
//
// A smooth property is a running mean of the source over the cells in the ground.
// A mean keeps bounds, so those and the penalty can act on each cell of the
// source alone, which is what lets the solver work in data space.
type filling struct {
	cells int
	shape []int
	air   []int
	share []float64 // Makes the mean's weights sum to 1. Nil without smoothing.
}

func newFilling(m *mesh, smooth bool) *filling {
	f := &filling{cells: m.cells(), shape: m.shape()}
	for j, air := range m.air() {
		if air {
			f.air = append(f.air, j)
		}
	}
	if smooth {
		f.smooth()
	}
	return f
}

// smooth turns the running mean on.
func (f *filling) smooth() {
	f.share = vec.Fill(make([]float64, f.cells), 1)
	f.emptyAir(f.share)
	f.blur(f.share)
	for j, sum := range f.share {
		f.share[j] = 1 / sum
	}
	f.emptyAir(f.share)
}

func (f *filling) Dims() (rows, cols int) { return f.cells, f.cells }

func (f *filling) Apply(dst, source []float64) error {
	copy(dst, source)
	if f.emptyAir(dst); f.share != nil {
		f.blur(dst)
		vec.Mul(dst, dst, f.share)
	}
	return nil
}

func (f *filling) Adjoint(dst, y []float64) error {
	if f.share == nil {
		copy(dst, y)
	} else {
		vec.Mul(dst, y, f.share)
		f.blur(dst)
	}
	f.emptyAir(dst)
	return nil
}

func (f *filling) emptyAir(x []float64) {
	for _, j := range f.air {
		x[j] = 0
	}
}

// blur convolves x with 2^−|i| along each axis, up to a factor. It is its own adjoint.
func (f *filling) blur(x []float64) {
	stride := len(x)
	for _, n := range f.shape {
		stride /= n
		blurLoop.Run(pool.Parts(len(x), 1<<15), blurPass{x, n, stride})
	}
}

type blurPass struct {
	x         []float64
	n, stride int
}

// blurLoop runs a recursive filter one way along an axis, and its transpose back.
var blurLoop = pool.NewLoop(func(p blurPass, part pool.Part) float64 {
	const decay, tail = 0.5, 1 / (1 - 0.5*0.5) // tail sums what lies past the end
	size := p.n * p.stride
	first, end := part.Range(len(p.x) / size)
	lo, hi := 0, p.stride
	if size == len(p.x) {
		first, end = 0, 1
		lo, hi = part.Range(p.stride)
	}
	for b := first; b < end; b++ {
		block := p.x[b*size:][:size]
		if p.stride == 1 && hi > lo {
			sum := 0.0
			for i, v := range block {
				sum = v + decay*sum
				block[i] = sum
			}
			sum *= tail
			block[size-1] = sum
			for i := size - 2; i >= 0; i-- {
				sum = block[i] + decay*sum
				block[i] = sum
			}
			continue
		}
		line := func(i int) []float64 { return block[i*p.stride:][lo:hi] }
		for i := 1; i < p.n; i++ {
			vec.CombineHere(line(i), 1, line(i), decay, line(i-1))
		}
		vec.CombineHere(line(p.n-1), tail, line(p.n-1), 0, line(p.n-1))
		for i := p.n - 2; i >= 0; i-- {
			vec.CombineHere(line(i), 1, line(i), decay, line(i+1))
		}
	}
	return 0
})
