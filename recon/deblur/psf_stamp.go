package deblur

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A stamp is an array of light, such as the surroundings of a star. NaN marks
// what is not known. Its last two axes are lateral, and its middle is at size/2.
type stamp PSF

func newStamp(radii []int) stamp {
	shape := make([]int, len(radii))
	for axis, r := range radii {
		shape[axis] = 2*r + 1
	}
	return stamp{shape, make([]float64, size(shape))}
}

func (s stamp) clone() stamp { return stamp{s.Shape, slices.Clone(s.Data)} }

func (s stamp) middle() []int {
	middle := make([]int, len(s.Shape))
	for axis, n := range s.Shape {
		middle[axis] = n / 2
	}
	return middle
}

// overlay lays the middle of small on a pixel of s, and visits the lines that they share.
func (s stamp) overlay(small stamp, on []int, visit func(under, over []float64)) {
	last := len(on) - 1
	shared, whole, placed := make([]interval, last+1), make([]interval, last+1), make([]interval, last+1)
	for axis, n := range small.Shape {
		lo := on[axis] - n/2
		whole[axis], placed[axis] = interval{0, s.Shape[axis]}, interval{lo, lo + n}
		if shared[axis] = (interval{max(lo, 0), min(lo+n, s.Shape[axis])}); shared[axis].length() <= 0 {
			return
		}
	}
	lo, n := shared[last].lo, shared[last].length()
	for at := range lines(shared) {
		visit(s.Data[lineStart(whole, at)+lo:][:n], small.Data[lineStart(placed, at)+lo:][:n])
	}
}

// around returns the values within some radii of a pixel.
func (s stamp) around(pixel, radii []int) stamp {
	cut := newStamp(radii)
	floats.AddConst(math.NaN(), cut.Data)
	s.overlay(cut, pixel, func(under, over []float64) { copy(over, under) })
	return cut
}

// filtered returns Σ taps[j]·s[i + first + j] along an axis, whose ends are repeated.
func (s stamp) filtered(axis, first int, taps []float64) stamp {
	n, stride := s.Shape[axis], size(s.Shape[axis+1:])
	out, padded := make([]float64, len(s.Data)), make([]float64, n+len(taps))
	for start := 0; start < len(out); start += n * stride {
		if stride == 1 {
			for i := range padded {
				padded[i] = s.Data[start+min(max(i+first, 0), n-1)]
			}
			for j, tap := range taps {
				floats.AddScaled(out[start:][:n], tap, padded[j:][:n])
			}
			continue
		}
		for i := range n {
			for j, tap := range taps {
				floats.AddScaled(out[start+i*stride:][:stride], tap, s.Data[start+min(max(i+first+j, 0), n-1)*stride:][:stride])
			}
		}
	}
	return stamp{s.Shape, out}
}

// smoothed returns s under a Gaussian blur.
func (s stamp) smoothed(sigmas []float64) stamp {
	for axis, sigma := range sigmas {
		radius := int(math.Ceil(3 * sigma))
		taps := make([]float64, 2*radius+1)
		for j := range taps {
			taps[j] = math.Exp(-0.5 * math.Pow(float64(j-radius)/sigma, 2))
		}
		floats.Scale(1/floats.Sum(taps), taps)
		s = s.filtered(axis, -radius, taps)
	}
	return s
}

// known returns a copy with a value in place of each NaN.
func (s stamp) known(fill float64) stamp {
	s = s.clone()
	for i, v := range s.Data {
		if math.IsNaN(v) {
			s.Data[i] = fill
		}
	}
	return s
}

// shifted moves s by fractions of a pixel, by Lanczos interpolation. A NaN stays
// where it is, and counts as zero for its neighbours.
func (s stamp) shifted(by []float64) stamp {
	const lobes = 5
	moved := s.known(0)
	for axis, shift := range by {
		if math.Abs(shift) < 1e-6 {
			continue
		}
		taps := make([]float64, 2*lobes+1)
		for j := range taps {
			if x := math.Pi * (float64(j-lobes) + shift); math.Abs(x) < lobes*math.Pi {
				taps[j] = math.Sin(x) * math.Sin(x/lobes) / (x * x)
			}
		}
		floats.Scale(1/floats.Sum(taps), taps)
		moved = moved.filtered(axis, -lobes, taps)
	}
	for i, v := range s.Data {
		if math.IsNaN(v) {
			moved.Data[i] = v
		}
	}
	return moved
}

// centroid returns how far the light near the middle lies from it, under a
// Gaussian window of the light's own widths that follows it (SExtractor's
// windowed position). It is at most a pixel along each axis.
func (s stamp) centroid(fwhm []float64) []float64 {
	core := s.around(s.middle(), scaledRadii(fwhm, 1.5)).known(0)
	middle, centre := core.middle(), make([]float64, len(fwhm))
	for range 20 {
		total, moment, offset := 0.0, make([]float64, len(fwhm)), make([]float64, len(fwhm))
		for i, v := range core.Data {
			exponent := 0.0
			for axis, at := range position(i, core.Shape) {
				offset[axis] = float64(at-middle[axis]) - centre[axis]
				width := max(fwhm[axis], 2)
				exponent -= 4 * math.Ln2 * offset[axis] * offset[axis] / (width * width)
			}
			v *= math.Exp(exponent)
			total += v
			floats.AddScaled(moment, v, offset)
		}
		if !(total > 0) {
			break
		}
		for axis := range centre {
			centre[axis] = min(max(centre[axis]+moment[axis]/total, -maxCentroidShift), maxCentroidShift)
		}
	}
	return centre
}

// maxCentroidShift stays short of a whole pixel, where shifted would divide by zero.
const maxCentroidShift = 0.99

// scaledRadii returns a multiple of some widths, rounded up.
func scaledRadii(widths []float64, factor float64) []int {
	radii := make([]int, len(widths))
	for axis, width := range widths {
		radii[axis] = int(math.Ceil(factor * width))
	}
	return radii
}

func negated(v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), -1, v) }

// medianAndSpread returns the median of the values that are not NaN, and their
// standard deviation as the median absolute deviation gives it. Of none, both are 0.
func medianAndSpread(values []float64) (median, spread float64) {
	v := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(v) == 0 {
		return 0, 0
	}
	middle := func() float64 {
		slices.Sort(v)
		return (v[len(v)/2] + v[(len(v)-1)/2]) / 2
	}
	median = middle()
	for i := range v {
		v[i] = math.Abs(v[i] - median)
	}
	return median, 1.4826 * middle()
}
