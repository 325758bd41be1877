package vecchia

import (
	"cmp"
	"slices"
)

// A site is a point with its index, and its rank in the order of prediction.
type site struct {
	place       [3]float64
	index, rank int32
}

// A tree is a k-d tree that knows its earliest site, so that a search can pass over later ones.
type tree struct {
	sites    []site
	earliest int32
	axis     int
	cut      float64
	halves   [2]*tree
}

// newTree reorders the sites.
func newTree(sites []site) *tree {
	const leaf = 24
	t := &tree{sites: sites, earliest: sites[0].rank}
	low, high := sites[0].place, sites[0].place
	for _, s := range sites {
		t.earliest = min(t.earliest, s.rank)
		for axis, v := range s.place {
			low[axis], high[axis] = min(low[axis], v), max(high[axis], v)
		}
	}
	if len(sites) <= leaf {
		return t
	}
	for axis := range low {
		if high[axis]-low[axis] > high[t.axis]-low[t.axis] {
			t.axis = axis
		}
	}
	slices.SortFunc(sites, func(a, b site) int { return cmp.Compare(a.place[t.axis], b.place[t.axis]) })
	half := len(sites) / 2
	t.cut = sites[half].place[t.axis]
	t.halves = [2]*tree{newTree(sites[:half]), newTree(sites[half:])}
	return t
}

// A search finds the nearest sites that come before one, in order of distance.
type search struct {
	site
	n         int
	found     [width - 1]int32
	distances [width - 1]float64 // squared
}

func (s *search) wants(distance float64) bool {
	return s.n < len(s.found) || distance < s.distances[s.n-1]
}

func (s *search) visit(t *tree) {
	if t.earliest >= s.rank {
		return
	}
	if near, far := t.halves[0], t.halves[1]; near != nil {
		past := s.place[t.axis] - t.cut
		if past > 0 {
			near, far = far, near
		}
		if s.visit(near); s.wants(past * past) {
			s.visit(far)
		}
		return
	}
	for _, other := range t.sites {
		if d := squaredDistance(s.place, other.place); other.rank < s.rank && s.wants(d) {
			s.n = min(s.n+1, len(s.found))
			i := s.n - 1
			for ; i > 0 && d < s.distances[i-1]; i-- {
				s.found[i], s.distances[i] = s.found[i-1], s.distances[i-1]
			}
			s.found[i], s.distances[i] = other.index, d
		}
	}
}
