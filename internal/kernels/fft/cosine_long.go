package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/cauchy/cauchy/internal/scratch"
)

// longLine is the least length at which a tile's transform beats the library's, which leaves the cache.
const longLine = 1 << 14

// A longCosine is a cosineLine whose FFT is a tile's. Its length must suit a tile's last axis.
type longCosine struct {
	cosineLine
	tilePlan *Plan
	at       []int32 // where the plan leaves each frequency
	tiles    scratch.List[Tile]
}

func (c cosineLine) long() *longCosine {
	l := &longCosine{cosineLine: c, tilePlan: NewPlan([]int{c.n}), at: make([]int32, c.n)}
	// The phases of an advance by one sample give the plan's order.
	t := NewTile(c.n)
	t.Re[c.n-1] = 1
	l.tilePlan.Transform(t)
	for i := range c.n {
		k := int(math.Round(math.Atan2(t.Im[i], t.Re[i]) / (2 * math.Pi) * float64(c.n)))
		l.at[(k+c.n)%c.n] = int32(i)
	}
	return l
}

// tile lends a tile, to be put back in c.tiles.
func (c *longCosine) tile() *Tile {
	t := c.tiles.Get()
	if t.Re == nil {
		*t = NewTile(c.n)
	}
	return t
}

func (c *longCosine) forward(batch []float64) {
	t := c.tile()
	defer c.tiles.Put(t)
	for pair := range slices.Chunk(batch, 2*c.n) {
		a, b := pair[:c.n], pair[len(pair)-c.n:]
		for i := range a {
			t.Re[c.place(i)], t.Im[c.place(i)] = a[i], b[i]
		}
		c.tilePlan.Transform(*t)
		for k, mirror := 0, 0; k <= c.n/2; k, mirror = k+1, c.n-1-k {
			i, j, u, v := c.at[k], c.at[mirror], c.twiddles[k], c.twiddles[mirror]
			p, q := complex(t.Re[i], t.Im[i]), complex(t.Re[j], t.Im[j])
			p, q = u*p+cmplx.Conj(u)*q, cmplx.Conj(v)*p+v*q
			a[k], b[k], a[mirror], b[mirror] = real(p), imag(p), real(q), imag(q)
		}
	}
}

func (c *longCosine) inverse(batch []float64) {
	t := c.tile()
	defer c.tiles.Put(t)
	for pair := range slices.Chunk(batch, 2*c.n) {
		a, b := pair[:c.n], pair[len(pair)-c.n:]
		for k, mirror := 0, 0; k <= c.n/2; k, mirror = k+1, c.n-1-k {
			i, j, u, v := c.at[k], c.at[mirror], c.twiddles[k], c.twiddles[mirror]
			p, q := complex(a[k], b[k]), complex(a[mirror], b[mirror])
			p, q = u*p+cmplx.Conj(v)*q, cmplx.Conj(u)*p+v*q
			t.Re[i], t.Im[i], t.Re[j], t.Im[j] = real(p), imag(p), real(q), imag(q)
		}
		c.tilePlan.Restore(t.swapped())
		for i := range a {
			a[i], b[i] = t.Re[c.place(i)], t.Im[c.place(i)]
		}
	}
}
