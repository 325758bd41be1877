package geo

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo/internal/dcfem"
)

// Remote stands in a [Quadrupole] for an electrode at infinity.
const Remote = -1

// A Quadrupole is the electrodes of one reading, as indices from 0. The current enters
// at A and leaves at B, and the voltage is that of M less that of N. One of each pair may be [Remote].
type Quadrupole struct{ A, B, M, N int }

// Water fills all that lies above the ground and below its level.
type Water struct {
	Level       float64 // Elevation, in metres.
	Resistivity float64 // In Ωm.
}

// A ResistivitySurvey is direct-current readings along a line, over ground that does not change across it.
type ResistivitySurvey struct {
	// Electrodes have X along the line and elevation Z. They lie on the ground, under it or in the water.
	Electrodes []RayPoint

	Readings []Quadrupole

	// Surface is points on the ground, or on the bed of any water, by increasing X. It is level
	// beyond them. If nil, it runs through the highest electrode at each X.
	Surface []RayPoint

	// Grid is the model's cells, and its own surface replaces Surface. The cells at its sides
	// and bottom reach on for ever. If it has no X, it is made to suit the readings.
	Grid RayGrid

	// Cell and Depth are the width of the cells between the electrodes and the depth of a grid
	// that is made, in metres. Zero suits the readings. The grid takes in every electrode.
	Cell, Depth float64

	// Water is nil on dry land.
	Water *Water
}

// Resistivity predicts the readings of a survey from a section's resistivity ρ. For each
// wavenumber k across the line it solves
//
//	−∇·(∇u/ρ) + k²u/ρ = δ
//
// by biquadratic finite elements, and the potential is ∫u dk/π (Dey and Morrison 1979).
// It is safe for concurrent use.
type Resistivity struct {
	grid    RayGrid
	water   *Water
	solver  *dcfem.Solver
	factors []float64
}

// NewResistivity meshes a survey and finds its geometric factors, at the cost of about one prediction.
func NewResistivity(survey ResistivitySurvey) (*Resistivity, error) {
	section, err := survey.section()
	if err != nil {
		return nil, fmt.Errorf("geo: resistivity: %w", err)
	}
	r := &Resistivity{grid: RayGrid{X: section.X, Depth: section.Depth, Surface: section.Surface}}
	if survey.Water != nil {
		r.water = new(*survey.Water)
	}
	if r.solver, err = dcfem.New(section); err != nil {
		return nil, fmt.Errorf("geo: resistivity: %w", err)
	}
	r.factors = r.solver.GeometricFactors()
	return r, nil
}

// Grid returns the model's cells. A model is depth × x, top layer first, and leaves out the water.
func (r *Resistivity) Grid() RayGrid {
	return RayGrid{X: slices.Clone(r.grid.X), Depth: slices.Clone(r.grid.Depth), Surface: slices.Clone(r.grid.Surface)}
}

// GeometricFactors returns what turns each resistance into an apparent resistivity: that of uniform
// ground, and water, of the same shape. A factor is +Inf if such ground gives no voltage.
func (r *Resistivity) GeometricFactors() []float64 { return slices.Clone(r.factors) }

// Resistances returns each reading's voltage over its current, in Ω, given each cell's resistivity in Ωm.
func (r *Resistivity) Resistances(resistivity []float64) ([]float64, error) {
	conductivity, err := r.conductivity(resistivity)
	if err != nil {
		return nil, err
	}
	resistances := r.solver.Solve(conductivity, false).Resistances
	if vec.FirstNonFinite(resistances) >= 0 {
		return nil, fmt.Errorf("geo: resistivity: the range from %.3g to %.3g Ωm is too wide to solve for", slices.Min(resistivity), slices.Max(resistivity))
	}
	return resistances, nil
}

// Model is a nonlinear.Model from the natural logarithms of the cells' resistivities to the
// resistances. The Jacobian is dense, and takes four bytes for each reading and cell.
func (r *Resistivity) Model(logResistivity []float64) (resistances []float64, jacobian operators.Operator, err error) {
	resistivity := make([]float64, len(logResistivity))
	for cell, m := range logResistivity {
		resistivity[cell] = math.Exp(m)
	}
	conductivity, err := r.conductivity(resistivity)
	if err != nil {
		return nil, nil, err
	}
	solution := r.solver.Solve(conductivity, true)
	if vec.FirstNonFinite(solution.Resistances) >= 0 {
		return vec.Fill(solution.Resistances, math.NaN()), nil, nil // The solver then takes a shorter step.
	}
	jacobian, err = operators.Matrix(solution.Jacobian(), operators.Float32)
	if err != nil {
		return nil, nil, fmt.Errorf("geo: resistivity: %w", err)
	}
	return solution.Resistances, jacobian, nil
}

// conductivity returns that of each cell, and then that of any water.
func (r *Resistivity) conductivity(resistivity []float64) ([]float64, error) {
	if cells := r.grid.Cells(); len(resistivity) != cells {
		return nil, fmt.Errorf("geo: resistivity: the model has %d values, but the grid has %d cells", len(resistivity), cells)
	}
	conductivity := make([]float64, len(resistivity), len(resistivity)+1)
	for cell, rho := range resistivity {
		conductivity[cell] = 1 / rho
		if !positiveFinite(conductivity[cell]) {
			return nil, fmt.Errorf("geo: resistivity: cell %d has %v Ωm, but must be positive and finite", cell, rho)
		}
	}
	if r.water != nil {
		conductivity = append(conductivity, 1/r.water.Resistivity)
	}
	return conductivity, nil
}

func positiveFinite(v float64) bool { return v > 0 && !math.IsInf(v, 0) }
