// Package blind estimates the blur of a picture from that picture alone.
package blind

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

func P(n string, d float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("B_"+n), 64); err == nil {
		return v
	}
	return d
}

// LeastSide is that of the smallest picture that shows its blur.
const LeastSide = 32

// mostRadius is that of the largest kernel, which is also at most a quarter of the picture wide.
const mostRadius = 70

// A Result is a kernel that sums to 1.
type Result struct {
	Kernel Array
	Sharp  bool   // The kernel is an impulse, because no blur shows.
	Doubt  string // Why it cannot be trusted, if so.
}

// A search is the picture's pyramid.
type search struct {
	levels []level
	unit   float64 // a typical gradient, at a scale that the blur hardly touches
	radius int     // the kernel's limit on the finest level
}

// A candidate is a kernel for one level.
type candidate struct {
	Array
	evidence float64
}

// Estimate returns the kernel of a picture, in which NaN marks gaps and which it overwrites.
// A start with Data is refined.
func Estimate(ctx context.Context, picture, start Array) (Result, error) {
	s := search{levels: newPyramid(picture, 16), radius: min(mostRadius, min(picture.Rows, picture.Cols)/int(P("frac", 8)))}
	const coarse = 10 // The level of 1/32.
	if s.unit = s.levels[max(min(len(s.levels)-3, coarse), 0)].slope() * 10; !(s.unit > 0) {
		return Result{Kernel: impulse(), Sharp: true}, nil
	}
	top := min(len(s.levels)-1, int(math.Ceil(2*math.Log2(float64(s.radius)/3))))
	var candidates []candidate
	if start.Data != nil {
		top, s.radius = min(top, 1), max(s.radius, start.radius())
		candidates = []candidate{{Array: start.zoomed(s.levels[top].scale()/math.Sqrt2, 0, s.radius)}}
	}
	var st *stage
	var defocus candidate
	var defocusRadius float64
	var err error
	for index := top; index >= 0 && err == nil; index-- {
		if start.Data == nil && (index >= int(P("fresh", 3)) || index == top) {
			candidates = append(candidates, candidate{Array: impulse()})
		}
		st, candidates, err = s.advance(ctx, s.levels[index], candidates)
		if start.Data == nil && st.variance > 0 {
			defocusRadius, defocus = st.bestDisk(defocusRadius, float64(s.radius)*s.levels[index].scale())
			if P("v", 0) > 1 {
				println(index, candidates[0].Rows, candidates[0].Cols, int(1000*(candidates[0].evidence-st.evidence(impulse()))), "disk", int(10*defocusRadius), int(1000*(defocus.evidence-st.evidence(impulse()))))
			}
			if defocus.evidence > candidates[0].evidence && index == 0 {
				candidates[0] = defocus
			}
		}
	}
	if err != nil {
		return Result{}, err
	}
	k := candidates[0].Array
	if start.Data != nil && st.evidence(start) > candidates[0].evidence {
		k = start
	}
	k, err = st.refine(ctx, k.zoomed(1, 2, s.radius))
	k = k.pruned(P("fth", 0.03), P("fmass", 0.01), 1).zoomed(1, 0, s.radius)
	best := st.weigh(k)
	a, b, _ := k.axes()
	line := candidate{evidence: math.Inf(-1)}
	if start.Data == nil && b < 0.7+a/8 {
		line = st.bestStreak(k)
	}
	if P("v", 0) > 0 {
		e0 := st.evidence(impulse())
		fmt.Printf("%dx%d axes %.2f %.2f gain %.3f disk %.1f %.3f line %.3f flip %.3f noise %.3f\n", k.Rows, k.Cols, a, b, best.evidence-e0, defocusRadius, defocus.evidence-e0, line.evidence-e0, st.evidence(k.flipped())-e0, st.noise/st.variance)
	}
	for _, c := range []candidate{line, defocus} {
		if c.Data != nil && c.evidence > best.evidence-P("occam", 0.005) {
			best = c
		}
	}
	k = best.Array
	if along, _, _ := k.axes(); along < 1.1 || best.evidence < st.evidence(impulse()) {
		return Result{Kernel: impulse(), Sharp: true}, ctx.Err()
	}
	return Result{Kernel: k}, cmp.Or(ctx.Err(), err)
}

// advance takes the candidates of the coarser level to this one, and keeps the best.
func (s *search) advance(ctx context.Context, l level, candidates []candidate) (*stage, []candidate, error) {
	limit, radius := int(math.Ceil(float64(s.radius)*l.scale())), 0
	for n, c := range candidates {
		candidates[n].Array = c.zoomed(math.Sqrt2, int(P("margin", 3)), limit)
		radius = max(radius, candidates[n].radius())
	}
	guide := s.levels[min(l.index+6, len(s.levels)-1)]
	st := newStage(l, l.regions(guide, radius), radius, s.unit)
	if !(st.variance > 0) {
		return st, candidates[:1], nil
	}
	price := func(index int) float64 {
		return P("L1", 4e-4) * math.Pow(P("L0", 4e-3)/P("L1", 4e-4), min(float64(index)/8, 1))
	}
	failures := make([]error, len(candidates))
	pool.Do(len(candidates), func(part pool.Part) {
		c, rounds := &candidates[part.Index], int(P("outer", 6))
		if l.index >= 3 {
			rounds = int(P("couter", 10))
		}
		c.Array, failures[part.Index] = st.followEdges(ctx, c.Array, rounds, price(l.index+1), price(l.index))
		c.evidence = st.evidence(c.Array)
	})
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.evidence, a.evidence) })
	keep := int(P("keep", 3))
	if l.index <= 3 {
		keep = min(keep, max(l.index, 1))
	}
	return st, candidates[:min(keep, len(candidates))], errors.Join(failures...)
}
