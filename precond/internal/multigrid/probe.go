package multigrid

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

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

// neighbours returns the kth of some scattered cells, and those that AᵀA joins it to.
func (p *Prober) neighbours(k int) (at int32, joined []int32, err error) {
	_, place := math.Modf(0.47 + float64(k)*math.Phi)
	at = int32(place * float64(len(p.x)))
	clear(p.x)
	p.x[at] = 1
	err = p.normal()
	negligible := 1e-12 * vec.Norm(p.x)
	for j, v := range p.x {
		if math.Abs(v) > negligible {
			joined = append(joined, int32(j))
		}
	}
	return at, joined, err
}

// Radius returns how far AᵀA spreads a few impulses along each axis, or nil if no stencil can hold that.
func (p *Prober) Radius() ([]int, error) {
	const impulses = 4
	rows, cols := p.A.Dims()
	p.x, p.y = make([]float64, cols), make([]float64, rows)
	radius, span := make([]int, len(p.Shape)), make([]int, len(p.Shape))
	for k := range impulses {
		at, joined, err := p.neighbours(k)
		if err != nil {
			return nil, err
		}
		for _, j := range joined {
			if !extent(span, []int32{at, j}, p.Shape, reach(p.Shape)) {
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
