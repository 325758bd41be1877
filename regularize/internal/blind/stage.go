package blind

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// sceneSoftness is the standard deviation, in pixels, of the blur that the edges of a sharp
// photograph have anyway. Without it the kernel would take that up, and the result be too sharp.
const sceneSoftness = 0.5

// A stage is a level's regions, made ready for kernels up to a radius. Nothing changes it.
type stage struct {
	grid
	windows   []window
	roughness []float64 // the spectrum of DᵀD
	softness  []float64 // that of the scene's own blur
	count     float64   // of the gradient's components that are known
	variance  float64   // of one
	noise     float64   // the variance of a pixel's
}

// A window is one region on the grid, whose rest is a margin.
type window struct {
	values  []float64 // bridged where they are unknown
	unknown []int     // the cells of the margin and of the gaps
	slopes  field     // the gradient of the values
	known   field     // 1 where that counts, and else 0
	usable  field     // 0 at gaps, where nothing holds a sharp gradient; nil if there are none
}

func newStage(l level, regions []region, radius int, unit float64) *stage {
	s := &stage{grid: newGrid(regions[0].rows+2*radius+4, regions[0].cols+2*radius+4)}
	s.roughness = s.spectrum(s.field(), Array{3, 3, []float64{0, -1, 0, -1, 4, -1, 0, -1, 0}})[:s.size]
	for _, r := range s.roughness {
		s.softness = append(s.softness, math.Exp(-sceneSoftness*sceneSoftness*r/2))
	}
	for _, r := range regions {
		picture := l.crop(r)
		vec.Scale(picture.Data, 1/unit, picture.Data)
		w := s.newWindow(picture, radius)
		if l.gaps.Data != nil {
			s.leaveOut(&w, l.gaps.crop(r))
		}
		s.noise += math.Pow(picture.noise(), 2) / float64(len(regions))
		s.count, s.variance = s.count+vec.Dot(w.known, w.known), s.variance+vec.WeightedSquares(w.slopes, w.known)
		s.windows = append(s.windows, w)
	}
	s.variance /= max(s.count, 1)
	return s
}

func (s *stage) newWindow(picture Array, radius int) window {
	w := window{values: vec.Fill(make([]float64, s.size), math.NaN()), slopes: s.field(), known: s.field()}
	for i := range picture.Rows {
		copy(w.values[i*s.cols:], picture.Data[i*picture.Cols:][:picture.Cols])
		if i > 0 {
			vec.Fill(w.known[(i-1)*s.cols:][:picture.Cols-1], 1)
		}
	}
	copy(w.known[s.size:], w.known[:s.size])
	for i, v := range w.values {
		if math.IsNaN(v) {
			w.unknown = append(w.unknown, i)
		}
	}
	conv.Bridge(w.values, []int{s.rows, s.cols}, []int{2*radius + 1, 2*radius + 1}, 0)
	s.gradient(w.slopes, w.values)
	return w
}

// leaveOut takes a window's gaps from its data, with the gradients that touch them.
func (s *stage) leaveOut(w *window, gaps Array) {
	const touched, lost = 0.25, 0.5 // shares of a pixel
	w.usable = vec.Fill(s.field(), 1)
	for i, share := range gaps.Data {
		cell := i/gaps.Cols*s.cols + i%gaps.Cols
		if share > lost {
			w.unknown = append(w.unknown, cell)
		}
		for n := 0; share > touched && n < 9; n++ {
			near := (cell + (n/3-1)*s.cols + n%3 - 1 + s.size) % s.size
			w.usable[near], w.usable[s.size+near] = 0, 0
		}
	}
	vec.Mul(w.known, w.known, w.usable)
}

func (a Array) crop(r region) Array {
	out := newArray(r.rows, r.cols)
	for i := range r.rows {
		copy(out.Data[i*r.cols:][:r.cols], a.Data[(r.top+i)*a.Cols+r.left:])
	}
	return out
}

// residual sets dst to what a sharp gradient, blurred by that spectrum, leaves of a window's.
func (s *stage) residual(dst field, w window, sharp, blur field) {
	copy(dst, sharp)
	s.filter(dst, blur)
	vec.Combine(dst, 1, w.slopes, -1, dst)
	vec.Mul(dst, dst, w.known)
}
