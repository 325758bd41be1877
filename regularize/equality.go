package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Hyperplane is the constraint Cᵀx = D.
type Hyperplane struct {
	C []float64
	D float64
}

// Projector implements [lsq.Constraint].
func (h Hyperplane) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if len(h.C) != n {
		return nil, fmt.Errorf("regularize: Hyperplane has %d coefficients for %d unknowns", len(h.C), n)
	}
	return affineProjector("Hyperplane", []equation{{slices.Clone(h.C), h.D}}, n, metric)
}

// An Equality is the constraint C x = D. Rows may depend on each other, as long
// as they agree. C is held dense, so it suits up to a few hundred rows.
type Equality struct {
	C mat.Matrix
	D []float64
}

// Projector implements [lsq.Constraint].
func (e Equality) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if dense, ok := e.C.(*mat.Dense); e.C == nil || ok && dense == nil {
		return nil, errors.New("regularize: Equality has a nil matrix C")
	}
	rows, cols := e.C.Dims()
	if cols != n || rows != len(e.D) {
		return nil, fmt.Errorf("regularize: Equality has a %d×%d matrix C for %d values in D and %d unknowns", rows, cols, len(e.D), n)
	}
	equations := make([]equation, rows)
	for i := range equations {
		equations[i].d = e.D[i]
		equations[i].c = make([]float64, n)
	}
	if sparse, ok := e.C.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(func(i, j int, v float64) { equations[i].c[j] += v })
	} else {
		for i := range equations {
			mat.Row(equations[i].c, i, e.C)
		}
	}
	return affineProjector("Equality", equations, n, metric)
}

// An equation is cᵀx = d.
type equation struct {
	c []float64
	d float64
}

// affineProjector scales the equations in place, drops the redundant ones and
// checks that those still hold.
func affineProjector(name string, equations []equation, n int, metric []float64) (func(x []float64) error, error) {
	mobility, err := mobilities(n, metric)
	if err != nil {
		return nil, err
	}
	for i, e := range equations {
		if vec.FirstNonFinite(e.c) >= 0 || !vec.Finite(e.d) {
			return nil, fmt.Errorf("regularize: %s: equation %d holds NaN or infinity", name, i)
		}
		norm := vec.Norm(e.c)
		if norm == 0 && e.d == 0 {
			continue
		}
		if equations[i].d = e.d / norm; !vec.Finite(equations[i].d) {
			return nil, fmt.Errorf("regularize: %s: equation %d is inconsistent: its coefficients are zero but its right side is %v", name, i, e.d)
		}
		for j := range e.c {
			e.c[j] /= norm
		}
	}
	set := newAffineSet(independent(equations), mobility)

	point := make([]float64, n)
	if err := set.project(point); err != nil {
		return nil, err
	}
	for i, e := range equations {
		terms := math.Abs(e.d)
		for j, c := range e.c {
			terms += math.Abs(c * point[j])
		}
		if !(math.Abs(vec.Dot(e.c, point)-e.d) <= 1e-9*terms+100*epsilon*vec.Norm(point)) {
			return nil, fmt.Errorf("regularize: %s: the equations are inconsistent: no x meets both equation %d and the others", name, i)
		}
	}
	return set.project, nil
}

// independent picks a basis from equations with coefficients of unit length, by
// Gram-Schmidt with pivoting.
func independent(equations []equation) []equation {
	const dependent = 1e-12
	rest, lengths := make([][]float64, len(equations)), make([]float64, len(equations))
	for i, e := range equations {
		rest[i], lengths[i] = slices.Clone(e.c), vec.Norm(e.c)
	}
	var basis []equation
	for range equations {
		pivot := slices.Index(lengths, slices.Max(lengths))
		if lengths[pivot] <= dependent {
			break
		}
		basis = append(basis, equations[pivot])
		q := rest[pivot]
		vec.Scale(q, 1/lengths[pivot], q)
		lengths[pivot] = 0
		for i, r := range rest {
			if lengths[i] > dependent {
				lengths[i] = math.Sqrt(vec.AddScaled(r, -vec.Dot(q, r), q))
			}
		}
	}
	return basis
}
