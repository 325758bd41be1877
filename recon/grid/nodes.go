package grid

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/vecchia"
)

const defaultCells, mostCells = 1 << 20, 1 << 24

// layOut chooses the nodes, which are multiples of the cell, and the lengths that go with them.
func (r *Result) layOut(f *frame, o Options) error {
	r.Cell = cmp.Or(o.Cell, roundDown(max(f.spacing/2, f.size/math.Sqrt(defaultCells))))
	r.Reach, r.Block = cmp.Or(o.Reach, 2*f.spacing), cmp.Or(o.Block, min(4*f.spacing, f.size/4))
	switch cells := (f.extent(0)/r.Cell + 2) * (f.extent(1)/r.Cell + 2); {
	case cells > mostCells:
		return fmt.Errorf("grid: cells of %g m would number %.3g, and the most is %d; the stations are about %.3g m apart", r.Cell, cells, mostCells, f.spacing)
	case r.Cell > f.size/2:
		return fmt.Errorf("grid: cells of %g m are too large for a survey of %.3g by %.3g m", r.Cell, f.extent(0), f.extent(1))
	case r.Block > max(f.extent(0), f.extent(1))/2:
		return fmt.Errorf("grid: blocks of %g m are too large to hold out of a survey of %.3g by %.3g m", r.Block, f.extent(0), f.extent(1))
	}
	along := func(axis int) []float64 {
		first, last := math.Round((f.centre[axis]+f.low[axis])/r.Cell), math.Round((f.centre[axis]+f.high[axis])/r.Cell)
		nodes := make([]float64, int(last-first)+1)
		for i := range nodes {
			nodes[i] = (first + float64(i)) * r.Cell
		}
		return nodes
	}
	r.X, r.Y = along(0), along(1)
	return nil
}

// level chooses the grid's elevation.
func (r *Result) level(p *prior, trusted stations, o Options) error {
	for _, at := range trusted.places {
		p.high[2] = max(p.high[2], at[2]) // An acquitted station may be the highest.
	}
	if r.Elevation = p.centre[2] + p.high[2]; o.Elevation != nil {
		r.Elevation = *o.Elevation
	}
	if r.Elevation += o.Upward; r.Elevation <= p.floor() {
		return fmt.Errorf("grid: an elevation of %.6g m is among the sources; the grid must lie above %.6g m", r.Elevation, p.floor())
	}
	return nil
}

// roundDown returns the round number at or just below v.
func roundDown(v float64) float64 {
	decade := math.Pow10(int(math.Floor(math.Log10(v))))
	for _, round := range []float64{8, 5, 4, 2.5, 2, 1.5} {
		if round*decade <= v {
			return round * decade
		}
	}
	return decade
}

// fill computes the field and its errors at the nodes.
func (r *Result) fill() (err error) {
	s := r.sources
	var nodes [][3]float64
	for _, y := range r.Y {
		for _, x := range r.X {
			nodes = append(nodes, s.toLocal([3]float64{x, y, r.Elevation}))
		}
	}
	surface, rises := onMap(nodes), make([]float64, len(nodes))
	r.Far = make([]bool, len(nodes))
	vecchia.NewIndex(onMap(s.stations.places)).Each(surface, func(i int, near *vecchia.Neighbourhood) {
		surface[i][2] = s.surface(near)
		rises[i], r.Far[i] = nodes[i][2]-surface[i][2], near.SquaredDistances[0] > r.Reach*r.Reach
	})
	r.Errors = s.variances(surface, 0)
	for i, v := range r.Errors {
		r.Errors[i] = math.Sqrt(v)
	}
	r.Values, err = s.field(nodes, rises, s.dipoles != nil)
	return err
}

// surface interpolates the stations' elevations by Franke and Little's inverse distances, which fade out at the farthest.
func (s *sources) surface(near *vecchia.Neighbourhood) float64 {
	radius := (1 + 1e-6) * math.Sqrt(near.SquaredDistances[len(near.Points)-1])
	var sum, total float64
	for k, i := range near.Points {
		if near.SquaredDistances[k] == 0 {
			return s.stations.places[i][2]
		}
		w := radius/math.Sqrt(near.SquaredDistances[k]) - 1
		sum, total = sum+w*w*s.stations.places[i][2], total+w*w
	}
	return sum / total
}
