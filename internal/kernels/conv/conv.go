// Package conv convolves N-dimensional arrays.
package conv

import "slices"

// An Edge says what lies beyond the ends of an axis.
type Edge int

// The edges.
const (
	Zero Edge = iota
	Periodic
	Reflect
)

// index returns the element of 0..n that position i holds, or -1 for a zero.
func (e Edge) index(i, n int) int {
	switch {
	case 0 <= i && i < n:
		return i
	case e == Periodic:
		return (i%n + n) % n
	case e == Reflect:
		i = Periodic.index(i, 2*n)
		return min(i, 2*n-1-i)
	}
	return -1
}

// A Problem is data[i] = Σₖ PSF[k]·model[Origin + i − k + PSFShape/2].
type Problem struct {
	Data, Model, Origin, PSFShape []int
	PSF                           []float64
	Edge                          Edge
}

// Size returns the number of elements in an array.
func Size(shape []int) int {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return size
}

// A Plan computes one convolution and its adjoint.
type Plan struct{ p Problem }

// New plans a convolution.
func New(p Problem) *Plan {
	p.Data, p.Model, p.PSFShape, p.PSF = slices.Clone(p.Data), slices.Clone(p.Model), slices.Clone(p.PSFShape), slices.Clone(p.PSF)
	return &Plan{p}
}

// Kernel names the method.
func (p *Plan) Kernel() string { return "portable direct" }

// Apply overwrites dst with the convolution of x.
func (p *Plan) Apply(dst, x []float64) {
	clear(dst)
	p.runs(0, 0, 0, 0, func(i, j, n int, h float64) {
		d := dst[i : i+n]
		for t, v := range x[j : j+n] {
			d[t] += h * v
		}
	})
}

// Adjoint overwrites dst with the adjoint's product with y.
func (p *Plan) Adjoint(dst, y []float64) {
	clear(dst)
	p.runs(0, 0, 0, 0, func(i, j, n int, h float64) {
		d := dst[j : j+n]
		for t, v := range y[i : i+n] {
			d[t] += h * v
		}
	})
}

// SquaredColumnNorms sets dst[j] to Σᵢ (weights[i]·Aᵢⱼ)².
func (p *Plan) SquaredColumnNorms(dst, weights []float64) {
	clear(dst)
	merged := map[[2]int]float64{}
	add := func(i, j int, h float64) {
		if weights != nil {
			h *= weights[i]
		}
		dst[j] += h * h
	}
	p.runs(0, 0, 0, 0, func(i, j, n int, h float64) {
		for t := range n {
			if p.p.Edge == Zero {
				add(i+t, j+t, h)
			} else {
				merged[[2]int{i + t, j + t}] += h
			}
		}
	})
	for at, h := range merged {
		add(at[0], at[1], h)
	}
}

// runs visits the matrix as diagonal runs of n entries h from row i, column j.
func (p *Plan) runs(axis, i, j, k int, visit func(i, j, n int, h float64)) {
	q := &p.p
	n, m, taps := q.Data[axis], q.Model[axis], q.PSFShape[axis]
	for a := 0; a < n && axis < len(q.Data)-1; a++ {
		for t := range taps {
			if b := q.Edge.index(q.Origin[axis]+a-t+taps/2, m); b >= 0 {
				p.runs(axis+1, i*n+a, j*m+b, k*taps+t, visit)
			}
		}
	}
	for t := 0; t < taps && axis == len(q.Data)-1; t++ {
		for a, run := 0, 0; a < n; a += run {
			at := q.Origin[axis] + a - t + taps/2
			run = 1
			if 0 <= at && at < m {
				run = min(n-a, m-at)
			}
			if b := q.Edge.index(at, m); b >= 0 {
				visit(i*n+a, j*m+b, run, q.PSF[k*taps+t])
			}
		}
	}
}
