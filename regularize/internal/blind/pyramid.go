package blind

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A level is the picture at one scale. Each is √2 times as coarse as the one before.
type level struct {
	Array       // with its gaps bridged
	gaps  Array // the share of each pixel that is missing; nil Data if none is
	index int
}

func (l level) scale() float64 { return math.Pow(2, -float64(l.index)/2) }

// newPyramid returns the levels, finest first, down to a shortest side. It overwrites the picture's NaNs.
func newPyramid(picture Array, shortest int) []level {
	levels := []level{{Array: picture}}
	if slices.ContainsFunc(picture.Data, math.IsNaN) {
		levels[0].gaps = newArray(picture.Rows, picture.Cols)
		for i, v := range picture.Data {
			if math.IsNaN(v) {
				levels[0].gaps.Data[i] = 1
			}
		}
		conv.Bridge(picture.Data, []int{picture.Rows, picture.Cols}, []int{1, 1}, 0)
	}
	for index := 1; ; index++ {
		from, next := levels[max(index-2, 0)], level{index: index}
		factor := next.scale() / from.scale()
		if int(float64(min(from.Rows, from.Cols))*factor) < shortest {
			return levels
		}
		if next.Array = from.shrunk(factor); from.gaps.Data != nil {
			next.gaps = from.gaps.shrunk(factor)
		}
		levels = append(levels, next)
	}
}

// shrunk resamples a picture by a factor under 1, through a triangle as wide as two new pixels.
func (a Array) shrunk(factor float64) Array {
	out := newArray(int(float64(a.Rows)*factor), int(float64(a.Cols)*factor))
	taps := func(i, n int) (first int, weights []float64) {
		centre, sum := (float64(i)+0.5)/factor-0.5, 0.0
		first = max(int(math.Ceil(centre-1/factor)), 0)
		for j := first; j < n && float64(j) < centre+1/factor; j++ {
			weights = append(weights, 1-math.Abs(float64(j)-centre)*factor)
			sum += weights[j-first]
		}
		vec.Scale(weights, 1/sum, weights)
		return first, weights
	}
	lefts, across := make([]int, out.Cols), make([][]float64, out.Cols)
	for j := range lefts {
		lefts[j], across[j] = taps(j, a.Cols)
	}
	pool.Do(pool.Parts(len(a.Data), 1<<16), func(part pool.Part) {
		line := make([]float64, a.Cols)
		for i, end := part.Range(out.Rows); i < end; i++ {
			clear(line)
			top, down := taps(i, a.Rows)
			for t, w := range down {
				vec.CombineHere(line, 1, line, w, a.Data[(top+t)*a.Cols:][:a.Cols])
			}
			for j, weights := range across {
				sum := 0.0
				for t, w := range weights {
					sum += w * line[lefts[j]+t]
				}
				out.Data[i*out.Cols+j] = sum
			}
		}
	})
	return out
}

// typicalEdge returns the mean length of the gradient, weighted by that length so that flat areas have no say.
func (a Array) typicalEdge() float64 {
	var squares, lengths float64
	for i := range a.Rows - 1 {
		for at := i * a.Cols; at < (i+1)*a.Cols-1; at++ {
			length := math.Hypot(a.Data[at+1]-a.Data[at], a.Data[at+a.Cols]-a.Data[at])
			squares, lengths = squares+length*length, lengths+length
		}
	}
	const toRootMeanSquare = 0.8 // in an ordinary photograph
	return toRootMeanSquare * squares / lengths
}

// noise returns the standard deviation of white noise, from the median of a second difference along both axes (Immerkær 1996).
func (a Array) noise() float64 {
	const sample, gain, medianOfNormal = 1 << 13, 6, 0.6745
	var sizes []float64
	bend := func(v []float64) float64 { return v[0] - 2*v[1] + v[2] }
	for i := 0; i < (a.Rows-2)*a.Cols; i += len(a.Data)/sample&^1 + 1 {
		if v := a.Data[i:]; i%a.Cols < a.Cols-2 {
			sizes = append(sizes, math.Abs(bend(v)-2*bend(v[a.Cols:])+bend(v[2*a.Cols:])))
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2] / gain / medianOfNormal
}
