package blind

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A search takes a few kernels from the coarsest level to the finest. Each round only improves
// a kernel locally, so new ones join on the coarse levels, where they cost little.
type search struct {
	levels []level
	top    int     // the first level's index
	unit   float64 // ten times a typical edge, at a scale that the blur hardly touches
	radius int     // the kernel's limit on the finest level
	start  Array

	stage         *stage      // of the last level
	candidates    []candidate // the best first
	defocus       candidate   // the best disk, while one is in the running
	defocusRadius float64
	seesEdges     bool

	// The finest stage, of half the size or less, on which the best kernel was still short, and that kernel.
	overview     *stage
	overviewBest candidate
}

// A candidate is a kernel for one level.
type candidate struct {
	Array
	evidence float64
	floor    float64 // see schedule
}

const (
	// A high floor keeps a kernel clean, and a low one keeps the faint trail of a camera that lingered in one place.
	highFloor, lowFloor = 0.11, 0.04

	// From this level up, rounds are cheap.
	coarse = 3
)

func newSearch(picture, start Array) *search {
	const shortestSide, firstRadius = 16, 3
	s := &search{levels: newPyramid(picture, shortestSide), radius: largestRadius(picture), start: start}
	const thirtySecond = 10
	s.unit = 10 * s.levels[max(min(len(s.levels)-3, thirtySecond), 0)].typicalEdge()
	s.top = min(len(s.levels)-1, int(math.Ceil(2*math.Log2(float64(s.radius)/firstRadius))))
	if start.Data != nil {
		s.top, s.radius = min(s.top, coarse), max(s.radius, start.radius())
		s.candidates = []candidate{{Array: start.zoomed(s.levels[s.top].scale()/math.Sqrt2, 0, s.radius), floor: highFloor}}
	}
	return s
}

// edgePrice falls from the coarse levels, where only the boldest edges are to be trusted, to the finest.
func edgePrice(index int) float64 {
	const finest, coarsest, levels = 4e-4, 1e-2, 8
	return finest * math.Pow(coarsest/finest, min(float64(index)/levels, 1))
}

// advance takes the candidates of the coarser level to this one, and keeps the best.
func (s *search) advance(ctx context.Context, l level) error {
	const margin = 3 // by which a kernel may grow
	if s.start.Data == nil && (l.index >= coarse || l.index == s.top) {
		s.candidates = append(s.candidates, candidate{Array: impulse(), floor: highFloor})
		if l.index > coarse {
			s.candidates = append(s.candidates, candidate{Array: impulse(), floor: lowFloor})
		}
	}
	limit, radius := int(math.Ceil(float64(s.radius)*l.scale())), 0
	for n, c := range s.candidates {
		s.candidates[n].Array = c.zoomed(math.Sqrt2, margin, limit)
		radius = max(radius, s.candidates[n].radius())
	}
	const eighth = 6 // levels
	s.stage = newStage(l, l.regions(s.levels[min(l.index+eighth, len(s.levels)-1)], radius), radius, s.unit)
	if !(s.stage.variance > 0) {
		return nil
	}
	if err := s.improve(ctx, l.index); err != nil {
		return err
	}
	s.cull(l.index)
	const short = 8 // pixels of standard deviation
	if along, _, _ := s.candidates[0].axes(); along < short && l.index >= 2 {
		s.overview, s.overviewBest = s.stage, s.candidates[0]
	}
	s.seesEdges = s.seesEdges || s.stage.showsEdges()
	if s.start.Data == nil {
		s.followDefocus(l.index, float64(limit))
	}
	return nil
}

// improve runs each candidate. The best also runs a second time, from far fewer edges.
func (s *search) improve(ctx context.Context, index int) error {
	const fineRounds, coarseRounds, bolder = 6, 12, 16
	plans := make([]schedule, len(s.candidates))
	for n, c := range s.candidates {
		plans[n] = schedule{fineRounds, edgePrice(index + 1), edgePrice(index), c.floor}
		if index >= coarse {
			plans[n].rounds = coarseRounds
		}
	}
	if index >= 2 {
		s.candidates, plans = append(s.candidates, s.candidates[0]), append(plans, plans[0])
		plans[len(plans)-1].firstPrice *= bolder
	}
	failures := make([]error, len(plans))
	pool.DoUneven(len(plans), func(part pool.Part) {
		c := &s.candidates[part.Index]
		c.Array, failures[part.Index] = s.stage.followEdges(ctx, c.Array, plans[part.Index])
		c.evidence = s.stage.evidence(c.Array)
	})
	return errors.Join(failures...)
}

// cull keeps the best candidates of different lengths: a long kernel that is not yet right scores no better than a short one.
func (s *search) cull(index int) {
	const most, alike = 4, 1.2
	slices.SortStableFunc(s.candidates, func(a, b candidate) int { return cmp.Compare(b.evidence, a.evidence) })
	var kept []candidate
	for _, c := range s.candidates {
		length, _, _ := c.axes()
		if !slices.ContainsFunc(kept, func(better candidate) bool {
			other, _, _ := better.axes()
			return max(length, other) < alike*min(length, other) && (better.floor == c.floor || index < coarse)
		}) {
			kept = append(kept, c)
		}
	}
	s.candidates = kept[:min(len(kept), most, max(index, 1))]
}

// followDefocus finds the level's best disk. The finest level has one only if the last was in the running.
func (s *search) followDefocus(index int, limit float64) {
	const behind = 0.1
	if index == 0 && index < s.top && s.defocus.Data == nil {
		return
	}
	s.defocusRadius, s.defocus = s.stage.bestDisk(s.defocusRadius, limit)
	if along, _, _ := s.candidates[0].axes(); s.defocus.evidence < s.candidates[0].evidence-behind && along > 1.5 {
		s.defocus = candidate{}
	}
}
