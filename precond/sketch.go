package precond

import (
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// Sketch takes (S A)ᵀ(S A) for M, where the random S adds each row of A, with random
// signs, to 4 of 6n rows. That keeps every length ‖A x‖ to about 40%, so a digit takes
// under three iterations at any condition up to about 10⁷ (Rokhlin and Tygert 2008;
// Martinsson and Tropp 2020, §9.2). It suits a tall dense matrix, and the operator must
// list its entries. A matrix that is not so tall is factored as it is.
type Sketch struct{}

const oversampling, copies = 6, 4

// Inverse implements [Preconditioner].
func (Sketch) Inverse(a operators.Operator) (operators.Operator, error) {
	s, err := survey(a)
	if err != nil {
		return named("Sketch", nil, err)
	}
	inverse, err := s.sketch()
	return named("Sketch", inverse, err)
}

// sketchRows returns the height of S A.
func (s *structure) sketchRows() int {
	return max(1, min(len(s.lengths), oversampling*max(s.cols, 100)))
}

func (s *structure) sketch() (operators.Operator, error) {
	if s.opaque != nil {
		return nil, errUnlisted
	}
	n, rows := s.cols, s.sketchRows()
	if err := fits("the sketch", 8*float64(n)*float64(2*rows+n)); err != nil {
		return nil, err
	}
	sketch := mem.Make[float64](rows * n)
	visit := func(i, j int, v float64) { sketch[i*n+j] += v }
	if rows < len(s.lengths) {
		// Each copy goes to its own quarter of the rows, and the sign is the place's lowest bit.
		random, places := rand.New(rand.NewPCG(1, 2)), make([][copies]int32, len(s.lengths))
		for i := range places {
			for k := range copies {
				places[i][k] = int32(2*(k*(rows/copies)) + random.IntN(2*(rows/copies)))
			}
		}
		var to [copies][]float64
		var sign [copies]float64
		last := -1
		visit = func(i, j int, v float64) {
			if i != last {
				for k, place := range places[i] {
					to[k], sign[k], last = sketch[int(place/2)*n:][:n], float64(place%2)-0.5, i
				}
			}
			to[0][j] += sign[0] * v
			to[1][j] += sign[1] * v
			to[2][j] += sign[2] * v
			to[3][j] += sign[3] * v
		}
	}
	if err := s.each(visit); err != nil {
		return nil, err
	}
	factor := band.Gram(transpose(sketch, rows, n))
	for j := range n {
		row := factor.Row(j)
		row[len(row)-1] += s.shift
	}
	factor.Factor()
	return symmetric(n, func(dst, x, _ []float64) {
		copy(dst, x)
		factor.Solve(dst)
	}), nil
}

// transpose returns the columns of a row-major matrix.
func transpose(a []float64, rows, cols int) [][]float64 {
	const tile = 16
	columns := slices.Collect(slices.Chunk(mem.Make[float64](len(a)), rows))
	for first := 0; first < rows; first += tile {
		for j, column := range columns {
			for i := first; i < min(first+tile, rows); i++ {
				column[i] = a[i*cols+j]
			}
		}
	}
	return columns
}
