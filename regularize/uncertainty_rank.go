package regularize

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/qr"
)

const roundoff = 0x1p-52

// A basis is a largest set of independent columns.
type basis struct {
	members []int
	scales  []float64 // What each column is multiplied by, to make the rows balanced.

	// null spans the combinations of the unscaled columns that give zero.
	null [][]float64
}

// findBasis takes the factors of columns of unit length. A heavy row makes them
// look parallel, so if they seem dependent it tries again with the rows balanced:
// columns that are independent in any scaling are so in all.
func findBasis(ctx context.Context, columns [][]float64, f *qr.Factors) (basis, error) {
	scales := vec.Fill(make([]float64, len(columns)), 1)
	if len(f.Basic) < len(columns) {
		balanced := cloneColumns(columns)
		balancing := equilibrate(balanced)
		second, err := factorize(ctx, balanced, rankTolerance(columns))
		if err != nil {
			return basis{}, err
		}
		if len(second.Basic) > len(f.Basic) || len(second.Basic) == len(f.Basic) && second.LastPivot() > f.LastPivot() {
			f, scales = second, balancing
		}
	}
	rank := len(f.Basic)
	b := basis{members: f.Basic, scales: scales}
	if rank == len(columns) {
		return b, nil
	}
	// A coefficient that rounding explains ties no unknown to a dependent column. But
	// where the singular values fade with no gap, rounding would explain them all.
	const mostNoise = 1e-6
	noise := make([]float64, rank)
	for k := range noise {
		noise[k] = rankTolerance(columns) * f.InverseRowNorm(k)
	}
	for _, j := range f.Rest {
		z, coefficients := make([]float64, len(columns)), f.Dependence(j)
		z[j] = -1
		size := 1 + vec.Norm(coefficients)
		for i, c := range coefficients {
			if math.Abs(c) > min(noise[i]*size, mostNoise) {
				z[f.Basic[i]] = c
			}
		}
		floats.Mul(z, scales)
		b.null = append(b.null, z)
	}
	return b, nil
}

// rankTolerance is the length that rounding leaves of a dependent unit column.
func rankTolerance(columns [][]float64) float64 {
	return roundoff * (8 + math.Sqrt(float64(max(len(columns), len(columns[0])))))
}

// equilibrate scales rows and columns to like sizes, the columns to unit length,
// and returns the columns' factors. It levels the mean logarithms of the entries
// (Curtis and Reid 1972), which no single row can sway, and then the norms.
func equilibrate(columns [][]float64) []float64 {
	const sweeps = 8
	rowLogs, columnLogs := make([]float64, len(columns[0])), make([]float64, len(columns))
	rowCounts, columnCounts := make([]float64, len(rowLogs)), make([]float64, len(columns))
	each := func(visit func(i, j int, exponent float64)) {
		for j, column := range columns {
			for i, v := range column {
				if v != 0 {
					_, exponent := math.Frexp(v)
					visit(i, j, float64(exponent))
				}
			}
		}
	}
	each(func(i, j int, _ float64) { rowCounts[i]++; columnCounts[j]++ })
	for range sweeps {
		clear(rowLogs)
		each(func(i, j int, e float64) { rowLogs[i] += (e - columnLogs[j]) / rowCounts[i] })
		clear(columnLogs)
		each(func(i, j int, e float64) { columnLogs[j] += (e - rowLogs[i]) / columnCounts[j] })
	}
	const mostLog = 200 // Keeps the factors and their products within range.
	scales, rowNorms := make([]float64, len(columns)), rowLogs
	for j, column := range columns {
		scales[j] = math.Exp2(-min(max(columnLogs[j], -mostLog), mostLog))
		floats.Scale(scales[j], column)
	}
	for range sweeps {
		clear(rowNorms)
		for _, column := range columns {
			for i, v := range column {
				rowNorms[i] = max(rowNorms[i], math.Abs(v))
			}
		}
		for j, column := range columns {
			for i, v := range column {
				if v != 0 {
					column[i] = v / rowNorms[i]
				}
			}
			scales[j] /= normalize(column)
		}
	}
	return scales
}

// normalize divides v by its length and returns that, or 1 if v is zero.
func normalize(v []float64) float64 {
	length := vec.Norm(v)
	if length == 0 {
		return 1
	}
	for i := range v {
		v[i] /= length
	}
	return length
}

func cloneColumns(columns [][]float64) [][]float64 {
	clones := make([][]float64, len(columns))
	for j, column := range columns {
		clones[j] = append(clones[j], column...)
	}
	return clones
}
