package deblur

import (
	"bytes"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/regularize"
)

// fewGaps is the share of missing data that leaves a spectrum as it was.
const fewGaps = 0.002

// samples returns windows spread evenly over the image, on one grid, so that
// measuring a large image costs little.
func (p *problem) samples() []*tile {
	shape := p.image.Shape
	long := max(len(p.axes()), 1)
	side, most := int(math.Pow(1<<16, 1/float64(long))+0.5), max(2, 6-long)
	l := layout{grid: make([]int, len(shape)), spans: make([][]span, len(shape))}
	for axis, n := range shape {
		width := min(n, max(side, (6-min(long, 4))*p.psf.Shape[axis]))
		l.grid[axis] = fft.Length(width, axis == len(shape)-1)
		// A taper hides each window's rim, so they may overlap by half.
		count := min((2*n+width/2)/width-1, most)
		for i := range count {
			l.spans[axis] = append(l.spans[axis], span{origin: (n - width) * i / max(count-1, 1), data: interval{0, width}})
		}
	}
	o := newOptics(l.grid, p.psf)
	samples := make([]*tile, size(l.counts()))
	for i := range samples {
		samples[i] = p.cut(o, l.place(i))
	}
	// Those with next to no gaps are the better witnesses, unless they are few.
	whole := slices.DeleteFunc(slices.Clone(samples), func(t *tile) bool { return share([]*tile{t}, missing) > fewGaps })
	if 4*len(whole) > len(samples) {
		return whole
	}
	return samples
}

// pixelNoise returns the median of the samples' white noise, from their
// roughness. Fine detail makes it too high, and compression too low.
func pixelNoise(samples []*tile) float64 {
	var levels []float64
	values := make([]float64, samples[0].size)
	for _, t := range samples {
		for c, plane := range t.data {
			present, changes := 0, 0
			for i, v := range plane {
				if values[i] = v; t.readings[c][i] == missing {
					values[i] = math.NaN()
				} else if present++; i > 0 && v != plane[i-1] {
					changes++
				}
			}
			// In a sample that is nearly all flat, what little changes is the scene.
			if changes < present/10 {
				continue
			}
			if level, err := regularize.EstimateNoise(values, t.shape...); err == nil && level > 0 {
				levels = append(levels, level)
			}
		}
	}
	if levels == nil {
		return 0
	}
	slices.Sort(levels)
	return levels[len(levels)/2]
}

// share returns how much of the samples' windows has one kind of reading.
func share(samples []*tile, kind reading) float64 {
	count, all := 0, 0
	for _, t := range samples {
		width := t.spans[len(t.spans)-1].data.hi
		for start, at := range lines(t.shape) {
			if t.within(at, func(s span) interval { return s.data }) {
				for _, readings := range t.readings {
					count, all = count+bytes.Count(readings[start:][:width], []reading{kind}), all+width
				}
			}
		}
	}
	return float64(count) / float64(all)
}

// rounding returns the error of storing the image in 8-bit steps between Black
// and White, or 0 if it is finer. In smooth areas no roughness shows that error.
func (p *problem) rounding(samples []*tile) float64 {
	step := (p.image.White - p.image.Black) / p.unit / 255
	if step == 0 {
		return 0
	}
	for _, t := range samples {
		for c, plane := range t.data {
			for i, v := range plane {
				if level := (v - p.image.Black/p.unit) / step; t.readings[c][i] == known && math.Abs(level-math.Round(level)) > 1e-3 {
					return 0
				}
			}
		}
	}
	return step / math.Sqrt(12)
}
