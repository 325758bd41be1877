package points

import (
	"cmp"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/operators"
)

// remainder puts what the sources leave into dst, with its gaps bridged.
func (f *field) remainder(dst []float64) {
	for i, v := range f.data {
		dst[i] = v - f.light[i]
	}
	conv.Bridge(dst, []int{f.Rows, f.Cols}, []int{1, 1}, 0)
}

// smoothLevel renews the level, as the remainder's mean over 5 × 5 pixels.
func (f *field) smoothLevel() {
	const radius = 2
	f.level = sized(f.level, len(f.data))
	f.remainder(f.level)
	line := make([]float64, max(f.Rows, f.Cols))
	pass := func(first, stride, n int) {
		for k := range n {
			line[k] = f.level[first+k*stride]
		}
		for k := range n {
			near, sum := line[max(k-radius, 0):min(k+radius+1, n)], 0.0
			for _, v := range near {
				sum += v
			}
			f.level[first+k*stride] = sum / float64(len(near))
		}
	}
	for i := range f.Rows {
		pass(i*f.Cols, 1, f.Cols)
	}
	for j := range f.Cols {
		pass(j, f.Cols, f.Rows)
	}
}

// A filter is matched to the PSF, and blind to a quadratic background.
type filter struct {
	signal, noise    operators.Operator
	in, score, power []float64
}

func (f *field) newFilter() (_ *filter, err error) {
	f.index()
	w := f.window
	kernel := make([]float64, len(w.weights))
	f.profile.draw(kernel, w.box, 0, 0, 1)
	for _, t := range w.terms[:quadratic] {
		for k := range f.columns[0] {
			f.columns[0][k] = w.polynomials[t.down][k/w.cols] * w.polynomials[t.across][k%w.cols]
		}
		addScaled(kernel, -dot(kernel, f.columns[0]), f.columns[0])
	}
	slices.Reverse(kernel)
	squares := make([]float64, len(kernel))
	for k, v := range kernel {
		squares[k] = v * v
	}
	n, shape, side := len(f.data), []int{f.Rows, f.Cols}, []int{w.rows, w.cols}
	m := &filter{in: make([]float64, n), score: make([]float64, n), power: make([]float64, n)}
	if m.signal, err = operators.Convolution(shape, kernel, side, operators.BoundaryReflect); err != nil {
		return nil, err
	}
	m.noise, err = operators.Convolution(shape, squares, side, operators.BoundaryReflect)
	return m, err
}

// peaks returns the significant maxima of the filtered remainder, the highest first.
func (m *filter) peaks(f *field) (peaks []*Source, err error) {
	f.smoothLevel()
	f.remainder(m.in)
	if err := m.signal.Apply(m.score, m.in); err != nil {
		return nil, err
	}
	for i := range m.in {
		m.in[i] = f.variance(i)
	}
	if err := m.noise.Apply(m.power, m.in); err != nil {
		return nil, err
	}
	for i, v := range m.score {
		if !(v > 0 && v*v > candidateShare*f.threshold*m.power[i]) {
			continue
		}
		highest := true
		for _, reach := range [...]int{1, int(f.resolved())} {
			if highest {
				f.each(around(i/f.Cols, i%f.Cols, reach, reach), func(_, j int) { highest = highest && m.score[j] <= v })
			}
		}
		if !highest {
			continue
		}
		s := &Source{Row: float64(i / f.Cols), Col: float64(i % f.Cols), Width: f.width, height: v, significance: v * v / m.power[i]}
		reach := int(f.profile.fwhm + 1)
		b := around(i/f.Cols, i%f.Cols, reach, reach)
		f.each(b, func(k, j int) {
			rim := k/b.cols%(2*reach) == 0 || k%b.cols%(2*reach) == 0
			midway := (i/f.Cols+j/f.Cols)/2*f.Cols + (i%f.Cols+j%f.Cols)/2 // A neighbour has a dip before it.
			s.ridge = s.ridge || rim && min(m.score[j], m.score[midway]) > v/2
		})
		peaks = append(peaks, s)
	}
	slices.SortStableFunc(peaks, func(s, t *Source) int { return cmp.Compare(t.height, s.height) })
	return peaks, nil
}
