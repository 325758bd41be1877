package geo

import (
	"math"
	"slices"
)

// A raySearch is the work space of one shot: Dijkstra's search, and the paths that it leaves.
type raySearch struct {
	graph    *rayGraph
	slowness []float64

	times []float64
	steps []rayStep
	front rayFront

	path   []int32
	pieces []rayPiece
}

// A rayStep says from which node, and through which cell, a node is first reached.
type rayStep struct{ from, cell int32 }

// spread finds the first arrival at every node.
func (s *raySearch) spread(g *rayGraph, slowness []float64, source int32) {
	s.graph, s.slowness = g, slowness
	if n := len(g.nodes); len(s.times) != n {
		s.times, s.steps, s.front.place = make([]float64, n), make([]rayStep, n), make([]int32, n)
	}
	times, nodes := s.times, g.nodes
	for n := range times {
		times[n], s.steps[n], s.front.place[n] = math.Inf(1), rayStep{-1, -1}, -1
	}
	times[source] = 0
	s.front.lower(source, 0)
	for len(s.front.heap) > 0 {
		from := s.front.pop()
		here, now := nodes[from], times[from]
		for _, cell := range g.touches[from] {
			// Turning back into the last cell cannot beat the straight line across it.
			if cell < 0 || cell == s.steps[from].cell {
				continue
			}
			pace, speed := slowness[cell], 1/slowness[cell]
			for _, to := range g.members[cell] {
				x, z := nodes[to].x-here.x, nodes[to].z-here.z
				// Most nodes are reached sooner already, and squares show that without a root.
				square, lead := x*x+z*z, (times[to]-now)*speed
				if square >= lead*math.Abs(lead) {
					continue
				}
				if t := now + pace*math.Sqrt(square); t < times[to] {
					times[to], s.steps[to] = t, rayStep{from, cell}
					s.front.lower(to, t)
				}
			}
		}
	}
}

// pathTo returns the time to a node, and the path's length in each cell.
func (s *raySearch) pathTo(end int32) (float64, []rayPiece) {
	s.path, s.pieces = s.path[:0], s.pieces[:0]
	for n := end; n >= 0; n = s.steps[n].from {
		s.path = append(s.path, n)
	}
	if len(s.path) == 1 {
		return s.times[end], nil
	}
	time := s.straighten(s.path)
	return time, rayRow(s.pieces)
}

// straighten adds the pieces of the quicker of two ways along a path, and returns
// its time: the chord between its ends, or its two halves, each straightened.
// That removes most of the zigzag that the nodes force on it.
func (s *raySearch) straighten(path []int32) float64 {
	a, b := s.graph.nodes[path[0]].point(), s.graph.nodes[path[len(path)-1]].point()
	if len(path) == 2 {
		piece := rayPiece{int(s.steps[path[0]].cell), a.Distance(b)}
		s.pieces = append(s.pieces, piece)
		return piece.length * s.slowness[piece.cell]
	}
	start, middle := len(s.pieces), len(path)/2
	halves := s.straighten(path[:middle+1]) + s.straighten(path[middle:])

	grid, chord, split := &s.graph.grid, 0.0, len(s.pieces)
	shallowest, deepest := grid.walk(a, b, func(cell int, length float64) {
		s.pieces = append(s.pieces, rayPiece{cell, length})
		chord += length * s.slowness[cell]
	})
	if chord < halves && rayWithin(grid.Depth, shallowest) && rayWithin(grid.Depth, deepest) {
		s.pieces = slices.Delete(s.pieces, start, split)
		return chord
	}
	s.pieces = s.pieces[:split]
	return halves
}

// A rayFront is a binary heap of nodes by time. It is typed, since
// container/heap would make a call through an interface for each comparison.
type rayFront struct {
	heap  []rayArrival
	place []int32 // Of each node in the heap, or -1.
}

type rayArrival struct {
	time float64
	node int32
}

func (f *rayFront) set(i int, a rayArrival) { f.heap[i], f.place[a.node] = a, int32(i) }

// lower adds a node, or brings its time forward.
func (f *rayFront) lower(node int32, time float64) {
	i := int(f.place[node])
	if i < 0 {
		i, f.heap = len(f.heap), append(f.heap, rayArrival{})
	}
	for ; i > 0 && f.heap[(i-1)/2].time > time; i = (i - 1) / 2 {
		f.set(i, f.heap[(i-1)/2])
	}
	f.set(i, rayArrival{time, node})
}

// pop removes the earliest node.
func (f *rayFront) pop() int32 {
	n := len(f.heap) - 1
	first, last, i := f.heap[0].node, f.heap[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if f.heap[child+1].time < f.heap[child].time {
			child++
		}
		if f.heap[child].time >= last.time {
			break
		}
		f.set(i, f.heap[child])
		i = child
	}
	f.set(i, last)
	f.heap, f.place[first] = f.heap[:n], -1
	return first
}
