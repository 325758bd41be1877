package krylov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Davidson is [Lanczos] with a preconditioner, which may change with λ (Davidson 1975;
// Morgan and Scott 1986). The orthonormal basis V grows by M⁻¹ times the residual of
// the last solution. H = VᵀK V is full, but a shift of K still only shifts H.
type Davidson struct {
	// Precondition sets dst to about (K + λ)⁻¹r.
	Precondition func(dst, r []float64, lambda float64)
	// Guess, unless it is nil or zero, gives the first vector.
	Guess []float64

	b, r   []float64
	v, kv  [][]float64 // Beyond their lengths are those of an earlier run.
	h      [][]float64 // The lower triangle.
	parts  []float64   // Vᵀb
	lambda float64     // That of the last solution.

	// H is Q diag(values) Qᵀ, and the last solution V Q z.
	q                 mat.Dense
	values, turned, z []float64 // turned is QᵀVᵀb.
}

// Start begins again from b, which must not change meanwhile.
func (d *Davidson) Start(b []float64) {
	d.b, d.r = b, append(d.r[:0], b...)
	d.v, d.kv, d.h, d.parts, d.values, d.z = d.v[:0], d.kv[:0], d.h[:0], d.parts[:0], nil, d.z[:0]
}

// Steps counts the steps since the start.
func (d *Davidson) Steps() int { return len(d.v) }

// Largest returns an estimate of ‖K‖ from below.
func (d *Davidson) Largest() float64 {
	if len(d.values) == 0 {
		return 0
	}
	return d.values[len(d.values)-1]
}

func grown(vectors [][]float64, n int) (_ [][]float64, last []float64) {
	k := len(vectors)
	if k < cap(vectors) && vectors[:k+1][k] != nil {
		return vectors[:k+1], vectors[:k+1][k]
	}
	last = make([]float64, n)
	return append(vectors, last), last
}

// Step adds the vector that best serves a λ, by one product with K. It reports false if there is none to add.
func (d *Davidson) Step(multiply func(dst, x []float64), lambda float64) bool {
	d.Length(lambda)
	d.Residual()
	basis, next := grown(d.v, len(d.b))
	if len(d.v) == 0 && vec.Norm(d.Guess) > 0 {
		copy(next, d.Guess)
	} else {
		d.Precondition(next, d.r, lambda)
	}
	before := vec.Norm(next)
	for range 2 { // Twice is enough (Parlett 1980, §6.9).
		for _, v := range d.v {
			vec.AddScaled(next, -vec.Dot(v, next), v)
		}
	}
	after := vec.Norm(next)
	if !(after > 1e-12*before) {
		return false
	}
	Divide(next, after)
	products, product := grown(d.kv, len(d.b))
	multiply(product, next)
	n := len(basis)
	row := make([]float64, n)
	for i, v := range basis {
		row[i] = vec.Dot(v, product)
	}
	triangle, h := append(d.h, row), mat.NewSymDense(n, nil)
	for i, row := range triangle {
		for j, entry := range row {
			h.SetSym(i, j, entry)
		}
	}
	var eigen mat.EigenSym
	if vec.FirstNonFinite(row) >= 0 || !eigen.Factorize(h, true) {
		return false
	}
	d.v, d.kv, d.h, d.parts = basis, products, triangle, append(d.parts, vec.Dot(next, d.b))
	d.q.Reset()
	eigen.VectorsTo(&d.q)
	d.values, d.turned, d.z = eigen.Values(nil), make([]float64, n), make([]float64, n)
	mat.NewVecDense(n, d.turned).MulVec(d.q.T(), mat.NewVecDense(n, d.parts))
	return true
}

// Length finds the Galerkin solution y of (K + λ)y = b, and returns ‖y‖.
func (d *Davidson) Length(lambda float64) float64 {
	d.lambda = lambda
	for i, value := range d.values {
		d.z[i] = d.turned[i] / (max(value, 0) + lambda)
	}
	return vec.Norm(d.z)
}

// Residual returns ‖(K + λ)y − b‖ for the last solution. It makes no product, but reads all the vectors.
func (d *Davidson) Residual() float64 {
	copy(d.r, d.b)
	for i := range d.v {
		y := vec.Dot(d.q.RawRowView(i), d.z)
		vec.AddScaled(d.r, -y, d.kv[i])
		vec.AddScaled(d.r, -y*d.lambda, d.v[i])
	}
	return vec.Norm(d.r)
}

// Solution sets dst to the last solution.
func (d *Davidson) Solution(dst []float64) {
	clear(dst)
	for i, v := range d.v {
		vec.AddScaled(dst, vec.Dot(d.q.RawRowView(i), d.z), v)
	}
}
