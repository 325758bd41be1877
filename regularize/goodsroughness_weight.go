package regularize

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// Roughness returns the penalty that suits a stack of three axes, for data and an x in
// photons, from the stack's spectrum alone. The background is in the data's units.
//
// About a level x̄ the penalty makes the restoration a linear filter, which passes the share
//
//	g = |H|² / (|H|² + Weight·(variance/x̄)·R/2)
//
// of each frequency, for the transfer function H and the roughness R. The weight, and the
// spacing of the planes, are those with the least predictive risk (Mallows 1973).
func (e Exposure) Roughness(d Detector, background float64) (GoodsRoughness, error) {
	if len(e.Shape) != 3 || len(e.PSFShape) != 3 || len(e.Data) != conv.Size(e.Shape) || len(e.PSF) != conv.Size(e.PSFShape) || len(e.Data) == 0 {
		return GoodsRoughness{}, errors.New("regularize: Roughness needs a stack and a PSF that fill their shapes, of three axes")
	}
	if !(d.Gain > 0) {
		return GoodsRoughness{}, errors.New("regularize: Roughness needs a detector with a positive gain")
	}
	s := newStackSpectrum(e)
	level := s.measure(e)
	variance, signal := d.Variance(level), level-background
	best := GoodsRoughness{Weight: 1, Shape: slices.Clone(e.Shape), Spacing: []float64{1, 1, 1}}
	if !(variance > 0 && signal > 0) {
		return best, nil
	}
	least := math.Inf(1)
	for _, spacing := range []float64{1, 2, 3} {
		if ratio, risk := s.leastRisk(variance, spacing); risk < least {
			least, best.Weight, best.Spacing[0] = risk, objectFactor*ratio*signal*d.Gain/variance, spacing
		}
	}
	return best, nil
}

const (
	// objectFactor is fitted (bench/volume -fit): the error of x is least at a larger
	// weight than that of its blurred image.
	objectFactor = 2

	// mostPower limits a frequency's say, in units of the noise. Light from outside the
	// stack has frequencies that no filter of the stack alone can pass.
	mostPower = 20
)

// A stackSpectrum holds, for each frequency of a block of a stack, the data's power, the
// blur's, and the roughness along the first axis and across it.
type stackSpectrum struct {
	block, grid [3]int
	plan        *fft.Plan
	power, gain []float64
	roughness   fft.Tile
}

func newStackSpectrum(e Exposure) *stackSpectrum {
	s := new(stackSpectrum)
	for axis, most := range [3]int{48, 96, 96} {
		s.block[axis] = min(e.Shape[axis], most)
		s.grid[axis] = fft.Length(s.block[axis], axis == 2)
	}
	size := conv.Size(s.grid[:])
	s.plan, s.power, s.roughness = fft.NewPlan(s.grid[:]), make([]float64, size), fft.NewTile(size)

	blur := fft.NewTile(size)
	for line := range e.PSFShape[0] * e.PSFShape[1] {
		for x, v := range e.PSF[line*e.PSFShape[2]:][:e.PSFShape[2]] {
			blur.Re[s.cell(line/e.PSFShape[1], line%e.PSFShape[1], x)] += v
		}
	}
	s.plan.Transform(blur)
	for i, re := range blur.Re {
		blur.Re[i] = re*re + blur.Im[i]*blur.Im[i]
	}
	s.gain = blur.Re

	s.roughness.Re[0], s.roughness.Im[0] = 2, 4
	for _, step := range []int{1, size - 1} { // The size is a multiple of every length.
		s.roughness.Re[s.cell(step, 0, 0)]--
		s.roughness.Im[s.cell(0, step, 0)]--
		s.roughness.Im[s.cell(0, 0, step)]--
	}
	s.plan.Transform(s.roughness)
	return s
}

func (s *stackSpectrum) cell(z, y, x int) int {
	return (z%s.grid[0]*s.grid[1]+y%s.grid[1])*s.grid[2] + x%s.grid[2]
}

// measure averages the periodograms of blocks spread over the stack, and returns their mean level.
func (s *stackSpectrum) measure(e Exposure) (level float64) {
	var starts [3][]int
	for axis, most := range [3]int{2, 4, 4} {
		count := min((e.Shape[axis]+s.block[axis]/2)/s.block[axis], most)
		for i := range count {
			starts[axis] = append(starts[axis], (e.Shape[axis]-s.block[axis])*(2*i+1)/(2*count))
		}
	}
	tile, taper := fft.NewTile(len(s.power)), s.taper()
	var total float64
	for _, z := range starts[0] {
		for _, y := range starts[1] {
			for _, x := range starts[2] {
				sum, squares := s.load(tile, taper, e, [3]int{z, y, x})
				level, total = level+sum, total+squares
				s.plan.Transform(tile)
				for i, re := range tile.Re {
					s.power[i] += re*re + tile.Im[i]*tile.Im[i]
				}
			}
		}
	}
	for i := range s.power {
		s.power[i] /= total
	}
	return level / total
}

// taper returns Tukey's window over a block, level over its middle half, on the grid.
func (s *stackSpectrum) taper() []float64 {
	var along [3][]float64
	for axis, n := range s.block {
		along[axis] = make([]float64, s.grid[axis])
		for i := range n {
			along[axis][i] = (1 - math.Cos(math.Pi*min(4*float64(min(i+1, n-i))/float64(n+1), 1))) / 2
		}
	}
	taper := make([]float64, 0, len(s.power))
	for _, z := range along[0] {
		for _, y := range along[1] {
			for _, x := range along[2] {
				taper = append(taper, z*y*x)
			}
		}
	}
	return taper
}

// load puts a tapered block, less its mean, into the tile. It returns the sums of the
// squared taper, times the data and alone.
func (s *stackSpectrum) load(tile fft.Tile, taper []float64, e Exposure, at [3]int) (sum, squares float64) {
	clear(tile.Im)
	block := make([]float64, 0, conv.Size(s.block[:]))
	for line := range s.block[0] * s.block[1] {
		block = append(block, e.Data[((at[0]+line/s.block[1])*e.Shape[1]+at[1]+line%s.block[1])*e.Shape[2]+at[2]:][:s.block[2]]...)
	}
	conv.Bridge(block, s.block[:], []int{1, 1, 1}, 0)
	clear(tile.Re)
	conv.NewWindow(s.grid[:], []int{0, 0, 0}, s.block[:]).Put(tile.Re, block)
	for i, w := range taper {
		sum, squares = sum+w*w*tile.Re[i], squares+w*w
	}
	for i, w := range taper {
		tile.Re[i] = w * (tile.Re[i] - sum/squares)
	}
	return sum, squares
}

// leastRisk returns the ratio Weight·variance/x̄ with the least Σ (1 − g)²·power + 2g, and that risk.
func (s *stackSpectrum) leastRisk(variance, spacing float64) (best, least float64) {
	// The frequencies are binned by the ratio at which half of them is passed.
	const perOctave, lowest, highest = 4, -40, 12
	var count, power [(highest - lowest) * perOctave]float64
	for i, gain := range s.gain {
		roughness := s.roughness.Re[i]/(spacing*spacing) + s.roughness.Im[i]
		octave := math.Log2((2*gain + 1e-300) / (math.Abs(roughness) + 1e-30))
		bin := int(min(max((octave-lowest)*perOctave, 0), float64(len(count)-1)))
		count[bin]++
		power[bin] += min(s.power[i]/variance, mostPower)
	}
	least = math.Inf(1)
	for octave := -20.0; octave <= 4; octave += 0.25 {
		var risk float64
		for bin, n := range count {
			g := 1 / (1 + math.Exp2(octave-lowest-(float64(bin)+0.5)/perOctave))
			risk += (1-g)*(1-g)*power[bin] + 2*g*n
		}
		if risk < least {
			best, least = math.Exp2(octave), risk
		}
	}
	return best, least
}
