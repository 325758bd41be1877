package traveltime

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

// release1Grid returns the grid that release 1.0 gives the survey, on which its checkpoints hold a model.
func (l layout) release1Grid(o Options) (geo.RayGrid, error) {
	const columns, sectionCells, volumeCells = 240, 2500, 30000
	stations, isVolume := stationsOf(l.picks), l.grid.Y != nil
	lo, hi := bounds(stations)
	x, y, z := hi.X-lo.X, hi.Y-lo.Y, hi.Z-lo.Z
	if l.survey == Refraction {
		cell := cmp.Or(o.Cell, max(min(geophoneSpacing(l.picks)/2, x/60), x/columns))
		return lineGrid(stations, lineSizes{width: cell, depth: cmp.Or(o.Depth, longestOffset(l.picks)/3), top: cell / 2, thickest: 3 * cell})
	}
	finest := math.Sqrt(x * z / sectionCells)
	if isVolume {
		finest = math.Cbrt(x * y * z / volumeCells)
	}
	return boxGrid(stations, cmp.Or(o.Cell, max(min(spacing(stations), max(x, y, z)/20), finest, max(x, y, z)/500)), isVolume)
}

// regrid gives each cell of one grid the mean slowness down its middle of a model on another,
// which keeps the delay of each layer.
func regrid(x []float64, from, to geo.RayGrid) (moved []float64) {
	const samples = 16
	for k := range len(to.Depth) - 1 {
		for j := range max(len(to.Y)-1, 1) {
			for i := range len(to.X) - 1 {
				a, b := to.Corner(k, j, i), to.Corner(k+1, j+1, i+1)
				slowness, thickness := 0.0, to.Depth[k+1]-to.Depth[k]
				for n := range samples {
					down := (float64(n)+0.5)/samples - 0.5
					cell, _ := from.Cell(geo.RayPoint{X: (a.X + b.X) / 2, Y: (a.Y + b.Y) / 2, Z: (a.Z+b.Z)/2 - down*thickness})
					slowness += math.Exp(x[cell]) / samples
				}
				moved = append(moved, math.Log(slowness))
			}
		}
	}
	return moved
}
