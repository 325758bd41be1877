// Package blind estimates the blur of a picture from that picture alone.
//
// Its constants are fitted: chosen by trial on shaken Set12 pictures, with the scores of
// `go run ./bench/deblur blind` in view.
package blind

import (
	"cmp"
	"context"
	"math"
)

// LeastSide is that of the smallest picture that shows its blur.
const LeastSide = 32

// mostRadius is that of the largest kernel.
const mostRadius = 70

// A Result is a kernel that sums to 1.
type Result struct {
	Kernel Array
	Sharp  bool   // The kernel is an impulse, because no blur shows.
	Doubt  string // Why it cannot be trusted, if so.
}

// Estimate returns the kernel of a picture, in which NaN marks gaps and which it overwrites.
// A start with Data is refined.
func Estimate(ctx context.Context, picture, start Array) (Result, error) {
	s := newSearch(picture, start)
	if !(s.unit > 0) {
		return s.withoutEdges(), nil
	}
	for index := s.top; index >= 0; index-- {
		if err := cmp.Or(s.advance(ctx, s.levels[index]), ctx.Err()); err != nil {
			return Result{}, err
		}
	}
	if !(s.stage.variance > 0) || !s.seesEdges {
		return s.withoutEdges(), nil
	}
	best := s.candidates[0]
	for _, rival := range s.rivals() {
		if rival.evidence > best.evidence {
			best = rival
		}
	}
	k, err := s.stage.refine(ctx, best.zoomed(1, 2, s.radius))
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return Result{}, err
	}
	const floor, leastIsland = 0.03, 0.01 // of its peak, and of its light
	k = k.pruned(floor*k.peak(), leastIsland, 1).zoomed(1, 0, s.radius)
	if start.Data != nil {
		return s.judgeRefined(s.stage.weigh(k)), nil
	}
	return s.judge(s.stage.weigh(k)), nil
}

// rivals returns the kernels that the finest level's best has to beat.
func (s *search) rivals() (rivals []candidate) {
	if s.start.Data != nil {
		return []candidate{s.stage.weigh(s.start)}
	}
	if s.defocus.Data != nil {
		rivals = append(rivals, s.defocus)
	}
	return rivals
}

// largestRadius is an eighth of the picture's length, and at most a quarter of its breadth.
func largestRadius(picture Array) int {
	return min(mostRadius, int(math.Sqrt(float64(len(picture.Data))))/8, min(picture.Rows, picture.Cols)/4)
}
