package gravity

import (
	"cmp"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// forward is the map B from a source to the part of its anomaly that no trend explains.
//
// A smooth density is a running mean of the source over the cells in the ground.
// A mean keeps bounds, so those and the penalty can act on each cell of the
// source alone, which is what lets the solver work in data space.
type forward struct {
	attraction operators.Operator
	regional   basis
	shape      []int
	share      []float64 // makes the mean's weights sum to 1; nil without smoothing
	work       []float64
	err        error // the first failure of a product
}

func newForward(attraction operators.Operator, m *mesh, regional basis, smooth bool) *forward {
	f := &forward{attraction: attraction, regional: regional, shape: m.shape()}
	if !smooth {
		return f
	}
	f.share, f.work = make([]float64, m.cells()), make([]float64, m.cells())
	air := m.air()
	for j := range air {
		if !air[j] {
			f.work[j] = 1
		}
	}
	f.blur(f.work)
	for j := range air {
		if !air[j] {
			f.share[j] = 1 / f.work[j]
		}
	}
	return f
}

// density returns the model of a source, valid until the next product.
func (f *forward) density(source []float64) []float64 {
	if f.share == nil {
		return source
	}
	copy(f.work, source)
	f.blur(f.work)
	vec.Mul(f.work, f.work, f.share)
	return f.work
}

func (f *forward) apply(dst, source []float64) {
	f.err = cmp.Or(f.err, f.attraction.Apply(dst, f.density(source)))
	f.regional.remove(dst)
}

// adjoint takes a y that is free of the trend.
func (f *forward) adjoint(dst, y []float64) {
	f.err = cmp.Or(f.err, f.attraction.Adjoint(dst, y))
	if f.share != nil {
		vec.Mul(dst, dst, f.share)
		f.blur(dst)
	}
}

// blur convolves x with 2^−|i| along each axis, up to a factor. It is its own adjoint.
func (f *forward) blur(x []float64) {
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
