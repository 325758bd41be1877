package geo_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
)

// rayGraphTimes returns the times from the first point to the others, by the shortest paths
// between close nodes on the cells' edges (Moser 1991). Those are real paths, so none is too early.
func rayGraphTimes(grid geo.RayGrid, slowness []float64, points []geo.RayPoint, cells []int) []float64 {
	const perEdge = 12
	columns := len(grid.X) - 1
	nodes, members, known := slices.Clone(points), make([][]int, len(slowness)), map[[2]int]int{}
	for n, cell := range cells {
		members[cell] = append(members[cell], n)
	}
	for cell := range members {
		k, i := cell/columns, cell%columns
		for n := range (perEdge + 1) * (perEdge + 1) {
			down, across := n/(perEdge+1), n%(perEdge+1)
			if down%perEdge != 0 && across%perEdge != 0 {
				continue
			}
			key := [2]int{k*perEdge + down, i*perEdge + across}
			if known[key] == 0 {
				known[key], nodes = len(nodes), append(nodes, rayInCell(grid, cell, float64(down)/perEdge, float64(across)/perEdge))
			}
			members[cell] = append(members[cell], known[key])
		}
	}
	times := slices.Repeat([]float64{math.Inf(1)}, len(nodes))
	times[0] = 0
	passed := make([]float64, len(slowness)) // The sum of each cell's times when it was last crossed.
	for changed := true; changed; {
		changed = false
		for cell, ring := range members {
			sum := 0.0
			for _, a := range ring {
				sum += min(times[a], 1e6)
			}
			if sum == passed[cell] {
				continue
			}
			passed[cell], changed = sum, true
			for _, a := range ring {
				for _, b := range ring {
					if times[a] < times[b] {
						times[b] = min(times[b], times[a]+slowness[cell]*nodes[a].Distance(nodes[b]))
					}
				}
			}
		}
	}
	return times[1:len(points)]
}

func rayInCell(grid geo.RayGrid, cell int, down, across float64) geo.RayPoint {
	k, i := cell/(len(grid.X)-1), cell%(len(grid.X)-1)
	a, b := grid.Corner(k, i), grid.Corner(k, i+1)
	return geo.RayPoint{X: a.X + across*(b.X-a.X), Z: a.Z + across*(b.Z-a.Z) - down*(grid.Depth[k+1]-grid.Depth[k])}
}

// Short rays are the hardest, as the front is sharply curved between the nodes near a source.
func TestShortRaysMatchADenseGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var late []float64
	for trial := range 200 {
		grid := geo.RayGrid{X: []float64{0}, Depth: []float64{0}, Surface: []float64{0}}
		for n := range 3 {
			width := math.Exp(random.NormFloat64() * float64(trial%3) / 2)
			grid.X = append(grid.X, grid.X[n]+width)
			grid.Surface = append(grid.Surface, grid.Surface[n]+width*random.NormFloat64()*float64(trial%4)/4)
			grid.Depth = append(grid.Depth, grid.Depth[n]+math.Exp(random.NormFloat64()*float64(trial%3)/2))
		}
		slowness, cells, points := make([]float64, grid.Cells()), make([]int, 20), make([]geo.RayPoint, 20)
		for j := range slowness {
			slowness[j] = math.Exp(random.NormFloat64() * float64(trial%5) / 4)
		}
		for n := range points {
			cells[n] = random.IntN(len(slowness))
			points[n] = rayInCell(grid, cells[n], random.Float64(), random.Float64())
		}
		survey := geo.RaySurvey{Grid: grid, Sources: slices.Repeat(points[:1], len(points)-1), Receivers: points[1:]}
		times, _, err := testutil.Must(geo.FirstArrivals(survey))(slowness)
		testutil.OK(t, err)
		for i, want := range rayGraphTimes(grid, slowness, points, cells) {
			late = append(late, times[i]/want-1)
		}
	}
	slices.Sort(late)
	usual, rare := late[len(late)*99/100], late[len(late)*999/1000]
	t.Logf("of 1,000 rays, ten are later than the graph's by over %.1f%%, and one by over %.1f%%", 100*usual, 100*rare)
	if !(usual < 0.015 && rare < 0.07) {
		t.Error("that should be under 1.5% and 7%")
	}
}
