package blind

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/conv"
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
}

func newGrid(rows, cols int) grid {
	rows, cols = fft.Length(rows, false), fft.Length(cols, true)
	return grid{rows, cols, rows * cols, fft.NewPlan([]int{rows, cols})}
}

func (g grid) field() field { return make(field, 2*g.size) }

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

// A stage is a level's regions, made ready for kernels up to a radius. Nothing changes it.
type stage struct {
	grid
	windows   []window
	roughness []float64 // the spectrum of DᵀD
	count     float64   // of the gradient's components that are known
	variance  float64   // of one
	noise     float64   // the variance of a pixel's
}

// A window is one region on the grid, whose rest is a margin.
type window struct {
	values []float64 // bridged over the margin
	slopes field     // their gradient
	known  field     // 1 where that counts, and else 0
	usable field     // 0 near gaps, whose edges are not the scene's; nil if there are none
}

func newStage(l level, regions []region, radius int, unit float64) *stage {
	s := &stage{grid: newGrid(regions[0].rows+2*radius+4, regions[0].cols+2*radius+4)}
	s.roughness = s.spectrum(s.field(), Array{3, 3, []float64{0, -1, 0, -1, 4, -1, 0, -1, 0}})[:s.size]
	for _, r := range regions {
		w := window{values: vec.Fill(make([]float64, s.size), math.NaN()), slopes: s.field(), known: s.field()}
		picture := l.crop(r)
		vec.Scale(picture.Data, 1/unit, picture.Data)
		s.noise += math.Pow(picture.noise(), 2) / float64(len(regions))
		for i := range r.rows {
			copy(w.values[i*s.cols:], picture.Data[i*r.cols:][:r.cols])
			if i > 0 {
				vec.Fill(w.known[(i-1)*s.cols:][:r.cols-1], 1)
			}
		}
		copy(w.known[s.size:], w.known[:s.size])
		conv.Bridge(w.values, []int{s.rows, s.cols}, []int{2*radius + 1, 2*radius + 1}, 0)
		s.gradient(w.slopes, w.values)
		if l.gaps.Data != nil {
			w.usable = s.awayFrom(l.gaps.crop(r), radius/2+1)
			vec.Mul(w.known, w.known, w.usable)
		}
		s.count, s.variance = s.count+vec.Dot(w.known, w.known), s.variance+vec.WeightedSquares(w.slopes, w.known)
		s.windows = append(s.windows, w)
	}
	s.variance /= max(s.count, 1)
	return s
}

func (a Array) crop(r region) Array {
	out := newArray(r.rows, r.cols)
	for i := range r.rows {
		copy(out.Data[i*r.cols:][:r.cols], a.Data[(r.top+i)*a.Cols+r.left:])
	}
	return out
}

// awayFrom returns 0 within a distance of a region's gaps, and 1 elsewhere.
func (s *stage) awayFrom(gaps Array, distance int) field {
	const gap = 0.25 // of a pixel
	f, side := s.field(), 2*distance+1
	for i, share := range gaps.Data {
		if share > gap {
			f[i/gaps.Cols*s.cols+i%gaps.Cols] = 1
		}
	}
	s.filter(f, s.spectrum(s.field(), Array{side, side, vec.Fill(make([]float64, side*side), 1)}))
	for i, near := range f[:s.size] {
		if f[i], f[s.size+i] = 1, 1; near > 0.5 {
			f[i], f[s.size+i] = 0, 0
		}
	}
	return f
}

// residual sets dst to what a sharp gradient, blurred by that spectrum, leaves of a window's.
func (s *stage) residual(dst field, w window, sharp, blur field) {
	copy(dst, sharp)
	s.filter(dst, blur)
	vec.Combine(dst, 1, w.slopes, -1, dst)
	vec.Mul(dst, dst, w.known)
}
