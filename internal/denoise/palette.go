package denoise

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// pedestal is added to every work plane. It keeps the mean of a group far above
// the noise, so that shrinking leaves it alone.
const pedestal = 4

// flat is the least unit, that of a picture with no detail to filter.
const flat = 1e-300

// A palette maps the caller's channels to work planes of about unit range whose
// details are uncorrelated. In a photograph, these are the luminance and two
// opponent colours. The map is a rotation, so white noise stays white.
type palette struct {
	centre []float64
	unit   float64
	axes   *mat.Dense // a column for each component, the strongest first
	strong int        // the components with at least half the first one's power; the others are faint
}

// span sets the centre and unit so that the pictures lie within ±1.
func (p *palette) span(pictures ...[][]float64) {
	p.unit = flat
	for c := range p.centre {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, picture := range pictures {
			least, most := extremes(picture[c])
			lo, hi = min(lo, least), max(hi, most)
		}
		p.centre[c], p.unit = lo/2+hi/2, max(p.unit, hi/2-lo/2)
	}
}

// extremes is quicker than min and max, which look out for NaN.
func extremes(x []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return lo, hi
}

// newPalette takes the principal components of the differences between pixels.
func newPalette(guide [][]float64) palette {
	n := len(guide)
	p := palette{centre: make([]float64, n), axes: mat.NewDense(n, n, nil), strong: n}
	p.span(guide)
	for c := range n {
		p.axes.Set(c, c, 1)
	}
	if n == 1 {
		return p
	}
	const lag = 2 // looks past the finest noise
	// A sample settles the axes. Its step is odd, so that it keeps to no columns of a usual grid.
	const sample = 1 << 14
	step := len(guide[0])/sample | 1
	scatter, scale := mat.NewSymDense(n, nil), 1/p.unit
	for c, a := range guide {
		for d, b := range guide[:c+1] {
			sum := 0.0
			for i := lag; i < len(a); i += step {
				sum += (a[i] - a[i-lag]) * scale * ((b[i] - b[i-lag]) * scale)
			}
			scatter.SetSym(c, d, -sum) // eigenvalues come in rising order
		}
	}
	var eigen mat.EigenSym
	if eigen.Factorize(scatter, true) {
		eigen.VectorsTo(p.axes)
		for values := eigen.Values(nil); p.strong > 1 && -values[p.strong-1] < -values[0]/2; {
			p.strong--
		}
	}
	return p
}
