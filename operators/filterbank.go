package operators

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/lines"
	"github.com/cauchy/cauchy/internal/scratch"
)

// A filterBank halves lines of length n. It works on a copy of their even part
// that is continued periodically by a margin at both ends.
type filterBank struct {
	low, high []float64
	n         int
}

var continuedLines scratch.Vectors

func (f filterBank) sizes() (even, margin int) { return f.n &^ 1, len(f.low)/2 - 1 }

func (f filterBank) split(batch []float64) {
	even, margin := f.sizes()
	work := continuedLines.Get(even + 2*margin)
	defer continuedLines.Put(work)
	x, low, high := *work, f.low, f.high[:len(f.low)]
	for line := range slices.Chunk(batch, f.n) {
		copy(x[margin:], line[:even])
		for i := range margin {
			x[margin-1-i], x[margin+even+i] = x[margin+even-1-i], x[margin+i]
		}
		line[even/2] = line[f.n-1] // An odd sample out; otherwise it is overwritten.
		details := line[f.n-even/2:]
		for k := range details {
			var approximation, detail float64
			for j, v := range x[2*k:][:len(low)] {
				approximation += low[j] * v
				detail += high[j] * v
			}
			line[k], details[k] = approximation, detail
		}
	}
}

func (f filterBank) merge(batch []float64) {
	even, margin := f.sizes()
	work := continuedLines.Get(even + 2*margin)
	defer continuedLines.Put(work)
	x, low, high := *work, f.low, f.high[:len(f.low)]
	for line := range slices.Chunk(batch, f.n) {
		clear(x)
		for k, detail := range line[f.n-even/2:] {
			approximation, window := line[k], x[2*k:][:len(low)]
			for j := range window {
				window[j] += low[j]*approximation + high[j]*detail
			}
		}
		for i := margin - 1; i >= 0; i-- {
			x[margin+even-1-i] += x[margin-1-i]
			x[margin+i] += x[margin+even+i]
		}
		line[f.n-1] = line[even/2]
		copy(line[:even], x[margin:])
	}
}

// step returns split and merge for a set of lines.
func (f filterBank) step(set *lines.Set) waveletStep {
	if !set.FillsSlabs() {
		return waveletStep{set.Each(f.split), set.Each(f.merge)}
	}
	// In a slab, approximations and details alternate, which makes merge a filter of the same
	// form as split. The even part's continuation follows it, and then the odd sample out.
	even, margin := f.sizes()
	rows := even + 2*margin + 1
	samples := slices.Repeat([]int32{int32(rows - 1)}, f.n)
	coefficients, delayed := slices.Clone(samples), slices.Clone(samples)
	for i := range even {
		c := i/2 + i%2*(f.n-even/2)
		samples[i], coefficients[c], delayed[c] = int32((i+margin)%even), int32(i), int32((i+2*margin)%even)
	}
	var analysis, synthesis [][2]float64
	for j := range f.low {
		analysis = append(analysis, [2]float64{f.low[j], f.high[j]})
		synthesis = append(synthesis, [2]float64([2][]float64{f.low, f.high}[j%2][2*margin-j&^1:]))
	}
	transform := func(in, out []int32, taps [][2]float64) func([]float64) {
		return set.EachSlab(&lines.SlabTransform{Rows: rows, In: in, Out: out, Do: func(s lines.Slab) {
			for at, end := even*lines.Width, (rows-1)*lines.Width; at < end; at += even * lines.Width {
				copy(s.Re[at:end], s.Re[:even*lines.Width])
				copy(s.Im[at:end], s.Im[:even*lines.Width])
			}
			s.Filter(taps, even/2)
		}})
	}
	return waveletStep{transform(samples, coefficients, analysis), transform(delayed, samples, synthesis)}
}
