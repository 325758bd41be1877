// Package spectral is ADMM for a convolution H and total variation:
//
//	minimise f(H x) + Weight·Σ|D x| + ½ Damping·‖x‖²,  Lower ≤ x ≤ Upper.
//
// It works on the convolution's torus, and splits off H x, D x and x (Almeida and
// Figueiredo 2013; Matakos, Ramani and Fessler 2013). Borders, gaps and limits are
// then met cell by cell, and the step in x is one exact division in frequency.
// Package tv explains the vectors. No result depends on the number of workers.
package spectral

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Problem holds arrays in the operator's own layout, one channel after another.
type Problem struct {
	*conv.Torus
	Channels int

	// Unless there is a Prox, f is half the sum of squares of H x − B, over the data
	// that pull from where H x is. Sides has tv's bits for that, and 0 for a gap.
	B     []float64
	Sides []uint8
	// Prox, unless nil, is the proximal map of another f, whose curvature is about 1.
	Prox func(y []float64, step float64)

	Weight, Damping, Lower, Upper float64

	// MaySingle lets the early iterations work in single precision, where it cannot show.
	MaySingle bool
}

const bothSides = tv.FromBelow | tv.FromAbove

// An ADMM is the iteration on one problem.
type ADMM struct {
	Problem
	Forces float64 // The length of f's gradient, after a step.

	steps
	lines []line
	parts []part
	both  []uint8 // A line of bothSides.

	ties   ties
	tied   []tied    // For each channel.
	fitted []float64 // The Prox of the split of H x, if there is one.

	precisions
}

// New starts from x or, if that is zero, from the data.
func New(p Problem, x []float64) *ADMM {
	a := &ADMM{Problem: p, ties: newTies(p.Ties, p.Size)}
	a.findLines()
	for range p.Channels {
		a.tied = append(a.tied, a.ties.newState())
	}
	a.choosePrecision(x)
	a.current.begin(x)
	a.setSteps(a.chooseSteps(p.Weight))
	a.nextCheck = firstCheck
	if p.Prox != nil {
		a.fitted = make([]float64, len(p.B))
		for c, ch := range a.double.channels {
			a.Data.Take(a.share(a.fitted, c), ch.prediction)
		}
	}
	return a
}

// share returns one channel of an array.
func (a *ADMM) share(v []float64, c int) []float64 {
	return v[c*(len(v)/a.Channels):][:len(v)/a.Channels]
}

// Step makes an iteration, and sets x to its result. It returns the sum of squares
// of H x − B outside the gaps, and that of the splits' gaps, each times its ρ.
func (a *ADMM) Step(x []float64) (misfit, disagreement float64) {
	a.dropCopy()
	a.adaptSteps()
	if a.Prox != nil {
		disagreement = a.moveByProx()
	}
	disagreement += a.onBound * tieLoop.Run(a.Channels, a)
	disagreement += a.sweep(iterate.moveSplits, nil)
	disagreement += a.sweep(iterate.finishSeams, nil)
	a.checkPrecision(disagreement)
	solveLoop.Run(a.Channels, a)
	a.sweep(iterate.publish, x)
	blurLoop.Run((a.Channels+1)/2, a)
	misfit = a.sweep(iterate.misfit, nil)
	if a.Prox == nil {
		var pulling float64
		for _, p := range a.parts {
			pulling += p.pulling
		}
		a.Forces = math.Sqrt(pulling)
	}
	if a.count >= balanceFrom && (vec.Finite(a.Lower) || vec.Finite(a.Upper)) {
		a.current.showGroups()
		a.sweep(iterate.snap, x)
	}
	return misfit, disagreement
}

// Multipliers sets z to the shrunk differences and y to their multipliers, which
// divided by the Weight are at most 1 long. The two hold, for each channel and each
// of the model's axes, an array like x. Axes of length 1 are left alone.
func (a *ADMM) Multipliers(z, y []float64, model []int) { a.current.multipliers(z, y, model) }

func (a *planes[T]) multipliers(z, y []float64, model []int) {
	const negligible = 1e-11 // Where no force acts, rounding error must not pass for one.
	cells, width := conv.Size(model), a.Model.Width()
	for c, ch := range a.channels {
		axis := -1
		for k, n := range model {
			if n == 1 {
				continue
			}
			axis += 1 + slices.IndexFunc(a.Model.Shape[axis+1:], func(n int) bool { return n > 1 })
			at := (c*len(model) + k) * cells
			for _, start := range a.Model.Starts {
				for j := range a.lines[start/a.width()].joined[axis].length() {
					v, keep := float64(ch.differences[axis][start+j]), float64(a.keep[axis][start+j])
					if z[at+j], y[at+j] = keep*v, a.onEdges*(1-keep)*v; math.Abs(y[at+j]) < negligible*a.Weight {
						y[at+j] = 0
					}
				}
				at += width
			}
		}
	}
}

// Fit sets z to the split's copy of H x, and y to its multiplier. It needs a Prox.
func (a *ADMM) Fit(z, y []float64) {
	for c, ch := range a.double.channels {
		a.Data.Take(a.share(y, c), ch.prediction)
	}
	copy(z, a.fitted)
	vec.Combine(y, a.onData, y, -a.onData, z)
}

// State lists what changes, until the next step. After it has been overwritten, call Restored.
func (a *ADMM) State() (scalars []*float64, vectors [][]float64) {
	p := a.inDouble()
	vectors = append(slices.Clone(p.keep), a.fitted)
	for c, ch := range p.channels {
		vectors = append(append(vectors, ch.x, ch.blurred, ch.prediction, ch.bound, a.tied[c].split, a.tied[c].copies), ch.differences...)
	}
	return []*float64{&a.Forces, &a.threshold, &a.onData, &a.onEdges, &a.onBound, &a.count, &a.nextCheck}, vectors
}

// Restored remakes what follows from the State.
func (a *ADMM) Restored() {
	a.takeCopy()
	a.setSteps(a.rhos)
}

// WeightedMisfit returns ‖diag(weights)(H x − B)‖². It needs a Prox.
func (a *ADMM) WeightedMisfit(weights []float64) (squares float64) {
	width := a.Data.Width()
	for c, ch := range a.double.channels {
		weights, r := a.share(weights, c), a.double.work[0].ignored[:width]
		for k, start := range a.Data.Starts {
			vec.CombineHere(r, 1, ch.blurred[start:][:width], -1, ch.data[start:][:width])
			vec.Mul(r, r, weights[k*width:][:width])
			squares += vec.Dot(r, r)
		}
	}
	return squares
}
