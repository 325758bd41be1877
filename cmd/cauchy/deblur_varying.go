package main

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/deblur"
)

// checkGrid checks --psf-grid against --psf, whose files it makes grids.
func (f *deblurTask) checkGrid() error {
	grid := f.options.PSFGrid
	if grid == nil {
		return nil
	}
	if len(grid) != 2 {
		return wrongCallf("--psf-grid takes ROWSxCOLS, such as 3x4, not %s", formatShape(grid))
	}
	for i, spec := range f.source.specs {
		switch plainFile := spec.kind == "" || spec.kind == "exact" || spec.kind == "estimated"; {
		case plainFile:
			f.source.specs[i].grid = grid
		case !f.options.RefinePSF:
			return wrongCallf("--psf-grid needs a file of PSFs, or no --psf; with --refine-psf, one such as %s can start the estimate", f.psfs[i])
		}
	}
	return nil
}

// gridFlag returns what a call adds for a grid of so many regions, if there are any.
func gridFlag(counts []int) string {
	if len(counts) == 0 {
		return ""
	}
	return fmt.Sprintf(" --psf-grid %dx%d", counts[0], counts[1])
}

// readGrid reads an array of four axes, or a mosaic: a picture of equal cells with a PSF in each.
func (s psfSpec) readGrid() ([]channelPSF, error) {
	file, err := limits.Read(s.path)
	if err != nil {
		return nil, err
	}
	if file.Array == nil {
		return nil, fmt.Errorf("%s holds a sparse matrix, not PSFs", s.path)
	}
	picture := asImage(file, 2)
	shape := picture.Shape
	p, err := psfSpec{kind: "exact"}.fromPicture(picture, 1)
	switch {
	case len(shape) == 4 && slices.Equal(shape[:2], s.grid):
	case len(shape) == 2 && shape[0]%s.grid[0] == 0 && shape[1]%s.grid[1] == 0:
		p.PSF = swapMiddleAxes(deblur.PSF{Shape: []int{s.grid[0], shape[0] / s.grid[0], s.grid[1], shape[1] / s.grid[1]}, Data: p.Data})
	default:
		err = fmt.Errorf("%s is %s, but --psf-grid needs a mosaic of %s equal cells, or an array of four axes that starts with those two",
			s.path, formatShape(shape), formatShape(s.grid))
	}
	p.isGrid = true
	return []channelPSF{p}, err
}

// swapMiddleAxes turns a grid into the order of its mosaic, or back.
func swapMiddleAxes(p deblur.PSF) deblur.PSF {
	s := p.Shape
	swapped := deblur.PSF{Shape: []int{s[0], s[2], s[1], s[3]}}
	for i := range s[0] {
		for k := range s[2] {
			for j := range s[1] {
				swapped.Data = append(swapped.Data, p.Data[((i*s[1]+j)*s[2]+k)*s[3]:][:s[3]]...)
			}
		}
	}
	return swapped
}

// mosaic lays a grid's PSFs side by side.
func mosaic(grid deblur.PSF) deblur.PSF {
	s := grid.Shape
	return deblur.PSF{Shape: []int{s[0] * s[2], s[1] * s[3]}, Data: swapMiddleAxes(grid).Data}
}

// cellsOf returns a grid's PSFs, row by row.
func cellsOf(grid deblur.PSF) (cells []deblur.PSF) {
	for data := range slices.Chunk(grid.Data, max(product(grid.Shape[2:]), 1)) {
		cells = append(cells, deblur.PSF{Shape: grid.Shape[2:], Data: data})
	}
	return cells
}

// gridPanel shows each PSF of a grid in a square, up to its own peak.
func gridPanel(title string, grid deblur.PSF, bottomUp bool) figure.Panel {
	side := slices.Max(grid.Shape[2:]) + 2
	shown := deblur.PSF{Shape: []int{grid.Shape[0], grid.Shape[1], side, side}}
	for _, cell := range cellsOf(grid) {
		peak := slices.Max(cell.Data)
		for _, v := range padded(cell, []int{side, side}) {
			shown.Data = append(shown.Data, v/peak)
		}
	}
	shown = mosaic(shown)
	return figure.Picture{
		Title: fmt.Sprintf("%s, %s regions", title, formatShape(grid.Shape[:2])),
		Rows:  shown.Shape[0], Cols: shown.Shape[1], Data: shown.Data, White: 1, BottomUp: bottomUp,
	}
}

// widestFWHM returns the largest of a grid's PSFs along each axis.
func widestFWHM(grid deblur.PSF) []float64 {
	widest := make([]float64, 2)
	for _, cell := range cellsOf(grid) {
		for axis, width := range cell.FWHM() {
			widest[axis] = max(widest[axis], width)
		}
	}
	return widest
}

// gridFacts describe a grid that was given.
func gridFacts(grid deblur.PSF) []fact {
	return append(vectorFacts("psf_fwhm", "widest PSF's FWHM", widestFWHM(grid), " × ", "pixels"),
		fact{"psf_grid", "", grid.Shape[:2]}, fact{"", "PSF grid", formatShape(grid.Shape[:2])})
}
