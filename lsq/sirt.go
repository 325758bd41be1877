package lsq

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// SIRT is tomography's scaled Landweber iteration, x ← x + C AᵀR (b − A x),
// where R and C divide by the row and column sums of an A with no negative entry.
//
// It needs no step and spreads each ray's misfit evenly along it. Where no x
// fits exactly, its limit minimises the misfit weighted by √R, not the plain one.
type SIRT struct{}

// Name returns "sirt".
func (SIRT) Name() string { return "sirt" }

// Handles returns Bounds.
func (SIRT) Handles() Feature { return Bounds }

// Start implements [Method].
func (SIRT) Start(sys *System) (Iteration, error) {
	if sys.inverse != nil || len(sys.stack.blocks) > 1 {
		return nil, errors.New("method sirt has its own scaling, which rules out a preconditioner, damping and penalties; use landweber")
	}
	s := &sirt{
		sys: sys, rowScale: sys.DataVector(), r: sys.DataVector(),
		colScale: sys.ModelVector(), y: sys.ModelVector(), misfit: math.Inf(1),
	}
	sys.Apply(s.rowScale, vec.Fill(s.y, 1))
	sys.Adjoint(s.colScale, vec.Fill(s.r, 1))
	if negative := sys.sum(invertSums(s.rowScale)) + invertSums(s.colScale); negative > 0 {
		return nil, fmt.Errorf("%.0f rows and columns have negative sums: %w", negative, errNegativeEntries)
	}
	return s, s.prepare()
}

var errNegativeEntries = errors.New("method sirt needs an operator with no negative entry; use landweber")

// invertSums leaves zero for an empty row or column, and counts the negative sums.
func invertSums(sums []float64) (negative float64) {
	tiny := 1e-13 * vec.Norm(sums) / math.Sqrt(float64(len(sums)))
	for i, sum := range sums {
		if sums[i] = 0; sum > tiny {
			sums[i] = 1 / sum
		} else if sum < -tiny {
			negative++
		}
	}
	return negative
}

type sirt struct {
	norms
	sys                *System
	rowScale, colScale []float64
	r, y               []float64 // y is the next iterate.
	misfit             float64   // The least rᵀR r so far.
}

func (s *sirt) Step() error {
	s.sys.moveTo(s.y)
	return s.prepare()
}

func (s *sirt) prepare() error {
	sys := s.sys
	sys.Residual(s.r, sys.X)
	s.residual = sys.dataNorm(s.r)
	misfit := sys.sum(vec.WeightedSquares(s.r, s.rowScale))
	if s.misfit = min(s.misfit, misfit); misfit > 4*s.misfit && s.residual > 1e-9*sys.norm*vec.Norm(sys.X) {
		return fmt.Errorf("the iteration diverges: %w", errNegativeEntries)
	}
	vec.Mul(s.r, s.r, s.rowScale)
	sys.Adjoint(s.y, s.r)
	vec.Mul(s.y, s.y, s.colScale)
	vec.AddScaled(s.y, 1, sys.X)
	sys.Project(s.y)
	s.gradient = math.Sqrt(vec.Combine(sized(&sys.trial, len(s.y)), 1, s.y, -1, sys.X)) / sys.safeStep()
	return nil
}

func (s *sirt) squaredWeights() []float64 { return s.rowScale }

func (s *sirt) Memory() Memory {
	return Memory{}.with(scalars(&s.residual, &s.gradient, &s.misfit), s.y)
}
