package multigrid

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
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

// FindShape returns the grid on which most of a matrix's short rows are stencils, or
// nil. The gaps between a row's entries give the strides.
func FindShape(a *sparse.Matrix) (best []int) {
	const samples, longestRow, candidates = 2000, 32, 24
	var rows [][]int32
	gaps := map[int]int{}
	for k := range min(samples, a.Rows()) {
		_, place := math.Modf(float64(k) * math.Phi)
		cols, _ := a.Row(int(place * float64(a.Rows())))
		if len(cols) < 2 || len(cols) > longestRow {
			continue
		}
		rows = append(rows, cols)
		for p, j := range cols {
			for _, l := range cols[:p] {
				if gap := int(max(j-l, l-j)); gap > 2 && a.Cols%gap == 0 {
					gaps[gap]++
				}
			}
		}
	}
	strides := slices.SortedFunc(maps.Keys(gaps), func(a, b int) int { return cmp.Or(gaps[b]-gaps[a], a-b) })
	strides = strides[:min(len(strides), candidates)]
	least := math.Inf(1)
	try := func(shape ...int) {
		span, radius, local := make([]int, len(shape)), make([]int, len(shape)), 0
		for _, cols := range rows {
			if extent(span, cols, shape, reach(shape)) {
				local++
				for axis, length := range span {
					radius[axis] = max(radius[axis], length)
				}
			}
		}
		// A grid that holds more of the rows wins, and then the one with the smaller stencil.
		cost := 1e4 * float64(len(rows)-local)
		for _, r := range radius {
			cost += float64(r)
		}
		if 2*local > len(rows) && cost < least {
			best, least = shape, cost
		}
	}
	for _, width := range strides {
		try(a.Cols/width, width)
		for _, layer := range strides {
			if layer > width && layer%width == 0 {
				try(a.Cols/layer, layer/width, width)
			}
		}
	}
	return best
}

// A Prober finds AᵀA from its products with a few vectors.
type Prober struct {
	A     operators.Operator
	Shape []int
	x, y  []float64
}

// normal replaces x by AᵀA x.
func (p *Prober) normal() error {
	if err := p.A.Apply(p.y, p.x); err != nil {
		return err
	}
	return p.A.Adjoint(p.x, p.y)
}

// Radius returns how far AᵀA spreads a few impulses along each axis, or nil if no stencil can hold that.
func (p *Prober) Radius() ([]int, error) {
	const impulses = 4
	rows, cols := p.A.Dims()
	p.x, p.y = make([]float64, cols), make([]float64, rows)
	radius, span := make([]int, len(p.Shape)), make([]int, len(p.Shape))
	for k := range impulses {
		_, place := math.Modf(0.5 + float64(k)*math.Phi/float64(impulses))
		at := int32(place * float64(cols))
		clear(p.x)
		p.x[at] = 1
		if err := p.normal(); err != nil {
			return nil, err
		}
		negligible := 1e-12 * vec.Norm(p.x)
		for j, v := range p.x {
			if math.Abs(v) <= negligible {
				continue
			}
			if !extent(span, []int32{at, int32(j)}, p.Shape, reach(p.Shape)) {
				return nil, nil
			}
			for axis, length := range span {
				radius[axis] = max(radius[axis], length)
			}
		}
	}
	return radius, nil
}

// AddTo adds AᵀA to a stencil of at least its Radius, if it is one, and reports
// whether it is. Impulses so far apart that their responses do not meet share
// a product (Curtis, Powell and Reid 1974).
func (p *Prober) AddTo(s *Stencil) (added bool, err error) {
	own := NewStencil(s.shape, s.radius)
	colours, count := []int{0}, 1
	for axis, n := range s.shape {
		period := 2*s.radius[axis] + 1
		wider := make([]int, 0, len(colours)*n)
		for _, colour := range colours {
			for i := range n {
				wider = append(wider, colour*period+i%period)
			}
		}
		colours, count = wider, count*period
	}
	offsets := make([][]int, len(s.planes))
	for k := range offsets {
		offsets[k] = s.offset(k)
	}
	at := make([]int, len(s.shape))
	for colour := range count {
		for j, c := range colours {
			if p.x[j] = 0; c == colour {
				p.x[j] = 1
			}
		}
		if err := p.normal(); err != nil {
			return false, err
		}
		negligible := 1e-15 * vec.Norm(p.x) / math.Sqrt(float64(s.cells))
		for j, c := range colours {
			if c != colour {
				continue
			}
			s.locate(at, j)
			for k, offset := range offsets {
				if s.contains(at, offset) && math.Abs(p.x[j+s.flat[k]]) > negligible {
					own.plane(k)[j] = p.x[j+s.flat[k]]
				}
			}
		}
	}
	if same, err := p.matches(own); !same {
		return false, err
	}
	for k, plane := range own.planes {
		if plane != nil {
			vec.AddScaled(s.plane(k), 1, own.inner(plane))
		}
	}
	return true, nil
}

// matches compares a stencil with AᵀA on a random vector.
func (p *Prober) matches(s *Stencil) (bool, error) {
	z := s.vector()
	vec.Uniform(s.inner(z), 1)
	copy(p.x, s.inner(z))
	if err := p.normal(); err != nil {
		return false, err
	}
	size := vec.Norm(p.x)
	s.eachDiagonal(func(plane []float64, flat int) {
		for j, v := range plane {
			p.x[j] -= v * z[s.halo+j+flat]
		}
	})
	return vec.Norm(p.x) <= 1e-9*size, nil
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
