package deblur

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// ringing returns a warning if the restored picture's edges have echoes. The gradient of
// a scene is barely correlated beyond a few pixels, but an echo is a copy of the opposite sign. Stripes
// and strokes have such copies too, and show them in the blurred picture as well.
func (p *problem) ringing(restored *Image) string {
	// An echo counts from that size, and from so many times the blurred picture's. Both were read off
	// simulated pictures, with their own PSFs and with ones half as wide again.
	const leastEcho, leastGrowth, leastSide = 0.2, 1.7, 96
	if len(p.image.Shape) != 2 || slices.Min(p.image.Shape) < leastSide || p.count < len(p.image.Data) || p.Noise < 0 {
		return ""
	}
	before, after := p.echo(p.image), p.echo(restored)
	if after > leastEcho && after > leastGrowth*before {
		return fmt.Sprintf("the result rings, with echoes %.0f%% as strong as its edges, so the PSF does not fit this picture: "+
			"it may be too wide, or turned; try a narrower one, or have it refined", 100*after)
	}
	return ""
}

// echo returns the depth of the lowest trough, within the PSF's reach, in the autocorrelation
// of a picture's gradient. It reads the middle channel of up to four windows, within the data's range.
func (p *problem) echo(m *Image) float64 {
	const side = 256
	rows, cols := min(m.Shape[0], max(side, 2*p.psf.Shape[0])), min(m.Shape[1], max(side, 2*p.psf.Shape[1]))
	grid := []int{fft.Length(rows, false), fft.Length(cols, true)}
	plan, width, cells := fft.NewPlan(grid), grid[1], size(grid)
	field, spectrum, sum := fft.NewTile(cells), fft.NewTile(cells), make([]float64, cells)
	plane := make([]float64, rows*cols)
	origins := func(n, length int) []int {
		if n < length*3/2 {
			return []int{(n - length) / 2}
		}
		first := max(n/3-length/2, 0)
		return []int{first, n - length - first}
	}
	for _, top := range origins(m.Shape[0], rows) {
		for _, left := range origins(m.Shape[1], cols) {
			for i := range plane {
				v, _ := m.read((top+i/cols)*m.Shape[1]+left+i%cols, m.channels()/2)
				if p.image.Black < p.image.White {
					v = min(v, p.most)
				}
				plane[i] = v / p.unit
			}
			// Each pass is a mean of neighbours, which keeps noise out of the gradient.
			for _, step := range []int{1, cols, 1, cols, 1, cols, 1, cols} {
				for i := range len(plane) - step {
					plane[i] = (plane[i] + plane[i+step]) / 2
				}
			}
			clear(field.Re)
			clear(field.Im)
			for i := range rows - 6 {
				for j := range cols - 6 {
					at := plane[i*cols+j:]
					field.Re[i*width+j], field.Im[i*width+j] = at[cols+2]-at[cols], at[2*cols+1]-at[1]
				}
			}
			copy(spectrum.Re, field.Re)
			copy(spectrum.Im, field.Im)
			plan.Transform(spectrum)
			plan.FilterAdjoint(field, spectrum)
			for i, v := range field.Re {
				sum[i] += v
			}
		}
	}
	reach, trough := slices.Max(p.psf.Shape), 0.0
	for i := range min(reach, grid[0]/2) {
		for j := -min(reach, width/2); j < min(reach, width/2); j++ {
			trough = min(trough, sum[i*width+modulo(j, width)])
		}
	}
	return -trough / max(sum[0], math.SmallestNonzeroFloat64)
}
