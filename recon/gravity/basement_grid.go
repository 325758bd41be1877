package gravity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/potential"
)

// A basinGrid is the columns under a survey, whose outermost centres are at its ends.
type basinGrid struct {
	stations [][3]float64
	x, y     []float64 // Edges; y is nil for a profile.
	ground   []float64
	under    []int // The column under each station.

	width, length float64 // Of a column and of the survey.
	coarsened     bool    // The columns are wider than the stations call for.
}

func newBasinGrid(survey Survey, o Options) (*basinGrid, error) {
	const (
		ampleOnProfile, mostOnProfile = 180, 1000
		ampleOnMap, mostOnMap         = 1200, 6400
		mostAsked                     = 1 << 14 // A Jacobian then takes 1 GiB.
	)
	stations, profile := potential.Survey(survey).Stations()
	places := float64(len(potential.Distinct(stations)))
	if places < potential.FewestStations {
		return nil, fmt.Errorf("it takes stations at %d or more places, and there are %v", potential.FewestStations, places)
	}
	x, y := potential.Coordinate(stations, 0), potential.Coordinate(stations, 1)
	lx, ly := floats.Max(x)-floats.Min(x), floats.Max(y)-floats.Min(y)
	g := &basinGrid{stations: stations, length: max(lx, ly)}
	if g.length < 1e-3 {
		return nil, fmt.Errorf("the stations span only %g m", g.length)
	}
	// This solves (lx/width + 1)(ly/width + 1) = columns.
	widthFor := func(columns float64) float64 {
		return (lx + ly + math.Sqrt((lx+ly)*(lx+ly)+4*(columns-1)*lx*ly)) / (2 * (columns - 1))
	}
	// While they are cheap, there are several to a station, as a fault may lie anywhere between two.
	ample, most := float64(ampleOnMap), float64(mostOnMap)
	if profile {
		ample, most = ampleOnProfile, mostOnProfile
	}
	g.width = cmp.Or(o.Cell, widthFor(min(max(places, min(4*places, ample)), most)))
	g.coarsened = o.Cell == 0 && places > 1.2*most
	if columns := (lx/g.width + 1) * (ly/g.width + 1); columns > mostAsked {
		return nil, fmt.Errorf("columns %g m wide would number over %d; make them wider", g.width, mostAsked)
	}
	edges := func(values []float64, length float64) []float64 {
		steps := max(math.Round(length/g.width), 1)
		return floats.Span(make([]float64, int(steps)+2), floats.Min(values)-length/steps/2, floats.Max(values)+length/steps/2)
	}
	if g.x = edges(x, lx); !profile {
		g.y = edges(y, ly)
	}
	for _, s := range stations {
		column := sort.SearchFloat64s(g.x, s[0]) - 1
		if !profile {
			column += (sort.SearchFloat64s(g.y, s[1]) - 1) * (len(g.x) - 1)
		}
		g.under = append(g.under, column)
	}
	g.ground = g.spread(potential.Coordinate(stations, 2), slices.Repeat([]float64{1}, len(x)))
	floats.AddConst(-o.Height, g.ground)
	return g, nil
}

func (g *basinGrid) shape() []int {
	if g.y == nil {
		return []int{len(g.x) - 1}
	}
	return []int{len(g.y) - 1, len(g.x) - 1}
}

func (g *basinGrid) columns() int { return (len(g.x) - 1) * max(len(g.y)-1, 1) }

// spread takes values from the stations to the columns, by inverse distance (Shepard 1968).
func (g *basinGrid) spread(values, weights []float64) []float64 {
	out := slices.Repeat(values[:1], g.columns())
	if floats.Min(values) == floats.Max(values) {
		return out
	}
	kernels.For(len(out), 10*len(values), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			centre := g.centre(j)
			var sum, total float64
			for i, s := range g.stations {
				d := potential.SquaredDistance(s, centre)/(g.width*g.width) + 0.01
				sum, total = sum+weights[i]*values[i]/(d*d), total+weights[i]/(d*d)
			}
			out[j] = sum / total
		}
	})
	return out
}

// attraction returns the model from the columns' depths to the anomaly at the stations.
//
// It is computed over the columns' centres and interpolated, since elsewhere a station
// would feel the steps between them. The outermost reach far out, for an open basin.
func (g *basinGrid) attraction(contrast, height float64) (nonlinear.Model, error) {
	b := geo.Basin{X: slices.Clone(g.x), Y: slices.Clone(g.y), Ground: g.ground, Contrast: contrast}
	for _, edges := range [][]float64{b.X, b.Y} {
		if edges != nil {
			edges[0] -= 100 * g.length
			edges[len(edges)-1] += 100 * g.length
		}
	}
	for j, ground := range g.ground {
		centre := g.centre(j)
		b.Stations = append(b.Stations, [3]float64{centre[0], centre[1], ground + height})
	}
	atCentres, err := geo.BasinGravity(b)
	if err != nil {
		return nil, err
	}
	toStations, err := g.bilinear()
	return func(depth []float64) ([]float64, operators.Operator, error) {
		field, jacobian, err := atCentres(depth)
		if err != nil {
			return nil, nil, err
		}
		anomaly := make([]float64, len(g.stations))
		jacobian, err = operators.Product(toStations, jacobian)
		return anomaly, jacobian, cmp.Or(err, toStations.Apply(anomaly, field))
	}, err
}

func (g *basinGrid) centre(column int) (centre [3]float64) {
	nx := len(g.x) - 1
	if centre[0] = potential.Middle(g.x, column%nx); g.y != nil {
		centre[1] = potential.Middle(g.y, column/nx)
	}
	return centre
}

// bilinear interpolates from the columns' centres to the stations.
func (g *basinGrid) bilinear() (operators.Operator, error) {
	between := func(edges []float64, v float64) (first int, shares []float64) {
		if edges == nil {
			return 0, []float64{1}
		}
		at := (v - potential.Middle(edges, 0)) / (edges[1] - edges[0])
		first = min(max(int(at), 0), len(edges)-3)
		return first, []float64{float64(first+1) - at, at - float64(first)}
	}
	m := sparse.NewCOO(len(g.stations), g.columns(), nil, nil, nil)
	for i, s := range g.stations {
		west, alongX := between(g.x, s[0])
		south, alongY := between(g.y, s[1])
		for dy, v := range alongY {
			for dx, u := range alongX {
				m.Set(i, (south+dy)*(len(g.x)-1)+west+dx, u*v)
			}
		}
	}
	return operators.Matrix(m)
}
