package regularize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// EstimateNoise returns the standard deviation of the white noise in an array
// of the given shape, or with no shape in a 1-D series. The signal must vary
// slowly from one sample to the next, apart from edges and outliers.
//
// It measures what second differences along the longest axes leave over. Short
// axes, such as colour channels, are not differenced. NaN and infinite values
// count as missing, and exactly flat areas, clipped or padded, are left out.
// If nearly everything is flat, the result is 0. Noise that neighbours share,
// as after compression or resampling, is underestimated.
func EstimateNoise(data []float64, shape ...int) (float64, error) {
	if len(shape) == 0 {
		shape = []int{len(data)}
	}
	size := 1.0 // cannot overflow into a match
	for _, n := range shape {
		size *= float64(max(n, 0))
	}
	if size != float64(len(data)) {
		return 0, fmt.Errorf("regularize: noise estimate: shape %v does not match %d data", shape, len(data))
	}
	known := len(data) - countMissing(data)
	if known < 3 {
		return 0, fmt.Errorf("regularize: noise estimate: only %d of the data are finite, and it takes at least 3", known)
	}

	// Each axis removes more of the signal, but widens the holes around missing data.
	enough := max(min(known/4, 1000), 1)
	work := make([]float64, len(data))
	for axes := longAxes(shape); len(axes) > 0; axes = axes[:len(axes)-1] {
		copy(work, data)
		if rough := roughness(work, shape, axes); len(rough) >= enough {
			return spread(withoutFlats(rough)) / math.Pow(differenceGain, float64(len(axes))), nil
		}
	}
	// Too few neighbours are left, so close the gaps.
	copy(work, data)
	rough := roughness(slices.DeleteFunc(work, missing), []int{known}, []int{0})
	return spread(withoutFlats(rough)) / differenceGain, nil
}

func missing(v float64) bool { return !vec.Finite(v) }

func countMissing(data []float64) (count int) {
	for _, v := range data {
		if missing(v) {
			count++
		}
	}
	return count
}

// longAxes returns up to three axes that are worth differencing, longest first.
func longAxes(shape []int) (axes []int) {
	const shortest = 5 // one more than RGBA
	for axis, n := range slices.Backward(shape) {
		if n >= shortest {
			axes = append(axes, axis)
		}
	}
	slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(shape[b], shape[a]) })
	return axes[:min(len(axes), 3)]
}

// differenceGain is the norm of the filter (¼, −½, ¼), which cannot overflow.
var differenceGain = math.Sqrt(6) / 4

// roughness overwrites x with its second differences along each of the axes in
// turn, and returns those that involve no missing value.
func roughness(x []float64, shape, axes []int) []float64 {
	const rounding = 1e-15
	inner := 1
	for axis, n := range slices.Backward(shape) {
		if !slices.Contains(axes, axis) {
			inner *= n
			continue
		}
		kept := x[:0]
		for block := range slices.Chunk(x, n*inner) {
			for i := range (n - 2) * inner {
				sides, middle := block[i]/4+block[i+2*inner]/4, block[i+inner]/2
				d := sides - middle
				if math.Abs(d) < rounding*math.Abs(middle) {
					d = 0
				}
				kept = append(kept, d)
			}
		}
		x, inner = kept, inner*(n-2)
	}
	return slices.DeleteFunc(x, missing)
}

// withoutFlats keeps, in place, the long stretches between runs of zeros. Short
// ones are the edges of a clean signal, and lone zeros are quantized noise.
func withoutFlats(rough []float64) []float64 {
	const flatRun, leastShare = 6, 0.02
	long := min(16, len(rough))
	kept, start, zeros := rough[:0], 0, 0
	keep := func(end int) {
		if end-start >= long {
			kept = append(kept, rough[start:end]...)
		}
	}
	for i, v := range rough {
		if v != 0 {
			zeros = 0
		} else if zeros++; zeros >= flatRun {
			keep(i + 1 - flatRun)
			start = i + 1
		}
	}
	keep(len(rough))
	if float64(len(kept)) < leastShare*float64(len(rough)) {
		return nil
	}
	return kept
}

// spread returns the standard deviation of zero-mean normal values among
// outliers. It starts from a median, and refines that with trimmed means, which
// are more precise and do not jump with quantized data.
func spread(values []float64) float64 {
	const (
		cut         = 3
		medianAbs   = 0.6745 // of a unit normal
		meanAbsKept = 0.7912 // of a unit normal's values within the cut
	)
	var sample []float64
	for i := 0; i < len(values); i += len(values)/1000 + 1 {
		if values[i] != 0 {
			sample = append(sample, math.Abs(values[i]))
		}
	}
	if len(sample) == 0 {
		return 0
	}
	slices.Sort(sample)
	sigma := sample[len(sample)/2] / medianAbs
	for range 6 {
		sum, count := 0.0, 0.0
		for _, v := range values {
			if v = math.Abs(v) / sigma; v < cut {
				sum, count = sum+v, count+1
			}
		}
		if sum == 0 {
			break
		}
		change := sum / count / meanAbsKept
		if sigma *= change; math.Abs(change-1) < 0.005 {
			break
		}
	}
	return sigma
}
