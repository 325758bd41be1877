package main

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// psfFile makes a file of floats, or for PNG and JPEG a picture whose peak is white.
// Several channels make a hyperstack, each padded to the largest.
func psfFile(path string, psfs []channelPSF) (*formats.File, error) {
	extension, shape := formatExtension(path), slices.Clone(psfs[0].Shape)
	for _, p := range psfs[1:] {
		if len(p.Shape) != len(shape) || len(shape) < 2 || len(shape) > 3 || extension != ".tif" && extension != ".tiff" {
			return nil, errors.New("the PSFs of several channels go into one file only as a .tif, and if all are planes or all are stacks")
		}
		for axis, n := range p.Shape {
			shape[axis] = max(shape[axis], n)
		}
	}
	if len(shape) == 2 && shape[0] > 1 && shape[1] == 1 && slices.Contains([]string{".txt", ".dat", ".csv", ".tsv"}, extension) {
		shape[1] = 3 // A lone column would be read as a vector, which blurs along the rows.
	}
	file := &formats.File{Array: &formats.Array{Shape: shape, Data: padded(psfs[0].PSF, shape)}}
	if len(shape) < 2 || len(shape) > 3 {
		return file, nil
	}
	rows, cols, v := shape[len(shape)-2], shape[len(shape)-1], psfs[0].voxel
	planes := product(shape) / (rows * cols)
	axes := []formats.Axis{{Name: 'Z', Size: planes, Step: v.z}, {Name: 'C', Size: len(psfs)}}
	axes = slices.DeleteFunc(axes, func(a formats.Axis) bool { return a.Size == 1 })
	axes = append(axes, formats.Axis{Name: 'Y', Size: rows, Step: v.y}, formats.Axis{Name: 'X', Size: cols, Step: v.x})
	file.Metadata, file.Picture = &formats.Metadata{Axes: axes}, &formats.Picture{Channels: 1, Depth: 32}
	if len(psfs) > 1 {
		file.Array = &formats.Array{Shape: []int{planes * len(psfs), rows, cols}, Data: make([]float64, product(shape)*len(psfs))}
		for c, p := range psfs {
			hyperstack{axes: axes}.paste(file.Array.Data, part{channel: c}, padded(p.PSF, shape))
		}
	}
	if slices.Contains([]string{".png", ".jpg", ".jpeg", ".bmp"}, extension) {
		floats.Scale(1/floats.Max(file.Array.Data), file.Array.Data)
		file.Picture.Depth = 16
	}
	return file, nil
}

// padded returns the values of a PSF in the middle of a larger shape.
func padded(p deblur.PSF, shape []int) []float64 {
	data := make([]float64, product(shape))
	for i, v := range p.Data {
		place := 0
		for axis, n := range p.Shape {
			place = place*shape[axis] + i/product(p.Shape[axis+1:])%n + shape[axis]/2 - n/2
		}
		data[place] = v
	}
	return data
}
