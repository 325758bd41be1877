package smooth

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Kind says what the first two derivatives make of a point.
type Kind int

// The kinds of point.
const (
	Inconclusive  Kind = iota // A curvature that would decide it is zero, or had not settled.
	NotStationary             // Newton's step is longer than 1e-5·max(1, ‖x‖).
	Minimum                   // The function curves up in every direction.
	Saddle                    // It curves up in some and down in others.
	Maximum                   // It curves down in every direction.
)

// String returns the kind in words.
func (k Kind) String() string {
	names := [...]string{"inconclusive", "not stationary", "minimum", "saddle", "maximum"}
	if k < 0 || int(k) >= len(names) {
		return fmt.Sprintf("Kind(%d)", int(k))
	}
	return names[k]
}

// A Point describes a function around one x.
type Point struct {
	Kind Kind

	// Least and Greatest are the Hessian's extreme eigenvalues.
	Least, Greatest float64

	// Direction is the unit eigenvector for Least: the way down from a saddle.
	Direction []float64
}

// maxDirections bounds the cost of Classify.
const maxDirections = 100

// Classify says whether x is a local minimum of p, from about 200 gradients at
// most. It differences them to find the Hessian: whole for up to 100 unknowns,
// and beyond that within a Krylov space, which finds the extreme curvatures first.
func Classify(p optimize.Problem, x []float64) (Point, error) {
	if p.Grad == nil {
		return Point{}, fmt.Errorf("smooth: %w", optimize.ErrMissingGrad)
	}
	if len(x) == 0 || vec.FirstNonFinite(x) >= 0 {
		return Point{}, errors.New("smooth: x must be finite and not empty")
	}
	h := hessian{problem: p, x: x, spacing: 1e-5 * max(1, floats.Norm(x, math.Inf(1)))}
	gradient := h.gradient(x)
	basis, projected := h.project()
	if h.err != nil {
		return Point{}, h.err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(projected, true) {
		return Point{}, errors.New("smooth: the Hessian's eigenvalues did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, last := eigen.Values(nil), len(basis)-1
	direction := func(k int) []float64 {
		d := make([]float64, len(x))
		for i, v := range basis {
			vec.AddScaled(d, vectors.At(i, k), v)
		}
		return d
	}
	point := Point{Least: values[0], Greatest: values[last], Direction: direction(0)}
	strongest := max(-point.Least, point.Greatest)

	// A gentle slope along a weak curvature can still lead far.
	newton := vec.Norm(gradient) / strongest
	for k, value := range values {
		if math.Abs(value) > 1e-9*strongest {
			newton = max(newton, math.Abs(vec.Dot(gradient, direction(k))/value))
		}
	}

	// A curvature that changes with the spacing comes from higher derivatives.
	h.spacing *= 2
	sign := func(value float64, d []float64) (sign float64, settled bool) {
		again := h.times(d)
		if size := math.Abs(value); size <= 1e-9*strongest || math.Abs(vec.Dot(d, again)-value) > size/2 {
			return 0, false
		}
		vec.AddScaled(again, -value, d)
		return math.Copysign(1, value), len(basis) == len(x) || vec.Norm(again) < math.Abs(value)/10
	}
	least, leastSettled := sign(point.Least, point.Direction)
	greatest, greatestSettled := sign(point.Greatest, direction(last))
	switch {
	case newton > 1e-5*scaleOf(x):
		point.Kind = NotStationary
	case least < 0 && greatest > 0:
		point.Kind = Saddle
	case least > 0 && leastSettled:
		point.Kind = Minimum
	case greatest < 0 && greatestSettled:
		point.Kind = Maximum
	}
	return point, h.err
}

// hessian multiplies by the Hessian at x, through central differences. It keeps its first failure.
type hessian struct {
	problem optimize.Problem
	x       []float64
	spacing float64
	err     error
}

func (h *hessian) gradient(x []float64) []float64 {
	g := make([]float64, len(x))
	if h.err != nil {
		return g
	}
	h.problem.Grad(g, slices.Clone(x))
	if h.problem.Status != nil {
		_, h.err = h.problem.Status()
	}
	if i := vec.FirstNonFinite(g); i >= 0 && h.err == nil {
		h.err = fmt.Errorf("smooth: at or near x, the gradient has %v at index %d", g[i], i)
	}
	return g
}

func (h *hessian) times(v []float64) []float64 {
	near := make([]float64, len(v))
	g := h.gradient(floats.AddScaledTo(near, h.x, h.spacing, v))
	floats.Sub(g, h.gradient(floats.AddScaledTo(near, h.x, -h.spacing, v)))
	floats.Scale(0.5/h.spacing, g)
	return g
}

// project returns an orthonormal Krylov basis and the Hessian within it.
func (h *hessian) project() (basis [][]float64, projected *mat.SymDense) {
	size := min(len(h.x), maxDirections)
	projected = mat.NewSymDense(size, nil)
	v := make([]float64, len(h.x))
	for k := 0; k < size && h.err == nil; k++ {
		for seed := uint64(k); !orthonormalize(v, basis); seed += maxDirections {
			v = vec.Normal(len(v), seed)
		}
		basis = append(basis, v)
		v = h.times(v)
		for i, u := range basis {
			projected.SetSym(i, k, vec.Dot(u, v))
		}
	}
	return basis, projected
}

// orthonormalize makes v a unit vector at right angles to the basis, and reports whether it could.
func orthonormalize(v []float64, basis [][]float64) bool {
	before := vec.Norm(v)
	for range 2 { // The second pass removes the rounding error of the first.
		for _, u := range basis {
			vec.AddScaled(v, -vec.Dot(u, v), u)
		}
	}
	after := vec.Norm(v)
	floats.Scale(1/after, v)
	return after > 1e-8*before
}
