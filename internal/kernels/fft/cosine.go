package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/lines"
)

// A Cosine is the orthonormal cosine transform (type II) of arrays of any one
// shape. It is safe for concurrent use, and allocates nothing once it is warm.
type Cosine struct{ axes []cosineAxis }

type cosineAxis struct{ forward, inverse func(x []float64) }

// NewCosine plans for a shape of positive lengths.
func NewCosine(shape []int) (*Cosine, error) {
	c := new(Cosine)
	return c, eachAxis(shape, func(p *linePlan, set *lines.Set) {
		n := float64(p.n)
		line := cosineLine{p, make([]complex128, p.n)}
		for k := range line.twiddles {
			line.twiddles[k] = cmplx.Rect(math.Sqrt(0.5/n), -math.Pi*float64(k)/(2*n))
		}
		line.twiddles[0] /= math.Sqrt2
		axis := cosineAxis{set.Each(line.forward), set.Each(line.inverse)}
		if set.FillsSlabs() && p.n == Length(p.n, false) {
			forward, inverse := line.slabs()
			axis = cosineAxis{set.EachSlab(forward), set.EachSlab(inverse)}
		} else if p.n >= longLine && p.n == Length(p.n, true) {
			long := line.long()
			axis = cosineAxis{set.Each(long.forward), set.Each(long.inverse)}
		}
		c.axes = append(c.axes, axis)
	})
}

// Forward transforms x in place.
func (c *Cosine) Forward(x []float64) {
	for _, axis := range c.axes {
		axis.forward(x)
	}
}

// Inverse undoes Forward.
func (c *Cosine) Inverse(x []float64) {
	for _, axis := range c.axes {
		axis.inverse(x)
	}
}

// A cosineLine follows Makhoul (1980): the FFT of the even samples and then the
// odd ones backwards, turned by a quarter sample. Two lines share each FFT as its
// real and imaginary parts, and one left over is paired with itself.
type cosineLine struct {
	*linePlan
	twiddles []complex128
}

// place returns where sample i goes in the FFT.
func (c cosineLine) place(i int) int {
	if i&1 == 0 {
		return i >> 1
	}
	return c.n - 1 - i>>1
}

func (c cosineLine) forward(batch []float64) {
	w := c.worker()
	defer c.workers.Put(w)
	for pair := range slices.Chunk(batch, 2*c.n) {
		a, b := pair[:c.n], pair[len(pair)-c.n:]
		for i := range a {
			w.in[c.place(i)] = complex(a[i], b[i])
		}
		w.transform()
		mirror := 0
		for k, t := range c.twiddles {
			z := t*w.out[k] + cmplx.Conj(t)*w.out[mirror]
			a[k], b[k], mirror = real(z), imag(z), c.n-1-k
		}
	}
}

// inverse is the transpose of forward, step by step.
func (c cosineLine) inverse(batch []float64) {
	w := c.worker()
	defer c.workers.Put(w)
	for pair := range slices.Chunk(batch, 2*c.n) {
		a, b := pair[:c.n], pair[len(pair)-c.n:]
		mirror := 0
		for k, t := range c.twiddles {
			w.in[k] = t*complex(a[k], b[k]) + cmplx.Conj(c.twiddles[mirror])*complex(a[mirror], b[mirror])
			mirror = c.n - 1 - k
		}
		w.transform()
		for i := range a {
			z := w.out[c.place(i)]
			a[i], b[i] = real(z), imag(z)
		}
	}
}
