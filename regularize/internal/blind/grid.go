package blind

import (
	"sync"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A field is two planes on a grid, one after the other: a gradient's components, or a
// spectrum's real and imaginary parts. So one complex FFT filters a whole gradient.
type field []float64

func (f field) tile() fft.Tile { return fft.Tile{Re: f[:len(f)/2], Im: f[len(f)/2:]} }

// A grid is a periodic array that the FFT takes.
type grid struct {
	rows, cols, size int
	plan             *fft.Plan
	spare            *sync.Pool // of fields, since fresh pages would cost a fifth of the time
}

func newGrid(rows, cols int) grid {
	rows, cols = fft.Length(rows, false), fft.Length(cols, true)
	return grid{rows, cols, rows * cols, fft.NewPlan([]int{rows, cols}), new(sync.Pool)}
}

// field returns one of zeros.
func (g grid) field() field {
	if f, ok := g.spare.Get().(*field); ok {
		clear(*f)
		return *f
	}
	return make(field, 2*g.size)
}

// release lets field use these again.
func (g grid) release(fields ...field) {
	for _, f := range fields {
		g.spare.Put(&f)
	}
}

// cell returns where element i of a kernel lies, with its centre at the origin.
func (g grid) cell(k Array, i int) int {
	return (i/k.Cols-k.Rows/2+g.rows)%g.rows*g.cols + (i%k.Cols-k.Cols/2+g.cols)%g.cols
}

// spectrum sets dst to a kernel's transform, and returns it.
func (g grid) spectrum(dst field, k Array) field {
	clear(dst)
	for i, v := range k.Data {
		dst[g.cell(k, i)] += v
	}
	g.plan.Transform(dst.tile())
	return dst
}

// lags undoes a transform in place, and returns the real part about the origin.
func (g grid) lags(spectrum field, rows, cols int) Array {
	g.plan.Restore(spectrum.tile())
	k := newArray(rows, cols)
	for i := range k.Data {
		k.Data[i] = spectrum[g.cell(k, i)] / float64(g.size)
	}
	return k
}

func (g grid) filter(f, spectrum field) { g.plan.FilterShared(f.tile(), spectrum.tile()) }

func (g grid) filterAdjoint(f, spectrum field) { g.plan.FilterAdjoint(f.tile(), spectrum.tile()) }

// gradient sets dst to D x, the forward differences across and down.
func (g grid) gradient(dst field, x []float64) {
	n, cols := g.size, g.cols
	vec.Combine(dst[:n-1], 1, x[1:n], -1, x[:n-1])
	for at := 0; at < n; at += cols {
		dst[at+cols-1] = x[at] - x[at+cols-1]
	}
	vec.Combine(dst[n:2*n-cols], 1, x[cols:n], -1, x[:n-cols])
	vec.Combine(dst[2*n-cols:], 1, x[:cols], -1, x[n-cols:n])
}

// gradientAdjoint sets x to Dᵀf.
func (g grid) gradientAdjoint(x []float64, f field) {
	n, cols := g.size, g.cols
	vec.Combine(x[1:n], 1, f[:n-1], -1, f[1:n])
	for at := 0; at < n; at += cols {
		x[at] = f[at+cols-1] - f[at]
	}
	vec.AddScaled(x[:n], -1, f[n:])
	vec.AddScaled(x[cols:n], 1, f[n:2*n-cols])
	vec.AddScaled(x[:cols], 1, f[2*n-cols:])
}
