package geo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo/internal/pfft"
)

// Prisms is a grid of rectangular cells, and the stations that feel their field.
// The model is layers × y × x, or layers × x for a section, with the top layer first.
type Prisms struct {
	// X and Y are the cells' edges, ascending. A nil Y makes a section, whose
	// cells have no end along y.
	X, Y []float64

	// Z is the elevations of the layers' edges, descending.
	Z []float64

	// Stations holds x, y and elevation. They may lie anywhere, even within a cell.
	Stations [][3]float64

	// MaxBytes is the most that a stored matrix may take. Zero means 1 GiB, and a
	// negative value stores none.
	MaxBytes int64

	// Approximate allows an operator within a few thousandths of the exact one, where that is much cheaper.
	Approximate bool
}

// Gravity returns the operator from the cells' densities, in kg/m³, to their
// downward attraction at the stations, in mGal:
//
//	(A ρ)ᵢ = G Σⱼ ρⱼ ∫ⱼ (zᵢ − z)/r³ dV,  in closed form.
//
// It works by FFT if the cells are evenly spaced along x and y, and the stations
// are level and a whole number of cells apart, to a thousandth of a cell. They may
// come in any order, with gaps and repeats. Otherwise it stores its matrix, in
// float32 if float64 would take over a quarter of MaxBytes, or failing that
// computes the entries in every product. Its method Kernel() string tells which.
//
// With Approximate, a large survey over evenly spaced cells goes by a precorrected
// FFT (Phillips and White 1997), wherever its stations are. That is right to 0.1% of
// ‖A ρ‖ for smooth and for random densities, and its adjoint is exact. Its cost grows
// about as the stations plus the cells, and MaxBytes does not limit it.
func Gravity(p Prisms) (operators.Operator, error) { return p.operator("gravity", p.attraction()) }

// operator sums a field of the prisms in the cheapest way that applies.
func (p Prisms) operator(name string, field pfft.Field) (operators.Operator, error) {
	if err := p.check(); err != nil {
		return nil, fmt.Errorf("geo: %s: %w", name, err)
	}
	p.X, p.Y, p.Z, p.Stations = slices.Clone(p.X), slices.Clone(p.Y), slices.Clone(p.Z), slices.Clone(p.Stations)
	a := &gravity{name: name, rows: len(p.Stations), cols: p.layers() * p.layerSize()}
	entries, budget := float64(a.rows)*float64(a.cols), float64(cmp.Or(p.MaxBytes, 1<<30))

	var err error
	direct := &gravityDirect{Prisms: p, field: field}
	switch a.gravityKernel = p.fastKernel(field, entries); {
	case a.gravityKernel != nil:
	case 8*entries <= budget/4:
		a.gravityKernel, err = dense.New[float64](a.rows, a.cols, direct.row)
	case 4*entries <= budget:
		a.gravityKernel, err = dense.New[float32](a.rows, a.cols, direct.row)
	default:
		a.gravityKernel = direct
	}
	if err != nil {
		return nil, fmt.Errorf("geo: %s: %w", name, err)
	}
	return a, nil
}

// fewEntries is the size of a matrix that is cheap enough to keep exact.
const fewEntries = 1 << 24

// fastKernel returns one that goes by FFT, or nil if none applies or pays.
func (p Prisms) fastKernel(field pfft.Field, entries float64) gravityKernel {
	if gridded := newGravityFFT(p, field); gridded != nil {
		return gridded
	}
	if p.Approximate && entries > fewEntries {
		if plan := p.precorrected(); plan != nil && plan.Bytes < 4*entries {
			return plan.Build(field)
		}
	}
	return nil
}

func (p Prisms) precorrected() *pfft.Plan { return pfft.NewPlan(p.X, p.Y, p.Z, p.Stations) }

func (p Prisms) attraction() pfft.Field {
	if p.Y == nil {
		return pfft.Field{Even: true, Scale: gravityConstant, Corner: func(x, _, z float64) float64 { return gravityEdge(x, z) }}
	}
	return pfft.Field{Even: true, Scale: gravityConstant, Corner: gravityCorner}
}

// gravityReach is the largest coordinate, in metres: beyond any survey, and safe to cube.
const gravityReach = 1e15

func (p Prisms) check() error {
	for _, axis := range []struct {
		name, order string
		edges       []float64
		sign        float64
	}{{"X", "ascend", p.X, 1}, {"Y", "ascend", p.Y, 1}, {"Z", "descend", p.Z, -1}} {
		if len(axis.edges) < 2 && (axis.name != "Y" || axis.edges != nil) {
			return fmt.Errorf("%s needs at least 2 edges, and has %d", axis.name, len(axis.edges))
		}
		for i, edge := range axis.edges {
			if !(max(edge, -edge) <= gravityReach) {
				return fmt.Errorf("edge %d of %s is %v", i, axis.name, edge)
			}
			if i > 0 && axis.sign*(edge-axis.edges[i-1]) <= 0 {
				return fmt.Errorf("%s must %s, but edge %d is %v after %v", axis.name, axis.order, i, edge, axis.edges[i-1])
			}
		}
	}
	if len(p.Stations) == 0 {
		return errors.New("there are no stations")
	}
	for i, station := range p.Stations {
		if !(vec.Norm(station[:]) <= gravityReach) {
			return fmt.Errorf("station %d is at %v", i, station)
		}
	}
	return nil
}

func (p Prisms) layers() int    { return len(p.Z) - 1 }
func (p Prisms) layerSize() int { return (len(p.X) - 1) * max(len(p.Y)-1, 1) }

// A gravityKernel makes the products, and trusts its vectors' lengths.
type gravityKernel interface {
	Kernel() string
	Apply(dst, x []float64)
	Adjoint(dst, y []float64)
}

type gravity struct {
	gravityKernel
	rows, cols int
	name       string
}

func (a *gravity) Dims() (rows, cols int) { return a.rows, a.cols }

func (a *gravity) Apply(dst, x []float64) error {
	err := cmp.Or(a.checkLengths(dst, x), alias.Check("geo: a prism field's Apply", dst, x))
	if err == nil {
		a.gravityKernel.Apply(dst, x)
	}
	return err
}

func (a *gravity) Adjoint(dst, y []float64) error {
	err := cmp.Or(a.checkLengths(y, dst), alias.Check("geo: a prism field's Adjoint", dst, y))
	if err == nil {
		a.gravityKernel.Adjoint(dst, y)
	}
	return err
}

func (a *gravity) checkLengths(data, model []float64) error {
	if len(data) != a.rows || len(model) != a.cols {
		return fmt.Errorf("geo: %s has %d stations and %d cells, but the vectors have lengths %d and %d", a.name, a.rows, a.cols, len(data), len(model))
	}
	return nil
}
