package impedance

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/cauchy/cauchy/operators/geo"
)

// A band is a symmetric banded matrix, or its upper Cholesky factor. Each row has
// width values, from the diagonal on.
type band struct {
	size, width int
	values      []float64
}

// normalBand returns AᵀA for one trace, of which only the window is recorded.
func normalBand(wavelet []float64, w window) (band, error) {
	samples := w.padded()
	a, err := geo.PostStack(geo.PostStackSurvey{Traces: 1, Samples: samples, Wavelet: wavelet})
	if err != nil {
		return band{}, err
	}
	b := band{size: samples, width: min(len(wavelet)+2, samples)}
	b.values = make([]float64, b.size*b.width)

	// One product with a comb gives all the rows that lie too far apart to overlap.
	comb, data, rows := make([]float64, samples), make([]float64, samples), make([]float64, samples)
	spacing := 2 * b.width
	for first := range min(spacing, samples) {
		clear(comb)
		for i := first; i < samples; i += spacing {
			comb[i] = 1
		}
		if err := a.Apply(data, comb); err != nil {
			return band{}, err
		}
		clear(data[:w.margin])
		clear(data[w.margin+w.samples:])
		if err := a.Adjoint(rows, data); err != nil {
			return band{}, err
		}
		for i := first; i < samples; i += spacing {
			copy(b.row(i), rows[i:])
		}
	}
	return b, nil
}

func (b band) row(i int) []float64 { return b.values[i*b.width:][:min(b.width, b.size-i)] }

// factor returns the Cholesky factor of b + shift·I + stiffness·DᵀD, for the
// differences D, and whether there is one.
func (b band) factor(shift, stiffness float64) (band, bool) {
	b.values = slices.Clone(b.values)
	for i := range b.size {
		b.row(i)[0] += shift
		if i > 0 {
			b.row(i - 1)[0] += stiffness
			b.row(i - 1)[1] -= stiffness
			b.row(i)[0] += stiffness
		}
	}
	_, ok := lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: b.size, K: b.width - 1, Data: b.values, Stride: b.width})
	return b, ok
}

// solve replaces x by (UᵀU)⁻¹x for the factor U. Unlike gonum's Pbtrs, it works
// through vector kernels.
func (b band) solve(x []float64) {
	for i := range x {
		row := b.row(i)
		x[i] /= row[0]
		floats.AddScaled(x[i+1:i+len(row)], -x[i], row[1:])
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := b.row(i)
		x[i] = (x[i] - floats.Dot(row[1:], x[i+1:i+len(row)])) / row[0]
	}
}
