package regularize

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// L1 is the penalty Weight·‖L(x − Reference)‖₁. It favours models that are
// sparse, or whose transform L is.
type L1 struct {
	Weight    float64
	L         operators.Operator // Nil is the identity.
	Reference []float64          // Nil is zero.

	// Complex says that L gives real parts followed by as many imaginary parts, as
	// [operators.Fourier] does. The penalty then sums their moduli, whatever the phases.
	Complex bool
}

// Term implements [lsq.Penalty].
func (p L1) Term(n int) (lsq.Term, error) {
	target, err := imageOf(p.L, p.Reference, n)
	if err == nil && p.Complex {
		return p.complexTerm(target, n)
	}
	return lsq.Term{
		L: p.L, Target: target, Weight: p.Weight, Separable: true,
		Prox: softThreshold, Value: func(v []float64) float64 { return floats.Norm(v, 1) },
	}, err
}

func (p L1) complexTerm(target []float64, rows int) (lsq.Term, error) {
	if p.L != nil {
		rows, _ = p.L.Dims()
	}
	if rows%2 != 0 {
		return lsq.Term{}, fmt.Errorf("regularize: a Complex L1 needs as many imaginary as real parts, but has an odd number of values, %d", rows)
	}
	term := shrinking(p.L, p.Weight, rows/2)
	term.Target = target
	return term, nil
}

func softThreshold(v []float64, step float64, metric []float64) error {
	threshold := step
	for i, vi := range v {
		if metric != nil {
			threshold = step / metric[i]
		}
		v[i] = math.Copysign(max(math.Abs(vi)-threshold, 0), vi)
	}
	return nil
}
