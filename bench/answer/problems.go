package main

import (
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A problem is a stored matrix of full rank, and its data.
type problem struct {
	a mat.Matrix // A *sparse.CSR or a *mat.Dense; nil if its file is absent.
	b []float64
}

// stored returns the entries of stacked operators, as a user's file would hold them.
func stored(parts ...operators.Operator) *sparse.CSR {
	a := must(operators.VStack(parts...))
	rows, cols := a.Dims()
	sums := sparse.NewDOK(rows, cols)
	must(0, operators.EachEntry(a, func(i, j int, v float64) { sums.Set(i, j, sums.At(i, j)+v) }))
	return transposed(transposed(sums.ToCSR())).(*sparse.CSR) // Which sorts each row.
}

// gridding is minimum curvature through noisy stations.
func gridding(ny, nx, stations int, smoothing float64) problem {
	cells := rand.New(rand.NewPCG(1, 2)).Perm(ny * nx)[:stations]
	b := make([]float64, stations+ny*nx)
	for i, noise := range vec.Normal(stations, 1) {
		b[i] = math.Sin(float64(cells[i]/nx)/25)*math.Cos(float64(cells[i]%nx)/40) + 0.05*noise
	}
	return problem{stored(must(operators.Restriction(ny*nx, cells)), operators.Scale(smoothing, must(operators.Laplacian(ny, nx)))), b}
}

// integration finds a field from its noisy gradient, with weights that vary smoothly by
// the factor contrast. One cell is tied down, since the peers need a unique solution.
func integration(contrast float64, nz, ny, nx int) problem {
	n := nz * ny * nx
	weights := make(operators.Diagonal, 3*n)
	for i := range weights {
		z, y, x := float64(i%n/ny/nx)/float64(nz), float64(i/nx%ny)/float64(ny), float64(i%nx)/float64(nx)
		weights[i] = math.Pow(contrast, math.Sin(5*x+1)*math.Sin(4*y+2)*math.Cos(6*z)/2)
	}
	b := vec.Normal(3*n, 1)
	vec.Mul(b, b, weights)
	gradient := must(operators.Product(weights, must(operators.Gradient(nz, ny, nx))))
	return problem{stored(gradient, must(operators.Restriction(n, []int{0}))), append(b, 1)}
}

// graded is tall and dense, with singular values that fall evenly in the logarithm by
// about the factor condition.
func graded(rows, cols int, condition float64) *mat.Dense {
	var qr mat.QR
	var rotation, a mat.Dense
	qr.Factorize(mat.NewDense(cols, cols, vec.Normal(cols*cols, 1)))
	qr.QTo(&rotation)
	rotation.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(condition, -float64(i)/float64(cols-1)) }, &rotation)
	a.Mul(mat.NewDense(rows, cols, vec.Normal(rows*cols, 2)), &rotation)
	return &a
}

// random gives a matrix data that are all noise.
func random(a mat.Matrix) problem {
	if a == nil {
		return problem{}
	}
	rows, _ := a.Dims()
	return problem{a, vec.Normal(rows, 4)}
}

// measured gives a matrix the data of a random x, with noise of 1e-4.
func measured(a mat.Matrix) problem {
	p := random(a)
	if a != nil {
		rows, cols := a.Dims()
		exact := make([]float64, rows)
		must(0, must(operators.Matrix(a)).Apply(exact, vec.Normal(cols, 3)))
		vec.Combine(p.b, 1e-4, p.b, 1, exact)
	}
	return p
}

// collected reads a matrix of the Harwell-Boeing collection, or returns nil if it is absent.
func collected(name string) mat.Matrix {
	file, err := formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "lsq", name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return must(file, err).Sparse
}

func transposed(a mat.Matrix) mat.Matrix {
	if a == nil {
		return nil
	}
	return a.T().(*sparse.CSC).ToCSR()
}
