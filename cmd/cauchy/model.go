package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/atomicfile"
)

// besideModel names the files that go with a model: its cells' centres, and the whole for ParaView.
func besideModel(output string) (centres, paraView string) {
	return modelStem(output) + ".coords.npy", modelStem(output) + ".vtk"
}

func projectionPath(output string) string { return modelStem(output) + ".proj" }

func modelStem(output string) string {
	stem := strings.TrimSuffix(output, ".gz")
	return strings.TrimSuffix(stem, filepath.Ext(stem))
}

// A textOutput is a file beside a model that holds no array.
type textOutput struct {
	path  string
	write func(io.Writer) error
}

// writeBesideModel writes those files, and returns their names. The centres have
// the model's shape and one axis more: x and z for a section, x, y and z for a volume or a map.
func writeBesideModel(output string, grid vtk.Grid) ([]string, error) {
	centres, paraView := besideModel(output)
	coordinates := []int{0, 1, 2}
	if len(grid.Shape) < 3 && !grid.Level {
		coordinates = []int{0, 2}
	}
	array := &formats.Array{Shape: append(slices.Clone(grid.Shape), len(coordinates)), Data: grid.Centres(coordinates...)}
	if err := formats.Write(centres, &formats.File{Array: array}); err != nil {
		return nil, err
	}
	return []string{centres, paraView}, atomicfile.Write(paraView, func(w io.Writer) error { return vtk.Write(w, grid) })
}
