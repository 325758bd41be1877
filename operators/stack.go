package operators

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
)

// VStack puts operators with one number of columns above each other:
//
//	A x = (A₀x, A₁x, …),  Aᵀ(y₀, y₁, …) = A₀ᵀy₀ + A₁ᵀy₁ + ….
func VStack(parts ...Operator) (Operator, error) {
	return stacking{name: "VStack", sharedColumns: true}.of(parts)
}

// HStack puts operators with one number of rows side by side:
//
//	A(x₀, x₁, …) = A₀x₀ + A₁x₁ + …,  Aᵀy = (A₀ᵀy, A₁ᵀy, …).
func HStack(parts ...Operator) (Operator, error) {
	return stacking{name: "HStack", sharedRows: true}.of(parts)
}

// BlockDiagonal applies each operator to its own stretch of the vector:
//
//	A(x₀, x₁, …) = (A₀x₀, A₁x₁, …),  Aᵀ(y₀, y₁, …) = (A₀ᵀy₀, A₁ᵀy₁, …).
func BlockDiagonal(parts ...Operator) (Operator, error) {
	return stacking{name: "BlockDiagonal"}.of(parts)
}

// A stacking says whether parts lie on the same rows, the same columns or neither.
type stacking struct {
	name                      string
	sharedRows, sharedColumns bool
}

type stacked struct {
	dims
	stacking
	parts       []Operator
	data, model []stretch // each part's rows and columns
	work        scratch.Vectors
}

type stretch struct{ lo, hi int }

func (s stretch) of(x []float64) []float64 { return x[s.lo:s.hi] }

// nextStretch returns the place of n more rows or columns after the first used.
func nextStretch(used, n int, shared bool) stretch {
	if shared {
		return stretch{0, n}
	}
	return stretch{used, used + n}
}

func (k stacking) of(parts []Operator) (Operator, error) {
	if err := checkParts(k.name, parts...); err != nil {
		return nil, err
	}
	if err := checkSpreadAlike(k.name, parts); err != nil {
		return nil, err
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	s := &stacked{stacking: k, parts: slices.Clone(parts)}
	first := dimsOf(parts[0])
	for i, a := range parts {
		d := dimsOf(a)
		if k.sharedRows && d.rows != first.rows {
			return nil, fmt.Errorf("operators: %s: operator %d has %d rows but operator 0 has %d", k.name, i, d.rows, first.rows)
		}
		if k.sharedColumns && d.cols != first.cols {
			return nil, fmt.Errorf("operators: %s: operator %d has %d columns but operator 0 has %d", k.name, i, d.cols, first.cols)
		}
		s.data = append(s.data, nextStretch(s.rows, d.rows, k.sharedRows))
		s.model = append(s.model, nextStretch(s.cols, d.cols, k.sharedColumns))
		s.rows, s.cols = s.data[i].hi, s.model[i].hi
		if s.rows < 0 || s.cols < 0 {
			return nil, fmt.Errorf("operators: %s: the result's size overflows an int", k.name)
		}
	}
	return s, nil
}

func (s *stacked) Apply(dst, x []float64) error {
	if !s.inPlace(dst, x) {
		if err := s.checkApply(dst, x); err != nil {
			return err
		}
	}
	for i, a := range s.parts {
		err := s.write(s.data[i].of(dst), s.sharedRows && i > 0, func(out []float64) error {
			return a.Apply(out, s.model[i].of(x))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *stacked) Adjoint(dst, y []float64) error {
	if !s.inPlace(dst, y) {
		if err := s.checkAdjoint(dst, y); err != nil {
			return err
		}
	}
	for i, a := range s.parts {
		err := s.write(s.model[i].of(dst), s.sharedColumns && i > 0, func(out []float64) error {
			return a.Adjoint(out, s.data[i].of(y))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// inPlace reports whether each part is to replace a stretch of its own, and so can
// answer for itself.
func (s *stacked) inPlace(dst, x []float64) bool {
	return !s.sharedRows && !s.sharedColumns && len(x) == s.cols && alias.Same(dst, x) && slices.Equal(s.data, s.model)
}

// write overwrites dst with what compute makes, or adds that to it.
func (s *stacked) write(dst []float64, add bool, compute func(out []float64) error) error {
	if !add {
		return compute(dst)
	}
	term := s.work.Get(len(dst))
	defer s.work.Put(term)
	if err := compute(*term); err != nil {
		return err
	}
	vec.AddScaled(dst, 1, *term)
	return nil
}

func (s *stacked) SquaredColumnNorms(dst, weights []float64) error {
	return s.columnNorms(tryColumnNorms, dst, weights)
}

// columnNorms puts together the squared norms that ofPart finds for each part.
func (s *stacked) columnNorms(ofPart func(a Operator, dst, weights []float64) error, dst, weights []float64) error {
	if err := s.checkWeighted(dst, weights); err != nil {
		return err
	}
	norms := s.work.Get(s.cols) // dst must stay as it is if a later part declines
	defer s.work.Put(norms)
	for i, a := range s.parts {
		err := s.write(s.model[i].of(*norms), s.sharedColumns && i > 0, func(out []float64) error {
			return ofPart(a, out, weightRange(weights, s.data[i].lo, s.data[i].hi))
		})
		if err != nil {
			return err
		}
	}
	copy(dst, *norms)
	return nil
}

// Sweep works if any part can sweep; the others make their two products.
func (s *stacked) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if s.sharedRows {
		return 0, errors.ErrUnsupported // no row of u is final before every part has run
	}
	if err := s.checkSweep(u, v, x, weights); err != nil {
		return 0, err
	}
	var total float64
	sweepPart := func(i int, first bool) error {
		a, rows := s.parts[i], s.data[i]
		u, x, weights := rows.of(u), s.model[i].of(x), weightRange(weights, rows.lo, rows.hi)
		return s.write(s.model[i].of(v), s.sharedColumns && !first, func(v []float64) error {
			squaredNorm, err := trySweep(a, u, v, x, beta, weights)
			if !first && errors.Is(err, errors.ErrUnsupported) {
				squaredNorm, err = s.sweepByProducts(a, u, v, x, beta, weights)
			}
			if err == nil {
				total += squaredNorm
			}
			return err
		})
	}
	for first := range s.parts {
		err := sweepPart(first, true)
		if errors.Is(err, errors.ErrUnsupported) {
			continue
		}
		for i := range s.parts {
			if i != first && err == nil {
				err = sweepPart(i, false)
			}
		}
		return total, err
	}
	return 0, errors.ErrUnsupported
}

func (s *stacked) sweepByProducts(a Operator, u, v, x []float64, beta float64, weights []float64) (float64, error) {
	work := s.work.Get(len(u) + 1)
	defer s.work.Put(work)
	t, squaredNorm := (*work)[:len(u)], (*work)[len(u):]
	if err := a.Apply(t, x); err != nil {
		return 0, err
	}
	if weights != nil {
		vec.Mul(t, weights, t)
	}
	if beta == 0 {
		squaredNorm[0] = vec.Scale(u, 1, t)
	} else {
		squaredNorm[0] = vec.Combine(u, 1, t, beta, u)
	}
	if err := totalOver(a, squaredNorm); err != nil {
		return 0, err
	}
	if weights != nil {
		vec.Mul(t, weights, u)
		u = t
	}
	return squaredNorm[0], a.Adjoint(v, u)
}

func (s *stacked) SliceRows(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, s.rows); err != nil {
		return nil, err
	}
	return s.slice(trySliceRows, s.data, lo, hi, func(d dims) dims { return dims{0, d.cols} })
}

func (s *stacked) SliceColumns(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, s.cols); err != nil {
		return nil, err
	}
	return s.slice(trySliceColumns, s.model, lo, hi, func(d dims) dims { return dims{d.rows, 0} })
}

// slice cuts only the parts that lo..hi divides; the others need not be slicers.
func (s *stacked) slice(cut func(a Operator, lo, hi int) (Operator, error), places []stretch, lo, hi int, emptied func(dims) dims) (Operator, error) {
	parts := slices.Clone(s.parts)
	for i, a := range parts {
		n := places[i].hi - places[i].lo
		switch from, to := overlap(lo, hi, places[i].lo, n); {
		case to-from == n:
		case from == to && !isSpread(a): // other processes may still wait for a spread part
			parts[i] = &offsetDiagonal{dims: emptied(dimsOf(a))}
		default:
			var err error
			if parts[i], err = cut(a, from, to); err != nil {
				return nil, err
			}
		}
	}
	return s.of(parts)
}

func (s *stacked) Group() Group   { return GroupOf(s.parts[0]) }
func (s *stacked) Kernel() string { return kernelOfParts(s.parts...) }
