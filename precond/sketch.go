package precond

import (
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
	"github.com/cauchy/cauchy/precond/internal/triangle"
)

// Sketch takes (S A)ᵀ(S A) for M, where the random S adds each row of A, with random
// signs, to 4 of 6n rows. That keeps every length ‖A x‖ to about 40%, so a digit takes
// under three iterations at any condition up to about 10⁷ (Rokhlin and Tygert 2008;
// Martinsson and Tropp 2020, §9.2). It suits a tall dense matrix, and the operator must
// list its entries. Where AᵀA itself costs less than the iterations that it saves, as it
// does up to about 800 dense columns, S is the identity.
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

// sketchRows returns the height of S A. It is A's own if the further multiplications cost
// less than the thirty iterations that they save, each worth about 27 of them for an entry.
func (s *structure) sketchRows() int {
	const saved = 30 * 27
	n, all, few := float64(s.cols), len(s.lengths), oversampling*max(s.cols, 100)
	if all <= few || float64(all-few)*n*n <= saved*s.entries && fits("", s.sketchBytes(all)) == nil {
		return all
	}
	return few
}

func (s *structure) sketchBytes(rows int) float64 {
	if rows == len(s.lengths) && !s.jumbled {
		rows = 0
	}
	return 8 * float64(triangle.Stride(s.cols)) * (float64(rows) + 2*float64(s.cols))
}

func (s *structure) sketch() (operators.Operator, error) { return s.sketchTo(s.sketchRows()) }

func (s *structure) sketchTo(rows int) (operators.Operator, error) {
	if s.opaque != nil {
		return nil, errUnlisted
	}
	if err := fits("the sketch", s.sketchBytes(rows)); err != nil {
		return nil, err
	}
	negated, err := s.negatedGram(rows)
	if err != nil {
		return nil, err
	}
	n, squares := s.cols, make([]float64, s.cols)
	for j := range squares {
		squares[j] = s.shift - negated.Row(j)[j]
	}
	s.squares = slices.Clone(squares)
	var factor triangle.Upper
	scales := sparse.UnitScales(squares)
	factorize := func(shift float64) solver {
		factor.Reset(n)
		for i, scale := range scales {
			row := factor.Row(i)[i:]
			vec.CombineHere(row, -scale, negated.Row(i)[i:], 0, row)
			vec.MulHere(row, row, scales[i:])
			row[0] = 1 + shift
		}
		factor.Eliminate(n)
		return func(dst, x, _ []float64) {
			vec.Mul(dst, scales, x)
			factor.Solve(dst)
			vec.Mul(dst, scales, dst)
		}
	}
	if s.shift > 0 {
		return symmetric(n, factorize(0)), nil
	}
	solve, err := s.leastShifted(scales, factorize)
	return symmetric(n, solve), err
}

// negatedGram returns −(S A)ᵀ(S A), for an S of that many rows.
func (s *structure) negatedGram(rows int) (*triangle.Upper, error) {
	const batch = 256 // The rows of A that are held at once, if they come in order.
	gram, stride, random := new(triangle.Upper), triangle.Stride(s.cols), rows < len(s.lengths)
	gram.Reset(s.cols)
	if !random && !s.jumbled {
		rows = min(rows, batch)
	}
	held := mem.Make[float64](rows * stride)
	var err error
	if random {
		k := newSketcher(held, stride, len(s.lengths))
		for k.row = 0; k.row < s.fullRows(); k.row++ {
			k.run, k.end = slices.Grow(k.run, s.cols)[:s.cols], s.cols
			s.full(k.run, k.row, 1)
			k.flush()
		}
		k.row, k.end = 0, 0
		err = s.eachAfterFull(k.visit)
		k.flush()
	} else {
		for first, end := 0, s.fullRows(); first < end; first += min(rows, batch) {
			count := min(rows, batch, end-first)
			pool.Do(pool.Parts(count*stride, 1<<15), func(part pool.Part) {
				for i, end := part.Range(count); i < end; i++ {
					s.full(held[i*stride:][:s.cols], first+i, 1)
				}
			})
			gram.SubtractGram(held[:count*stride])
		}
		clear(held)
		first := 0
		err = s.eachAfterFull(func(i, j int, v float64) {
			if uint(i-first) >= uint(rows) {
				gram.SubtractGram(held)
				clear(held)
				first = i
			}
			held[(i-first)*stride+j] += v
		})
	}
	gram.SubtractGram(held)
	return gram, err
}

// A sketcher adds entries to S A. It holds back each run of neighbours in a row, to add them as a vector.
type sketcher struct {
	sketch []float64
	stride int
	places [][copies]int32 // Twice the rows that each row goes to, plus a bit for the sign.

	run      []float64
	row, end int // Where the run would go on.
}

func newSketcher(sketch []float64, stride, rows int) *sketcher {
	k := &sketcher{sketch: sketch, stride: stride, places: make([][copies]int32, rows)}
	random, share := rand.New(rand.NewPCG(1, 2)), len(sketch)/stride/copies
	for i := range k.places {
		for c := range copies { // Each copy has its own share of the rows, so that none cancel.
			k.places[i][c] = int32(2*c*share + random.IntN(2*share))
		}
	}
	return k
}

func (k *sketcher) visit(i, j int, v float64) {
	if i != k.row || j != k.end {
		k.flush()
		k.row = i
	}
	k.run, k.end = append(k.run, v), j+1
}

func (k *sketcher) flush() {
	const shortestVector = 8
	for _, place := range &k.places[k.row] {
		to, sign := k.sketch[int(place>>1)*k.stride+k.end-len(k.run):][:len(k.run)], float64(place&1)-0.5
		if len(to) >= shortestVector {
			vec.CombineHere(to, 1, to, sign, k.run)
			continue
		}
		for j, v := range k.run {
			to[j] += sign * v
		}
	}
	k.run = k.run[:0]
}
