package regularize

import (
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
}

// Term implements [lsq.Penalty].
func (p L1) Term(n int) (lsq.Term, error) {
	target, err := imageOf(p.L, p.Reference, n)
	return lsq.Term{
		L: p.L, Target: target, Weight: p.Weight, Separable: true,
		Prox: softThreshold, Value: func(v []float64) float64 { return floats.Norm(v, 1) },
	}, err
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
