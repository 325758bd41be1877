package geo

import (
	"math"
	"slices"
)

// rayHair is the share of a segment within which a point counts as on its line, or at its end.
const rayHair = 1e-6

// rayShortLegs is the most legs of a path that stays among the source's neighbouring cells.
const rayShortLegs = 6

// A raySearch is the work space of one shot: its field of times, and the rays that lead down it.
type raySearch struct {
	rayField

	// Rays that meet at a node go on together, so their steps make a tree.
	steps  []rayStep
	onward []int32 // For each node, one more than the index of the step from it, or 0.

	legs   []rayLeg
	pieces []rayPiece
}

// A rayLeg is a straight stretch of a path, through a cell to a point.
type rayLeg struct {
	cell rayCell
	to   rayVec
}

// A rayStep is a leg towards the source.
type rayStep struct {
	rayLeg
	from int // The node that it starts at, or -1.
	next int // The step after it, or -1 at the source.
}

func (s *raySearch) shoot(source rayPlace, receivers []rayPlace) {
	s.spread(source, receivers)
	if s.onward == nil {
		s.onward = make([]int32, len(s.times))
	}
	s.forget(0)
}

// forget drops the steps from the given one on.
func (s *raySearch) forget(first int) {
	for _, step := range s.steps[first:] {
		if step.from >= 0 {
			s.onward[step.from] = 0
		}
	}
	s.steps = s.steps[:first]
}

// pathTo returns the time to a receiver and the path's length in each cell. The time is
// infinite if there is no path, as when times overflow.
func (s *raySearch) pathTo(receiver rayPlace) (time float64, row []rayPiece) {
	if receiver.at == s.source.at {
		return 0, nil
	}
	first := len(s.steps)
	if !s.descend(receiver, false) && !s.descend(receiver, true) {
		return math.Inf(1), nil
	}
	s.legs = append(s.legs[:0], rayLeg{rayCell{-1, -1}, receiver.at})
	for n := first; n >= 0; n = s.steps[n].next {
		if leg, last := s.steps[n].rayLeg, &s.legs[len(s.legs)-1]; leg.cell == last.cell {
			last.to = leg.to
		} else {
			s.legs = append(s.legs, leg)
		}
	}
	s.bend(s.legs, s.slowness)
	s.pieces = s.pieces[:0]
	time, length := s.measure()
	// The straight line is exact in uniform ground, and is worth a try for any path near it. It also
	// mends a short path, which the nodes mislead if the source is nearer to an edge than they are to each other.
	short, split := len(s.legs) <= rayShortLegs, len(s.pieces)
	if (short || length < 1.02*receiver.at.distance(s.source.at)) && s.layChord(receiver.at) {
		if short {
			for range 3 {
				s.bend(s.legs, s.slowness)
			}
		}
		if chord, _ := s.measure(); chord < time {
			return chord, rayRow(s.pieces[split:])
		}
	}
	return time, rayRow(s.pieces[:split])
}

// measure appends the legs to the pieces, and returns their time and length.
func (s *raySearch) measure() (time, length float64) {
	for n, leg := range s.legs[1:] {
		if piece := (rayPiece{s.index(leg.cell), leg.to.distance(s.legs[n].to)}); piece.length > 0 {
			s.pieces = append(s.pieces, piece)
			time, length = time+piece.length*s.slowness[piece.cell], length+piece.length
		}
	}
	return time, length
}

// layChord makes the legs those of the straight line from a point to the source, and reports whether it stays in the grid.
func (s *raySearch) layChord(p rayVec) bool {
	way, whole, gone := s.source.at.minus(p), p.distance(s.source.at), 0.0
	s.legs = append(s.legs[:0], rayLeg{rayCell{-1, -1}, p})
	shallowest, deepest := s.grid.walk(p.point(), s.source.at.point(), func(cell int, length float64) {
		gone += length
		if s.legs[len(s.legs)-1].cell == s.cell(cell) {
			s.legs = s.legs[:len(s.legs)-1]
		}
		s.legs = append(s.legs, rayLeg{s.cell(cell), p.moved(gone/whole, way)})
	})
	return rayWithin(s.grid.Depth, shallowest) && rayWithin(s.grid.Depth, deepest)
}

// descend adds the steps from a receiver to the source or to an earlier ray, and reports
// whether it got there. Where two fronts cross, interpolated times are too early and could
// lead it in a circle. A strict descent, which only goes to earlier times, cannot.
func (s *raySearch) descend(receiver rayPlace, strict bool) bool {
	first, limit := len(s.steps), 16*(s.rows+s.cols)
	if strict {
		limit = 4 * len(s.times)
	}
	here := rayFoot{rayPlace: receiver, node: -1, time: math.Inf(1)}
	for range limit {
		if !strict {
			here.time = math.Inf(1)
		}
		from := here.node
		if !s.stepBack(&here) {
			break
		}
		s.steps = append(s.steps, rayStep{rayLeg{here.through, here.at}, from, len(s.steps) + 1})
		step := &s.steps[len(s.steps)-1]
		if from >= 0 {
			s.onward[from] = int32(len(s.steps))
		}
		if here.count == 0 {
			if here.node >= 0 {
				s.goStraight(here.at)
			}
			s.steps[len(s.steps)-1].next = -1
			return true
		}
		if here.node >= 0 && s.onward[here.node] > 0 {
			if step.next = int(s.onward[here.node]) - 1; step.next < first {
				return true
			}
			break
		}
	}
	s.forget(first)
	return false
}

// goStraight adds the steps of the straight ray from a point to the source.
func (s *raySearch) goStraight(p rayVec) {
	first, way, whole, gone := len(s.steps), p.minus(s.source.at), p.distance(s.source.at), 0.0
	// It is walked from the source, as it was timed, so that one along an edge keeps to the same side.
	s.grid.walk(s.source.at.point(), p.point(), func(cell int, length float64) {
		s.steps = append(s.steps, rayStep{rayLeg: rayLeg{s.cell(cell), s.source.at.moved(gone/whole, way)}, from: -1})
		gone += length
	})
	slices.Reverse(s.steps[first:])
	for n := first; n < len(s.steps); n++ {
		s.steps[n].next = n + 1
	}
}

// A rayFoot is where a step ends. It has no cells at the source, or at a node with a straight ray to it.
type rayFoot struct {
	rayPlace
	through rayCell
	node    int // Or -1 between nodes.
	time    float64
}

// stepBack moves to the point, no later than this one, from which the wave gets here soonest.
func (s *raySearch) stepBack(here *rayFoot) bool {
	var (
		soonest     = math.Inf(1)
		through     rayCell
		early, late *rayNode // The ends of the best segment, or nil for the source,
		share, time float64  // and how far along it and when the ray leaves.
	)
	for _, c := range here.cells[:here.count] {
		ring, times, slowness := s.rings[c.layer], s.times[c.column*s.stride:], s.slowness[s.index(c)]
		if slices.Contains(s.source.cells[:s.source.count], c) {
			if t := slowness * here.at.distance(s.source.at); t <= soonest {
				soonest, through, early = t, c, nil
			}
		}
		origin, top := s.frame(c.column)
		p, previous := here.at.minus(origin), &ring[len(ring)-1]
		for n := range ring {
			a, b := previous, &ring[n]
			previous = b
			ta, tb := times[a.offset], times[b.offset]
			if ta >= soonest && tb >= soonest {
				continue
			}
			tangent, length, perLength := a.segment(&s.tops[c.column])
			if tb < ta {
				a, b, ta, tb, tangent = b, a, tb, ta, rayVec{-tangent.x, -tangent.z}
			}
			way := p.minus(a.at(top))
			along, off := way.dot(tangent), math.Abs(way.cross(tangent))
			if ta+slowness*off >= soonest {
				continue
			}
			slope, normal := snell((tb-ta)*perLength, slowness)
			t := ta + slope*along + normal*off
			if t >= soonest {
				continue
			}
			hair, foot, leaves := rayHair*length, along*normal-off*slope, ta
			switch {
			case off <= hair && math.Abs(along) <= hair: // It is here already.
				continue
			case off <= hair && along < length+hair, foot <= hair*normal:
				foot, t = 0, ta+slowness*math.Sqrt(along*along+off*off)
			case foot >= (length-hair)*normal:
				foot, leaves, t = 1, tb, tb+slowness*math.Sqrt((along-length)*(along-length)+off*off)
			default:
				foot *= perLength / normal
				leaves += foot * (tb - ta)
			}
			if t < soonest && leaves <= here.time {
				soonest, through, early, late, share, time = t, c, a, b, foot, leaves
			}
		}
	}
	if here.through, here.time, here.node, here.count = through, time, -1, 0; early == nil {
		here.at = s.source.at
		return !math.IsInf(soonest, 1)
	}
	if share == 1 {
		early, share = late, 0
	}
	origin, top := s.frame(through.column)
	here.at = origin.moved(1, early.at(top)).moved(share, late.at(top).minus(early.at(top)))
	first := through.column * s.stride
	if share == 0 {
		here.node = first + early.offset
		if via := s.via[here.node]; via != rayStraight {
			here.add(s.cell(int(via)))
		}
		return true
	}
	// The ray goes on in the cell beyond the segment, unless the wave came from this side too.
	cell := int32(s.index(through))
	returns := s.via[first+early.offset] == cell || s.via[first+late.offset] == cell
	if len(late.shared) < len(early.shared) { // That end is no corner, so it has the segment's cells.
		early = late
	}
	for _, other := range early.shared {
		if column := through.column + other.column; 0 <= column && column < s.cols {
			here.add(rayCell{other.layer, column})
		}
	}
	if returns || here.count == 0 {
		here.add(through)
	}
	return true
}

// bend slides each joint of a path along the edge between its two cells, by a step of
// Newton's method towards Snell's law, if that makes the path quicker.
func (m *rayMesh) bend(legs []rayLeg, slowness []float64) {
	const passes = 2
	for range passes {
		for n := len(legs) - 2; n > 0; n-- {
			c, d := legs[n].cell, legs[n+1].cell
			var start, edge rayVec
			switch {
			case c.column == d.column:
				start, edge = m.frame(c.column)
				start.z -= m.grid.Depth[max(c.layer, d.layer)]
			case c.layer == d.layer:
				i := max(c.column, d.column)
				start, edge = rayVec{m.grid.X[i], m.grid.Surface[i] - m.grid.Depth[c.layer]}, rayVec{0, m.grid.Depth[c.layer] - m.grid.Depth[c.layer+1]}
			default:
				continue
			}
			a, p, b := legs[n-1].to, legs[n].to, legs[n+1].to
			sa, sb, la, lb := slowness[m.index(c)], slowness[m.index(d)], p.distance(a), p.distance(b)
			if la == 0 || lb == 0 {
				continue
			}
			ia, ib := 1/la, 1/lb
			offA, offB := p.minus(a).cross(edge)*ia, p.minus(b).cross(edge)*ib
			slope := sa*ia*p.minus(a).dot(edge) + sb*ib*p.minus(b).dot(edge)
			curvature := sa*ia*offA*offA + sb*ib*offB*offB
			time := sa*la + sb*lb
			if !(slope*slope > 1e-6*time*curvature) || curvature == 0 {
				continue
			}
			share := p.minus(start).dot(edge) / edge.dot(edge)
			move := min(max(share-slope/curvature, 0), 1) - share
			for try := 0; try < 3 && math.Abs(move) > rayHair; try, move = try+1, move/3 {
				if q := p.moved(move, edge); sa*q.distance(a)+sb*q.distance(b) < time {
					legs[n].to = q
					break
				}
			}
		}
	}
}
