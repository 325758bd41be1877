package geo

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// rayRingSize has room for the nodes round any cell.
	rayRingSize = 4 * rayMaxSegments

	// rayTolerance is the share of the time across a cell by which an arrival must be earlier to count.
	rayTolerance = 1e-3

	// rayStraight marks a node that the straight ray from the source reaches first.
	rayStraight = -1
)

// A rayField is the time of one shot's first arrival at each node of a mesh.
//
// Time is taken to be linear along the segment between two nodes, and a node's is the
// least over all points of its cells' segments of the time there plus that of the straight
// way on (linear traveltime interpolation, Asakawa and Kawanaka 1993). That is exact for
// plane waves and head waves at any angle, so it needs far fewer nodes than a graph.
type rayField struct {
	*rayMesh
	slowness []float64
	source   rayPlace

	times   []float64
	via     []int32 // The cell through which each node is reached, or rayStraight.
	horizon float64 // What comes later reaches no receiver first.

	// fresh has for each cell, column by column, a bit for each node that another cell
	// has made earlier, and pending says which columns have any. Both have a spare column at each end.
	fresh   []uint32
	pending []bool

	ring [rayRingSize]rayArrival
}

// spread finds the first arrivals from a source, as far as they matter to the receivers.
func (f *rayField) spread(source rayPlace, receivers []rayPlace) {
	if f.times == nil {
		f.times = make([]float64, (f.cols+1)*f.stride)
		f.via = make([]int32, len(f.times))
		f.fresh, f.pending = make([]uint32, (f.cols+2)*f.rows), make([]bool, f.cols+2)
	}
	for n := range f.times {
		f.times[n] = math.Inf(1)
	}
	f.source, f.horizon = source, math.MaxFloat64
	for _, c := range source.cells[:source.count] {
		origin, top := f.frame(c.column)
		for n := range f.rings[c.layer] {
			node := &f.rings[c.layer][n]
			id, t := c.column*f.stride+node.offset, f.slowness[f.index(c)]*node.at(top).distance(source.at.minus(origin))
			if t < f.times[id] {
				f.times[id], f.via[id] = t, int32(f.index(c))
			}
			f.announce(c.column, node)
		}
	}
	f.seed()
	first, last := source.cells[0].column, source.cells[0].column
	for _, r := range receivers {
		first, last = min(first, r.cells[0].column), max(last, r.cells[0].column)
	}
	f.sweep(first, last)
	// Beyond the stations, only what is early enough to come back matters.
	latest := 0.0
	for _, r := range receivers {
		for _, node := range f.rings[r.cells[0].layer] {
			latest = max(latest, f.times[r.cells[0].column*f.stride+node.offset])
		}
	}
	f.horizon = min(latest, f.horizon)
	f.sweep(0, f.cols-1)
}

// seed gives the nodes of the cells near the source the times of straight rays, where
// those are earlier. The front is sharply curved there, so interpolation is at its worst.
func (f *rayField) seed() {
	const near = 3
	home, source := f.source.cells[0], f.source.at.point()
	ceiling := min(f.grid.depth(home.column, source.X, source.Z), f.grid.Depth[0]) - raySlack(f.grid.Depth)
	for i := max(home.column-near, 0); i <= min(home.column+near, f.cols-1); i++ {
		origin, top := f.frame(i)
		for k := max(home.layer-near, 0); k <= min(home.layer+near, f.rows-1); k++ {
			for n := range f.rings[k] {
				node, time, last := &f.rings[k][n], 0.0, -1
				id := i*f.stride + node.offset
				if !math.IsInf(f.times[id], 1) && f.via[id] == rayStraight {
					continue
				}
				shallowest, deepest := f.grid.walk(source, origin.moved(1, node.at(top)).point(), func(cell int, length float64) {
					time, last = time+length*f.slowness[cell], cell
				})
				staysInside := shallowest >= ceiling && deepest <= f.grid.Depth[f.rows]+raySlack(f.grid.Depth)
				if last == f.index(rayCell{k, i}) && staysInside && 0 < time && time < f.times[id] {
					f.times[id], f.via[id] = time, rayStraight
					f.announce(i, node)
				}
			}
		}
	}
}

// announce tells a node's other cells that it is earlier.
func (f *rayField) announce(column int, node *rayNode) {
	for _, s := range node.shared {
		f.fresh[(column+s.column+1)*f.rows+s.layer] |= s.bit
		f.pending[column+s.column+1] = true
	}
}

// sweep settles a range of columns, outward from the source as most waves go. It steps
// back whenever one turns, before what follows has been built on times that are too late.
func (f *rayField) sweep(first, last int) {
	start := f.source.cells[0].column
	for slices.Contains(f.pending[first+1:last+2], true) {
		for _, way := range []int{1, -1} {
			for i := start; first <= i && i <= last; {
				f.settle(i)
				if i != start && f.pending[i-way+1] {
					i -= way
				} else {
					i += way
				}
			}
		}
	}
}

// settle goes up and down a column until no time in it changes.
func (f *rayField) settle(column int) {
	fresh := f.fresh[(column+1)*f.rows:][:f.rows]
	for k, way := f.rows-1, -1; f.pending[column+1]; k, way = k-way, -way {
		f.pending[column+1] = false
		for ; 0 <= k && k < f.rows; k += way {
			if nodes := fresh[k]; nodes != 0 {
				fresh[k] = 0
				f.cross(rayCell{k, column}, nodes)
			}
		}
	}
}

// cross carries the wave over a cell, from the segments beside its fresh nodes to all its nodes.
func (f *rayField) cross(c rayCell, fresh uint32) {
	ring, all, slowness := f.rings[c.layer], f.times[c.column*f.stride:], f.slowness[f.index(c)]
	_, top := f.frame(c.column)
	nodes := f.ring[:len(ring)]
	for n := range ring {
		nodes[n] = rayArrival{ring[n].at(top), all[ring[n].offset]}
	}
	negligible := rayTolerance * slowness * min(top.x, f.grid.Depth[c.layer+1]-f.grid.Depth[c.layer])
	var earlier uint32
	// Segment n runs from node n to the next.
	for segments := fresh | fresh>>1 | (fresh&1)<<(len(ring)-1); segments != 0; segments &= segments - 1 {
		a := bits.TrailingZeros32(segments)
		b := a + 1
		if b == len(ring) {
			b = 0
		}
		// What has only just crossed the cell has nothing new to bring back.
		if ends := uint32(1)<<a | 1<<b; earlier&ends == ends {
			continue
		}
		tangent, length, perLength := ring[a].segment(&f.tops[c.column])
		if nodes[b].time < nodes[a].time {
			a, b, tangent = b, a, rayVec{-tangent.x, -tangent.z}
		}
		if nodes[a].time <= f.horizon {
			earlier |= radiate(nodes, nodes[a], tangent, length, (nodes[b].time-nodes[a].time)*perLength, slowness, negligible)
		}
	}
	for ; earlier != 0; earlier &= earlier - 1 {
		n := bits.TrailingZeros32(earlier)
		all[ring[n].offset], f.via[c.column*f.stride+ring[n].offset] = nodes[n].time, int32(f.index(c))
		f.announce(c.column, &ring[n])
	}
}

type rayArrival struct {
	at   rayVec
	time float64
}

// radiate sends a wave to the nodes from a segment along which time grows by slope,
// and returns a bit for each that it is the first to reach.
func radiate(nodes []rayArrival, start rayArrival, tangent rayVec, length, slope, slowness, negligible float64) (earlier uint32) {
	slope, normal := snell(slope, slowness)
	for n := range nodes {
		node := &nodes[n]
		p := node.at.minus(start.at)
		along, off := p.dot(tangent), math.Abs(p.cross(tangent))
		// Nothing from the segment comes before its plane wave would.
		delay, lead := slope*along+normal*off, node.time-negligible-start.time
		if delay >= lead {
			continue
		}
		if foot := along*normal - off*slope; foot <= 0 {
			delay = slowness * math.Sqrt(along*along+off*off)
		} else if foot > length*normal {
			delay = slope*length + slowness*math.Sqrt((along-length)*(along-length)+off*off)
		}
		if delay < lead {
			node.time, earlier = start.time+delay, earlier|1<<(n&31)
		}
	}
	return earlier
}

// snell splits a cell's slowness into parts along an edge, where time grows by slope, and away from it.
func snell(slope, slowness float64) (along, normal float64) {
	if slope < slowness {
		return slope, math.Sqrt((slowness - slope) * (slowness + slope))
	}
	return slowness, 0
}
