package potential

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/operators/geo"
)

const (
	margin     = 0.1     // of the survey's length: how far the cells reach past it
	usualCells = 1 << 22 // the most that are laid out unasked, unless the stations are gridded
	mostCells  = 1 << 26
)

// A layering says how finely the depth is divided.
type layering struct {
	thickening float64 // from one layer to the next
	inRelief   float64 // the most layers that are spent on topography
}

// A large mesh gives up layers before columns, since the data resolve depth far worse than place.
var layerings = []layering{{1.1, 24}, {1.125, 20}, {1.15, 16}, {1.2, 14}, {1.25, 12}, {1.3, 10}, {1.35, 8}}

// A mesh is the cells under a survey.
type mesh struct {
	geo.Prisms
	physics Physics
	ground  []float64 // the elevation of each column of cells

	warning string // why the cells are much wider than the stations are apart, if they are
}

func newMesh(physics Physics, survey Survey, o Options) (*mesh, error) {
	stations, profile := survey.Stations()
	places := len(Distinct(stations))
	if places < FewestStations {
		return nil, fmt.Errorf("it takes stations at %d or more places, and there are %d", FewestStations, places)
	}
	draped := slices.Clone(stations) // As they would be at one height over the ground.
	for i, elevation := range o.Ground {
		draped[i][2] = elevation + o.Height
	}
	x, y, z := newSpan(stations, 0), newSpan(stations, 1), newSpan(draped, 2)
	length := max(x.length, y.length)
	if length < 1e-3 {
		return nil, fmt.Errorf("the stations span only %g m", length)
	}
	width := min(x.length/float64(places-1), length/80)
	if !profile {
		width = min(math.Sqrt(x.length*y.length/float64(places)), length/32)
	}
	gridded := newSpan(stations, 2).length == 0 && x.nodes()*y.nodes() <= 8*float64(places) && (o.Cell == 0 || o.Cell <= 1.01*max(x.step, y.step))
	spacing := width
	if !gridded {
		x.step, y.step = 0, 0
		// Crowded stations narrow the cells, but only so far that those stay in proportion to the data.
		spacing = min(width, usualSpacing(stations, profile))
		width = max(spacing, width/2)
	}
	width = cmp.Or(o.Cell, width)
	wanted, depth := width, cmp.Or(o.Depth, length/3)
	m := &mesh{physics: physics, Prisms: geo.Prisms{Stations: stations, Approximate: true}}
	for try := 0; ; try++ {
		columns := x.cells(width, length) * y.cells(width, length)
		free := o.Cell == 0 && !gridded && columns > 256 // to widen
		if !free && columns*float64(max(o.Layers, 8)) > mostCells {
			return nil, fmt.Errorf("cells %g m wide would number over %d; make them wider or the layers fewer", width, mostCells)
		}
		if columns*float64(o.Layers) <= mostCells {
			m.Z = layerings[min(try, len(layerings)-1)].edges(z.first+z.length-o.Height, z.length, depth, width/2, o.Layers)
			// Layers that were asked for do not cost the survey its columns.
			if gridded || columns*float64(cmp.Or(min(o.Layers, 24), len(m.Z)-1)) <= usualCells {
				break
			}
		}
		if try+1 >= len(layerings) {
			if !free {
				break
			}
			width *= 1.02
		}
	}
	if m.X = x.edges(width, length); !profile {
		m.Y = y.edges(width, length)
	}
	m.findGround(draped, o.Height, z.length == 0)
	if physics.Dipolar {
		m.uncoverStations()
	}
	switch {
	case o.Cell > 0 || width < o.Height: // Nothing narrower shows from that height.
	case width > 1.25*wanted:
		m.warning = fmt.Sprintf("the cells are %.3g m wide for stations about %.3g m apart, to keep them to %d; set a narrower cell if memory allows, or invert the survey in parts",
			width, spacing, m.cells())
	case width > 3*spacing:
		m.warning = fmt.Sprintf("the cells are %.3g m wide, to cover the whole survey, but most stations are in groups about %.3g m apart; set a narrower cell, or invert a group alone",
			width, spacing)
	}
	return m, nil
}

// A span is the stations' extent along an axis.
type span struct {
	first, length float64
	step          float64 // of the lattice that they lie on, or 0
}

func newSpan(stations [][3]float64, axis int) span {
	values := Coordinate(stations, axis)
	slices.Sort(values)
	s := span{first: values[0], length: values[len(values)-1] - values[0]}
	least := s.length
	for i, v := range values[1:] {
		if gap := v - values[i]; gap > 1e-6*s.length {
			least = min(least, gap)
		}
	}
	steps := 0.0 // counted gap by gap, as the least one may be rounded
	for i, v := range values[1:] {
		steps += math.Round((v - values[i]) / least)
	}
	step := s.length / steps
	if s.length > 0 && !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(math.Remainder(v-s.first, step)) > 1e-3*step }) {
		s.step = step
	}
	return s
}

// nodes counts the lattice's nodes, which are endless if there is none.
func (s span) nodes() float64 {
	if s.length == 0 {
		return 1
	}
	return 1 + s.length/s.step
}

// fit returns the nearest width that divides the lattice's step.
func (s span) fit(width float64) float64 {
	if s.step == 0 {
		return width
	}
	return s.step / max(1, math.Round(s.step/width))
}

// cells counts the cells of about the given width under a survey of the given length.
func (s span) cells(width, length float64) float64 {
	if s.length == 0 {
		return 1
	}
	width = s.fit(width)
	return 1 + math.Round(s.length/width) + 2*math.Ceil(margin*length/width-1e-9)
}

func (s span) edges(width, length float64) []float64 {
	cells, middle := s.cells(width, length), s.first+s.length/2
	half := cells * s.fit(width) / 2
	return floats.Span(make([]float64, int(cells)+1), middle-half, middle+half)
}

// edges runs from the top through the relief in even layers, and on to the
// depth in layers that thicken. A count of 0 leaves their number open.
func (l layering) edges(top, relief, depth, thinnest float64, count int) []float64 {
	thinnest = min(thinnest, depth/12)
	even := int(min(math.Round(relief/thinnest), l.inRelief))
	if count > 0 {
		even = min(even, count/2)
	} else {
		count = even + int(math.Ceil(math.Log1p(depth/thinnest*(l.thickening-1))/math.Log(l.thickening)))
	}
	edges := []float64{top}
	for k := range even {
		edges = append(edges, top-relief*float64(k+1)/float64(even))
	}
	start, n := edges[even], float64(count-even)
	rest := start - (top - relief - depth)
	reach := func(ratio, layers float64) float64 { return (math.Pow(ratio, layers) - 1) / (ratio - 1) }
	ratio := bisect(1, 2, func(ratio float64) bool { return thinnest*reach(ratio, n) < rest })
	for k := 1.0; k <= n; k++ {
		edges = append(edges, start-rest*reach(ratio, k)/reach(ratio, n))
	}
	return edges
}

// bisect returns the point in lo..hi at which below turns false, to 1e-7 of that range.
func bisect(lo, hi float64, below func(float64) bool) float64 {
	for range 24 {
		if middle := (lo + hi) / 2; below(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi
}

// findGround interpolates between the stations by inverse distance, and reorders them.
func (m *mesh) findGround(draped [][3]float64, height float64, level bool) {
	shape := m.shape()
	nx := len(m.X) - 1
	m.ground = slices.Repeat([]float64{m.Z[0]}, nx*max(len(m.Y)-1, 1))
	if level {
		return
	}
	stations := newStationTree(draped, 8)
	pool.Do(pool.Parts(len(m.ground), 64), func(part pool.Part) {
		for j, end := part.Range(len(m.ground)); j < end; j++ {
			centre := [3]float64{Middle(m.X, j%nx)}
			if len(shape) == 3 {
				centre[1] = Middle(m.Y, j/nx)
			}
			sum, weights := stations.weigh(centre)
			// Every column keeps its lowest cell.
			m.ground[j] = max(sum/weights-height, Middle(m.Z, shape[0]-1))
		}
	})
}

// uncoverStations lowers the ground where its steps would bury a station or brush it, since a
// dipolar field jumps at a cell's face and has no limit at its edges.
func (m *mesh) uncoverStations() {
	const clearance = 0.25 // cells
	near := func(edges []float64, at float64) (first, last int) {
		if edges == nil {
			return 0, 0
		}
		place := (at - edges[0]) / (edges[1] - edges[0])
		return max(int(place-clearance), 0), min(int(place+clearance), len(edges)-2)
	}
	for _, s := range m.Stations {
		layer := 0 // The first that is wholly under the station.
		for layer < len(m.Z)-2 && m.Z[layer] > s[2]+1e-8 {
			layer++
		}
		west, east := near(m.X, s[0])
		for row, north := near(m.Y, s[1]); layer > 0 && row <= north; row++ {
			for j := row*(len(m.X)-1) + west; j <= row*(len(m.X)-1)+east; j++ {
				if m.ground[j] >= Middle(m.Z, layer-1) {
					m.ground[j] = m.Z[layer]
				}
			}
		}
	}
}

// Middle returns the centre of cell i.
func Middle(edges []float64, i int) float64 { return (edges[i] + edges[i+1]) / 2 }

func (m *mesh) shape() []int {
	if m.Y == nil {
		return []int{len(m.Z) - 1, len(m.X) - 1}
	}
	return []int{len(m.Z) - 1, len(m.Y) - 1, len(m.X) - 1}
}

func (m *mesh) cells() int { return (len(m.Z) - 1) * len(m.ground) }

// depth returns how far a cell's centre is below the ground.
func (m *mesh) depth(cell int) float64 {
	return m.ground[cell%len(m.ground)] - Middle(m.Z, cell/len(m.ground))
}

func (m *mesh) air() []bool {
	air := make([]bool, m.cells())
	for j := range air {
		air[j] = m.depth(j) < 0
	}
	return air
}
