package geo

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
)

// FirstArrivals returns the function from a section's slowness to the times of
// the fastest paths, which bend, run along fast layers and stay in the grid.
// Its Jacobian holds the length of each path in each cell. The function is a
// nonlinear.Model, and is safe for concurrent use.
//
// It finds each shot's times on the cells' edges, shots in parallel, and follows
// each ray back through them. A time is that of a real path, so it is never too early.
func FirstArrivals(survey RaySurvey) (func(slowness []float64) (times []float64, jacobian operators.Operator, err error), error) {
	s, err := survey.checked()
	if err == nil && s.Grid.Y != nil {
		err = errors.New("the grid is a volume, but rays curve only in a section")
	}
	if err != nil {
		return nil, fmt.Errorf("geo: first arrivals: %w", err)
	}
	mesh := newRayMesh(s.Grid)
	a := &rayArrivals{mesh: mesh, rays: len(s.Sources), shots: mesh.shots(s.Sources, s.Receivers)}
	// A path is the same both ways, so the end with fewer places does the shooting.
	if reversed := mesh.shots(s.Receivers, s.Sources); len(reversed) < len(a.shots) {
		a.shots = reversed
	}
	return a.trace, nil
}

type rayArrivals struct {
	mesh     *rayMesh
	shots    []rayShot
	rays     int
	searches scratch.List[raySearch]
}

// A rayShot is the rays that start at one place, and where each ends.
type rayShot struct {
	source rayPlace
	rays   []int
	ends   []rayPlace
}

func (m *rayMesh) shots(sources, ends []RayPoint) []rayShot {
	var shots []rayShot
	index := map[RayPoint]int{}
	for ray, source := range sources {
		if _, seen := index[source]; !seen {
			index[source] = len(shots)
			shots = append(shots, rayShot{source: m.place(source)})
		}
		shot := &shots[index[source]]
		shot.rays, shot.ends = append(shot.rays, ray), append(shot.ends, m.place(ends[ray]))
	}
	return shots
}

func (a *rayArrivals) trace(slowness []float64) ([]float64, operators.Operator, error) {
	if cells := a.mesh.grid.Cells(); len(slowness) != cells {
		return nil, nil, fmt.Errorf("geo: first arrivals: the slowness has %d values, but the grid has %d cells", len(slowness), cells)
	}
	for cell, s := range slowness {
		if !(s > 0) || math.IsInf(s, 0) {
			return nil, nil, fmt.Errorf("geo: first arrivals: the slowness of cell %d is %v, but must be positive and finite", cell, s)
		}
	}
	times, rows := make([]float64, a.rays), make([][]rayPiece, a.rays)
	pool.Do(len(a.shots), func(part pool.Part) {
		shot, search := a.shots[part.Index], a.searches.Get()
		defer a.searches.Put(search)
		search.rayMesh, search.slowness = a.mesh, slowness
		search.shoot(shot.source, shot.ends)
		for i, ray := range shot.rays {
			times[ray], rows[ray] = search.pathTo(shot.ends[i])
		}
	})
	for ray, t := range times {
		if math.IsInf(t, 0) {
			return nil, nil, fmt.Errorf("geo: first arrivals: the time of ray %d overflows", ray)
		}
	}
	jacobian, err := operators.Matrix(rayMatrix(rows, len(slowness)))
	return times, jacobian, err
}
