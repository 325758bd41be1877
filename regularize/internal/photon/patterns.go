package photon

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// patterns are an orthonormal basis of the blocks of mean zero, from the one that a blurred
// scene holds least of to the one that it holds most of. The first third is the stop band,
// which shows the noise, and the second is the guard band, in which the scene shows first.
type patterns struct {
	size    point
	vectors *mat.Dense // In columns.
	band    int        // The number of patterns in a band.

	// The mean power of each in a blurred scene of points, and in one of edges.
	points, edges []float64
}

// newPatterns diagonalizes a block's covariance. It returns nil if that fails.
func newPatterns(size point, psf Array) *patterns {
	points, edges := sceneCovariances(size, psf)
	n := volume(size)
	// Centring gives the constant the eigenvalue 0; the shift puts it last.
	centred, means, total := mat.NewSymDense(n, nil), make([]float64, n), 0.0
	for i := range n {
		means[i] = mat.Sum(edges.RowView(i)) / float64(n)
		total += means[i] / float64(n)
	}
	for i := range n {
		for j := range i + 1 {
			centred.SetSym(i, j, edges.At(i, j)-means[i]-means[j]+total+2*edges.At(0, 0))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(centred, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	p := &patterns{size: size, vectors: mat.DenseCopyOf(vectors.Slice(0, n, 0, n-1)), band: n / 3}
	p.points, p.edges = p.powers(points), p.powers(edges)
	return p
}

// powers returns each pattern's variance under a covariance.
func (p *patterns) powers(covariance *mat.Dense) []float64 {
	var product mat.Dense
	product.Mul(covariance, p.vectors)
	powers := make([]float64, volume(p.size)-1)
	for k := range powers {
		powers[k] = max(mat.Dot(product.ColView(k), p.vectors.ColView(k)), 1e-14*covariance.At(0, 0))
	}
	return powers
}

// stationary returns the covariance of a block's values from that at each lag.
func stationary(size point, at func(lag point) float64) *mat.Dense {
	values := make([]float64, 0, volume(size)*volume(size))
	for p := range box(size) {
		for q := range box(size) {
			values = append(values, at(plus(p, q, -1)))
		}
	}
	return mat.NewDense(volume(size), volume(size), values)
}

// sceneCovariances returns those of a block for blurred scenes with a flat spectrum, and with one
// that falls as 1/f². The PSF is tapered about its peak, which only smooths its spectrum.
func sceneCovariances(size point, psf Array) (points, edges *mat.Dense) {
	grid := Array{Shape: size}
	for axis, n := range size {
		if n > 1 {
			grid.Shape[axis] = fft.Length(6*n, true)
		}
	}
	transform, _ := fft.NewFourier(grid.Shape[:]) // The lengths are positive.
	flat, red := fft.NewTile(volume(grid.Shape)), fft.NewTile(volume(grid.Shape))
	if psf.Data == nil {
		psf = Array{[]float64{1}, point{1, 1, 1}, 1}
	}
	peak := psf.peak()
	for p := range box(grid.Shape) {
		taper, from := 1.0, peak
		for axis, n := range grid.Shape {
			from[axis] += p[axis] - n/2
			taper *= square(math.Cos(math.Pi * float64(p[axis]-n/2) / float64(n)))
		}
		if v := psf.at(from); !math.IsNaN(v) {
			flat.Re[grid.index(p)] = taper * v
		}
	}
	transform.Forward(flat)
	for p := range box(grid.Shape) {
		i, roughness := grid.index(p), 0.0
		for axis, n := range grid.Shape {
			roughness += square(math.Sin(math.Pi * float64(p[axis]) / float64(n)))
		}
		flat.Re[i], flat.Im[i] = square(flat.Re[i])+square(flat.Im[i]), 0
		red.Re[i] = flat.Re[i] / (roughness + 1e-3)
	}
	covariance := func(spectrum fft.Tile) *mat.Dense {
		transform.Inverse(spectrum)
		return stationary(size, func(lag point) float64 {
			for axis, n := range grid.Shape {
				lag[axis] = (lag[axis] + n) % n
			}
			return spectrum.Re[grid.index(lag)]
		})
	}
	return covariance(flat), covariance(red)
}
