package multigrid

import (
	"slices"

	"github.com/cauchy/cauchy/precond/internal/sparse"
)

// reach returns the farthest that a stencil joins cells along an axis of a grid.
func reach(shape []int) int {
	long := 0
	for _, n := range shape {
		if n > shortAxis {
			long++
		}
	}
	return [...]int{8, 8, 4, 2, 1}[min(long, 4)]
}

// extent sets span to how far a row's entries lie apart along each axis, and reports
// whether a stencil can hold that.
func extent(span []int, cols []int32, shape []int, limit int) (local bool) {
	stride := uint32(1)
	for axis, n := range slices.Backward(shape) {
		lo, hi := uint32(n), uint32(0)
		for _, j := range cols {
			i := uint32(j) / stride % uint32(n)
			if lo, hi = min(lo, i), max(hi, i); int(hi-lo) > limit {
				return false
			}
		}
		span[axis], stride = int(hi)-int(min(lo, hi)), stride*uint32(n)
	}
	return true
}

// FromRows returns AᵀA, with at least the given radii. Rows that reach farther than a
// stencil give only their share of the diagonal.
func FromRows(a *sparse.Matrix, shape, radius []int) *Stencil {
	span, far, limit := make([]int, len(shape)), make([]bool, a.Rows()), reach(shape)
	radius = slices.Clone(radius)
	for i := range far {
		cols, _ := a.Row(i)
		if far[i] = !extent(span, cols, shape, limit); !far[i] {
			for axis, length := range span {
				radius[axis] = max(radius[axis], length)
			}
		}
	}
	s := NewStencil(shape, radius)
	codes, diagonal := s.codes(), s.Diagonal()
	for i := range far {
		cols, values := a.Row(i)
		for p, j := range cols {
			if diagonal[j] += values[p] * values[p]; far[i] {
				continue
			}
			for q, l := range cols[:p] {
				k, from := codes[l]-codes[j], j
				if k < 0 {
					k, from = -k, l
				}
				if s.planes[k] == nil {
					s.plane(k)
				}
				s.planes[k][s.halo+int(from)] += values[p] * values[q]
			}
		}
	}
	return s
}

// locate sets at to a cell's index along each axis.
func (s *Stencil) locate(at []int, cell int) {
	for axis, n := range slices.Backward(s.shape) {
		at[axis], cell = cell%n, cell/n
	}
}

// contains reports whether an offset from a cell stays on the grid.
func (s *Stencil) contains(at, offset []int) bool {
	for axis, d := range offset {
		if i := at[axis] + d; i < 0 || i >= s.shape[axis] {
			return false
		}
	}
	return true
}
