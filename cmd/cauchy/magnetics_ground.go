package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/terrain"
)

// placeGround sets the elevations of the stations and of the ground under them from the
// columns, a topography file and --height. It leaves Ground nil if the stations are all at that height.
func (f *magneticsTask) placeGround(j *job, t *stationTable) error {
	height, hasZ := f.options.Height, slices.Contains(t.Columns, "z")
	if f.topography != "" {
		ground, err := t.readGround(f.topography)
		if err != nil {
			return err
		}
		if !hasZ && t.Z != nil { // The heights above the ground stand.
			floats.Sub(t.Z, t.Ground)
			floats.Add(t.Z, ground)
		}
		t.Ground = ground
	}
	switch {
	case hasZ && j.given("height") && (f.topography != "" || slices.Contains(t.Columns, "topo")):
		return wrongCallf("the stations' z and the topography fix their height; leave out --height, or skip one of those")
	case hasZ && j.given("height"):
		t.Ground = nil
	case !hasZ && (t.Z == nil || j.given("height")):
		if t.Z = make([]float64, len(t.X)); t.Ground != nil {
			copy(t.Z, t.Ground)
		}
		floats.AddConst(height, t.Z)
		t.Ground = nil
	case t.Ground != nil:
		return t.checkClearance()
	case t.Z[0] > 0 && slices.Min(t.Z) == slices.Max(t.Z):
		t.warnf("the stations are level at z = %.6g m, and were taken to stand on the ground; if they were flown, give --height or --topography", t.Z[0])
	}
	return nil
}

// readGround interpolates a topography file to the stations.
func (t *stationTable) readGround(path string) ([]float64, error) {
	topography, err := limits.ReadTopography(path, t.Stations)
	if err != nil {
		return nil, err
	}
	for _, warning := range topography.Warnings {
		t.warnf("%s: %s", path, warning)
	}
	surface, ground := terrain.New(topography.X, topography.Y, topography.Z), make([]float64, len(t.X))
	for i, x := range t.X {
		y := 0.0
		if t.Y != nil {
			y = t.Y[i]
		}
		z, covered := surface.At(x, y)
		if ground[i] = z; !covered {
			return nil, fmt.Errorf("%s does not reach the station of %s; the two must have the same coordinates", path, t.row(i))
		}
	}
	return ground, nil
}

// checkClearance lowers the ground to any station under it, as a coarse terrain model leaves
// some. If a tenth of the relief does not explain it, the two have different datums.
func (t *stationTable) checkClearance() error {
	clearance := floats.SubTo(make([]float64, len(t.Z)), t.Z, t.Ground)
	lowest, sorted := floats.MinIdx(clearance), slices.Sorted(slices.Values(clearance))
	under, _ := slices.BinarySearch(sorted, 0)
	if median := sorted[len(sorted)/2]; -median > (slices.Max(t.Ground)-slices.Min(t.Ground))/10 {
		return fmt.Errorf("most stations are %.4g m or more under the ground; z and the topography need one datum, and a height above the ground is agl in --columns", -median)
	}
	if under > 0 {
		t.warnf("the ground was lowered to %d of the stations, which were under it by up to %.3g m (%s)", under, -clearance[lowest], t.row(lowest))
	}
	for i, z := range t.Z {
		t.Ground[i] = min(t.Ground[i], z)
	}
	return nil
}
