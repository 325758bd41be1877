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
	"github.com/cauchy/cauchy/internal/kernels/fft"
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
}

const bothSides = tv.FromBelow | tv.FromAbove

// An ADMM is the iteration on one problem.
type ADMM struct {
	Problem
	Forces float64 // The length of f's gradient, after a step.

	steps
	lines []line
	parts []part

	channels []channel
	keep     [][]float64 // For each axis, the share of its differences that shrinking leaves.
	solve    fft.Tile    // Takes the reflections of D x and x, plus i times that of H x, to the next x.
	ties     ties
	fitted   []float64 // The Prox of the split of H x, if there is one.
	idle     []float64 // The partner of an odd channel in the FFT.
}

// A channel holds planes of the torus.
type channel struct {
	x, blurred        []float64 // The iterate and H x, and within a step their reflections.
	prediction, bound []float64 // The splits of H x and x.
	differences       [][]float64
	data              []float64
	sides             []uint8
	tied              tied
}

// New starts from x or, if that is zero, from the data.
func New(p Problem, x []float64) *ADMM {
	a := &ADMM{Problem: p, solve: fft.NewTile(p.Size), channels: make([]channel, p.Channels), ties: newTies(p.Ties, p.Size)}
	a.findLines()
	if p.Channels%2 == 1 {
		a.idle = make([]float64, p.Size)
	}
	for range p.Shape {
		a.keep = append(a.keep, slices.Repeat([]float64{1}, p.Size))
	}
	cold := !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
	for c := range a.channels {
		a.newChannel(c)
		a.begin(&a.channels[c], a.share(x, c), cold)
	}
	a.setSteps(a.chooseSteps(p.Weight))
	a.nextCheck = firstCheck
	if p.Prox != nil {
		a.fitted = make([]float64, len(p.B))
		for c, ch := range a.channels {
			a.Data.Take(a.share(a.fitted, c), ch.prediction)
		}
	}
	return a
}

// share returns one channel of an array.
func (a *ADMM) share(v []float64, c int) []float64 {
	return v[c*(len(v)/a.Channels):][:len(v)/a.Channels]
}

func (a *ADMM) newChannel(c int) {
	iterate, splits := fft.NewTile(a.Size), fft.NewTile(a.Size)
	ch := channel{x: iterate.Re, blurred: iterate.Im, prediction: splits.Re, bound: splits.Im}
	ch.data, ch.sides, ch.tied = slices.Repeat([]float64{math.NaN()}, a.Size), make([]uint8, a.Size), a.ties.newState()
	for range a.Shape {
		ch.differences = append(ch.differences, make([]float64, a.Size))
	}
	b, width := a.share(a.B, c), a.Data.Width()
	for k, start := range a.Data.Starts {
		data, sides := ch.data[start:][:width], ch.sides[start:][:width]
		copy(data, b[k*width:])
		copy(sides, a.Sides[c*len(b)+k*width:])
		if gap := slices.IndexFunc(sides, func(s uint8) bool { return s != bothSides }); gap >= 0 {
			a.lines[start/a.width()].gaps = true
			for j := gap; j < width; j++ {
				if sides[j] == 0 {
					data[j] = math.NaN()
				}
			}
		}
	}
	conv.Bridge(ch.data, a.Shape, a.PSFShape, 0)
	a.channels[c] = ch
}

// begin aims the first step at the data. An edge at a gap or a border would ring
// for many iterations, so all of them are bridged.
func (a *ADMM) begin(ch *channel, x []float64, cold bool) {
	if cold {
		vec.CombineHere(ch.x, a.Transfer.Re[0]/a.Peak, ch.data, 0, ch.data)
		copy(ch.blurred, ch.data)
	} else {
		a.Model.Put(vec.Fill(ch.x, math.NaN()), x)
		a.Extend(ch.x)
		conv.Bridge(ch.x, a.Shape, a.PSFShape, 0)
		copy(ch.blurred, ch.x)
		a.Plan.FilterShared(fft.Tile{Re: ch.blurred, Im: ch.prediction}, a.Transfer)
		for i, sides := range ch.sides {
			ch.blurred[i] += tv.Pull(ch.data[i]-ch.blurred[i], sides)
		}
	}
	copy(ch.prediction, ch.blurred)
	copy(ch.bound, ch.x)
	a.ties.begin(ch)
}

// Step makes an iteration, and sets x to its result. It returns the sum of squares
// of H x − B outside the gaps, and that of the splits' gaps, each times its ρ.
func (a *ADMM) Step(x []float64) (misfit, disagreement float64) {
	a.adaptSteps()
	disagreement = a.sweep((*ADMM).moveDifferencesAndData, nil)
	if a.Prox != nil {
		disagreement += a.moveByProx()
	}
	disagreement += a.onBound * tieLoop.Run(a.Channels, a)
	disagreement += a.sweep((*ADMM).moveBoundAndGather, nil)
	filterLoop.Run((a.Channels+1)/2, a)
	misfit = a.sweep((*ADMM).publish, x)
	if a.Prox == nil {
		pulling := misfit
		for _, p := range a.parts {
			pulling -= p.idle
		}
		a.Forces = math.Sqrt(max(pulling, 0))
	}
	if a.count >= balanceFrom && (vec.Finite(a.Lower) || vec.Finite(a.Upper)) {
		a.showGroups()
		a.sweep((*ADMM).snap, x)
	}
	return misfit, disagreement
}

// filterPair makes the step in x for channel c and the next, if there is one.
func (a *ADMM) filterPair(c int) {
	pair := a.channels[c:min(c+2, a.Channels)]
	for _, ch := range pair {
		a.Plan.FilterShared(fft.Tile{Re: ch.x, Im: ch.blurred}, a.solve)
		copy(ch.blurred, ch.x)
	}
	// Two real planes travel as one complex one.
	t := fft.Tile{Re: pair[0].blurred, Im: a.idle}
	if len(pair) == 2 {
		t.Im = pair[1].blurred
	} else {
		clear(t.Im)
	}
	a.Plan.FilterShared(t, a.Transfer)
}

// Multipliers sets z to the shrunk differences and y to their multipliers, which
// divided by the Weight are at most 1 long. The two hold, for each channel and each
// of the model's axes, an array like x. Axes of length 1 are left alone.
func (a *ADMM) Multipliers(z, y []float64, model []int) {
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
					v, keep := ch.differences[axis][start+j], a.keep[axis][start+j]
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
	for c, ch := range a.channels {
		a.Data.Take(a.share(y, c), ch.prediction)
	}
	copy(z, a.fitted)
	vec.Combine(y, a.onData, y, -a.onData, z)
}

// State lists what changes. After it has been overwritten, call Restored.
func (a *ADMM) State() (scalars []*float64, vectors [][]float64) {
	vectors = append(slices.Clone(a.keep), a.fitted)
	for _, ch := range a.channels {
		vectors = append(append(vectors, ch.x, ch.blurred, ch.prediction, ch.bound, ch.tied.split, ch.tied.copies), ch.differences...)
	}
	return []*float64{&a.Forces, &a.threshold, &a.onData, &a.onEdges, &a.onBound, &a.count, &a.nextCheck}, vectors
}

// Restored remakes what follows from the State.
func (a *ADMM) Restored() { a.setSteps(a.rhos) }

// WeightedMisfit returns ‖diag(weights)(H x − B)‖².
func (a *ADMM) WeightedMisfit(weights []float64) (squares float64) {
	width := a.Data.Width()
	for c, ch := range a.channels {
		weights, r := a.share(weights, c), a.parts[0].ignored[:width]
		for k, start := range a.Data.Starts {
			vec.CombineHere(r, 1, ch.blurred[start:][:width], -1, ch.data[start:][:width])
			vec.Mul(r, r, weights[k*width:][:width])
			squares += vec.Dot(r, r)
		}
	}
	return squares
}
