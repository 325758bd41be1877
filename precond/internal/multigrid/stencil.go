// Package multigrid inverts, roughly, a symmetric matrix that joins only nearby
// cells of a grid.
package multigrid

import "slices"

// A Stencil is such a matrix. It has a plane of coefficients for each offset between
// cells that points forwards; symmetry gives the others.
type Stencil struct {
	shape, radius []int
	cells         int
	halo          int         // The longest flat offset. Planes and vectors have so many zeros at each end.
	planes        [][]float64 // By the offset's place in the box of radii, from its centre on. Nil is zeros.
	flat          []int       // The flat offset of each.
}

// NewStencil returns a matrix of zeros whose cells are joined over at most radius[axis] along each axis.
func NewStencil(shape, radius []int) *Stencil {
	s := &Stencil{shape: slices.Clone(shape), radius: slices.Clone(radius), cells: 1}
	box := 1
	for axis, n := range shape {
		s.radius[axis] = min(radius[axis], n-1)
		s.cells, box = s.cells*n, box*(2*s.radius[axis]+1)
	}
	s.planes, s.flat = make([][]float64, box/2+1), make([]int, box/2+1)
	for k := range s.flat {
		for axis, d := range s.offset(k) {
			s.flat[k] = s.flat[k]*shape[axis] + d
		}
		s.halo = max(s.halo, s.flat[k])
	}
	s.plane(0)
	return s
}

// offset returns that of plane k, which is negative for the offsets that point backwards.
func (s *Stencil) offset(k int) []int {
	offset := make([]int, len(s.shape))
	k += len(s.planes) - 1
	for axis, r := range slices.Backward(s.radius) {
		offset[axis], k = k%(2*r+1)-r, k/(2*r+1)
	}
	return offset
}

// index is the inverse of offset.
func (s *Stencil) index(offset []int) (k int) {
	for axis, d := range offset {
		k = k*(2*s.radius[axis]+1) + d
	}
	return k
}

func (s *Stencil) vector() []float64 { return make([]float64, s.cells+2*s.halo) }

// inner returns a vector or a plane without its halo.
func (s *Stencil) inner(v []float64) []float64 { return v[s.halo:][:s.cells] }

// plane returns the coefficients at an offset, by the cell that it starts from. Only a
// forward offset's may be changed, and then they are made if need be.
func (s *Stencil) plane(k int) []float64 {
	if k < 0 {
		return s.planes[-k][s.halo-s.flat[-k]:][:s.cells]
	}
	if s.planes[k] == nil {
		s.planes[k] = s.vector()
	}
	return s.inner(s.planes[k])
}

// Diagonal returns the matrix's own, to add to.
func (s *Stencil) Diagonal() []float64 { return s.plane(0) }

// codes returns each cell's place on a grid as wide as the box of offsets, so that the
// difference between two nearby cells' codes is the index of their offset.
func (s *Stencil) codes() []int {
	codes := []int{0}
	for axis, n := range s.shape {
		wider := make([]int, 0, len(codes)*n)
		for _, code := range codes {
			for i := range n {
				wider = append(wider, code*(2*s.radius[axis]+1)+i)
			}
		}
		codes = wider
	}
	return codes
}

// eachDiagonal visits the planes that are not zero, forwards and backwards.
func (s *Stencil) eachDiagonal(visit func(plane []float64, flat int)) {
	for k, plane := range s.planes {
		if plane != nil {
			if visit(s.plane(k), s.flat[k]); k > 0 {
				visit(s.plane(-k), -s.flat[k])
			}
		}
	}
}
