package deblur

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/operators"
)

// A psfGrid is a blur that varies over a picture: a PSF for the centre of each of its equal regions.
type psfGrid struct {
	nodes [][]float64 // those centres, along each axis
	shape []int       // of every PSF
	psfs  [][]float64 // row by row; each sums to 1
}

// checkGrid checks what needs no image.
func (o Options) checkGrid() error {
	switch {
	case o.PSFGrid == nil:
		return nil
	case len(o.PSFGrid) != 2 || slices.Min(o.PSFGrid) < 1:
		return fmt.Errorf("deblur: a grid of PSFs needs a positive number of rows and of columns, not %v", o.PSFGrid)
	case o.demandsExposure():
		return errors.New("deblur: a grid of PSFs is for extended scenes in even noise, and not for points, photons or a detector's figures")
	}
	return nil
}

// gridNodes returns the centres of a picture's regions.
func gridNodes(image, counts []int) ([][]float64, error) {
	if len(image) != 2 {
		return nil, fmt.Errorf("deblur: a grid of PSFs needs a picture with two axes, not one of shape %v", image)
	}
	nodes := make([][]float64, len(image))
	for axis, count := range counts {
		if count > image[axis] {
			return nil, fmt.Errorf("deblur: the grid of %v PSFs is finer than the picture of shape %v", counts, image)
		}
		for i := range count {
			nodes[axis] = append(nodes[axis], (float64(i)+0.5)*float64(image[axis])/float64(count)-0.5)
		}
	}
	return nodes, nil
}

func newPSFGrid(psfs PSF, counts, image []int) (g *psfGrid, err error) {
	g = new(psfGrid)
	if g.nodes, err = gridNodes(image, counts); err != nil {
		return nil, err
	}
	if len(psfs.Shape) != 4 || !slices.Equal(psfs.Shape[:2], counts) {
		return nil, fmt.Errorf("deblur: a grid of %d×%d PSFs has the shape [%[1]d %[2]d rows columns], not %v", counts[0], counts[1], psfs.Shape)
	}
	if err := checkShape("grid of PSFs", psfs.Shape, 1, psfs.Data); err != nil {
		return nil, err
	}
	g.shape = slices.Clone(psfs.Shape[2:])
	for data := range slices.Chunk(psfs.Data, size(g.shape)) {
		psf, err := PSF{Shape: g.shape, Data: data}.fitted(image)
		if err != nil {
			return nil, fmt.Errorf("%w, at %v of the grid", err, position(len(g.psfs), counts))
		}
		g.psfs = append(g.psfs, psf.Data)
	}
	return g, nil
}

// setPSF checks and takes a PSF, or a grid of them. For a grid, p.psf is the PSF at the centre.
func (p *problem) setPSF(psf PSF) (err error) {
	if p.PSFGrid == nil {
		p.psf, err = psf.fitted(p.image.Shape)
	} else if p.varying, err = newPSFGrid(psf, p.PSFGrid, p.image.Shape); err == nil {
		p.psf = p.varying.at(float64(p.image.Shape[0]-1)/2, float64(p.image.Shape[1]-1)/2)
	}
	return err
}

// at returns the PSF of a place in the picture.
func (g *psfGrid) at(y, x float64) PSF {
	psf := PSF{Shape: g.shape, Data: make([]float64, size(g.shape))}
	row, down := conv.Bracket(g.nodes[0], y)
	column, across := conv.Bracket(g.nodes[1], x)
	for i, v := range [...]float64{1 - down, down} {
		for j, u := range [...]float64{1 - across, across} {
			if u*v > 0 {
				floats.AddScaled(psf.Data, u*v, g.psfs[(row+i)*len(g.nodes[1])+column+j])
			}
		}
	}
	return psf
}

// blendedBlur returns the operator for all channels of the data of that shape, from the picture's pixel at origin on.
func (p *problem) blendedBlur(origin, shape []int, boundary operators.Boundary) (operators.Operator, error) {
	g := p.varying
	var places [2][]float64
	var indices [2][]int
	for axis, k := range g.shape {
		places[axis], indices[axis] = p.nodesAround(axis, origin[axis]-k, origin[axis]+shape[axis]+k)
		floats.AddConst(-float64(origin[axis]), places[axis])
	}
	var psfs []float64
	for _, row := range indices[0] {
		for _, column := range indices[1] {
			psfs = append(psfs, g.psfs[row*len(g.nodes[1])+column]...)
		}
	}
	a, err := operators.VaryingConvolution(shape, psfs, g.shape, places[:], boundary)
	if err != nil {
		return nil, err
	}
	return operators.BlockDiagonal(slices.Repeat([]operators.Operator{a}, p.image.channels())...)
}

// nodesAround returns the nodes along an axis that have weight from lo to hi, and their indices in the grid.
func (p *problem) nodesAround(axis, lo, hi int) (places []float64, indices []int) {
	nodes, n := p.varying.nodes[axis], p.image.Shape[axis]
	for i, place := range nodes {
		places, indices = append(places, place), append(indices, i)
	}
	if p.Boundary == operators.BoundaryPeriodic && len(nodes) > 1 {
		// The picture repeats with its PSFs, which jump between its last pixel and its first.
		period, once := slices.Concat([]float64{-0.25}, places, []float64{float64(n) - 0.75}), slices.Concat([]int{0}, indices, []int{len(nodes) - 1})
		places, indices = nil, nil
		for shift := lo - modulo(lo, n); shift <= hi; shift += n {
			for _, place := range period {
				places = append(places, place+float64(shift))
			}
			indices = append(indices, once...)
		}
	}
	first, _ := conv.Bracket(places, float64(lo))
	last, _ := conv.Bracket(places, float64(hi))
	end := min(last+2, len(places))
	return places[first:end], indices[first:end]
}

// blurAt returns the operator for the data that fill a box of the spans' grid.
func (p *problem) blurAt(spans []span, rows []interval, boundary operators.Boundary) (operators.Operator, error) {
	if p.varying == nil {
		return p.blur(shapeOf(rows), boundary)
	}
	return p.blendedBlur([]int{spans[0].origin + rows[0].lo, spans[1].origin + rows[1].lo}, shapeOf(rows), boundary)
}

// wholeBlur returns the operator for the whole image.
func (p *problem) wholeBlur() (operators.Operator, error) {
	if p.varying == nil {
		return p.blur(p.image.Shape, p.Boundary)
	}
	return p.blendedBlur([]int{0, 0}, p.image.Shape, p.Boundary)
}
