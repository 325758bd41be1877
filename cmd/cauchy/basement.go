package main

import (
	"context"
	"io"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/gravity"
)

func depthTablePath(output string) string { return modelStem(output) + ".depths.csv" }

// checkBasement refuses the flags that only a density model has.
func checkBasement(j *job) error {
	for _, flag := range []string{"min", "max", "depth-weight", "layers", "ubc", "checkpoint"} {
		if j.given(flag) {
			return wrongCallf("--%s does not apply with --basement", flag)
		}
	}
	return nil
}

func (f *gravityTask) runBasement(j *job, table *stationTable, survey gravity.Survey) (outcome, error) {
	shape := []int{5}
	if table.Y != nil {
		shape = append(shape, 5)
	}
	if err := checkFits(j.output, shape); err != nil {
		return outcome{}, err
	}
	res, err := solve(j, func(ctx context.Context, settings lsq.Settings) (gravity.Basement, error) {
		options := f.options
		if options.Bounds, options.Settings = nil, settings; !j.given("max-iter") {
			options.Settings.MaxIterations = 0 // The command's default counts linear iterations.
		}
		return gravity.InvertBasement(ctx, survey, f.contrast, options)
	})
	if err != nil {
		return outcome{}, err
	}
	o := basementOutcome(j.output, table, res)
	f.addStations(&o, j.output, table, basementFit(table.Values, res))
	return o, nil
}

func basementOutcome(path string, table *stationTable, res gravity.Basement) outcome {
	centres, paraView := besideModel(path)
	columns, deepest := basementColumns(res), strongest(res.Depth)
	coordinates := tableOf(columns[:len(res.Shape)+1]).Array
	coordinates.Shape = append(slices.Clone(res.Shape), len(res.Shape)+1)
	return outcome{
		solve: res.Solve, warnings: res.Warnings,
		result: &formats.File{Array: &formats.Array{Shape: res.Shape, Data: res.Depth}},
		others: []output{{centres, &formats.File{Array: coordinates}}, {depthTablePath(path), tableOf(columns)}},
		texts:  []textOutput{{paraView, func(w io.Writer) error { return vtk.Write(w, basementSurface(res)) }}},
		facts: []fact{
			{"stations", "stations", len(table.Values)},
			{"shape", "columns of fill", res.Shape},
			{"noise", "noise, mGal", res.Noise},
			{"rms_mgal", "RMS misfit, mGal", res.RMS},
			{"max_depth", "greatest depth, m", res.Depth[deepest]},
			{"max_depth_std", "its standard deviation, m", res.StdDev[deepest]},
		},
		panels: func() []figure.Panel { return basementPanels(table.Values, res) },
	}
}

// basementColumns starts with the coordinates of each column's foot.
func basementColumns(res gravity.Basement) choices[[]float64] {
	var x, y, z []float64
	nx := len(res.X) - 1
	for j, depth := range res.Depth {
		x, z = append(x, (res.X[j%nx]+res.X[j%nx+1])/2), append(z, res.Ground[j]-depth)
		if res.Y != nil {
			y = append(y, (res.Y[j/nx]+res.Y[j/nx+1])/2)
		}
	}
	return slices.DeleteFunc(choices[[]float64]{
		{"x", x}, {"y", y}, {"basement", z}, {"ground", res.Ground}, {"depth", res.Depth}, {"std", res.StdDev}, {"resolved", res.Resolved},
	}, func(c choice[[]float64]) bool { return c.value == nil })
}

// basementFit is the fit at the stations, as the tables and plots of a density model take it.
func basementFit(observed []float64, res gravity.Basement) potentialResult {
	return potentialResult{
		kind: gravityField, prisms: geo.Prisms{X: res.X, Y: res.Y, Stations: res.Stations}, shape: res.Shape, resolved: res.Resolved,
		observed: observed, predicted: res.Predicted, regional: res.Regional, errors: res.Errors, suspects: res.Suspects, rms: res.RMS,
	}
}

// basementSurface puts each corner at the mean elevation of the feet around it.
func basementSurface(res gravity.Basement) vtk.Grid {
	nx, ny := len(res.X)-1, max(len(res.Y)-1, 1)
	grid := vtk.Grid{Shape: res.Shape, Corner: func(index []int) (corner [3]float64) {
		i, row := index[len(index)-1], 0
		if corner[0] = res.X[i]; res.Y != nil {
			row, corner[1] = index[0], res.Y[index[0]]
		}
		for k := range 4 {
			j := min(max(row-k/2, 0), ny-1)*nx + min(max(i-k%2, 0), nx-1)
			corner[2] += (res.Ground[j] - res.Depth[j]) / 4
		}
		return corner
	}}
	for _, c := range basementColumns(res)[len(res.Shape):] {
		grid.Fields = append(grid.Fields, vtk.Field{Name: c.name, Values: c.value})
	}
	return grid
}
