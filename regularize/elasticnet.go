package regularize

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// ElasticNet is the penalty Weight·(‖L1 x‖₁ + ½‖L2 x‖²) of Zou and Hastie (2005), with a
// weight for each unknown in either part. It favours a few compact bodies, where [L1]
// alone would leave single cells. [Tune] scales both parts together.
type ElasticNet struct {
	Weight float64
	L1, L2 operators.Diagonal // Nil is ones.
}

// Term implements [lsq.Penalty].
func (e ElasticNet) Term(n int) (lsq.Term, error) {
	for _, d := range []operators.Diagonal{e.L1, e.L2} {
		if d != nil && len(d) != n || vec.FirstNonFinite(d) >= 0 {
			return lsq.Term{}, fmt.Errorf("regularize: ElasticNet needs %d finite weights in L1 and in L2, and has %d and %d", n, len(e.L1), len(e.L2))
		}
	}
	at := func(weights []float64, j int) float64 {
		if weights == nil {
			return 1
		}
		return math.Abs(weights[j])
	}
	return lsq.Term{
		Weight: e.Weight, Separable: true,
		Prox: func(v []float64, step float64, metric []float64) error {
			for j, vj := range v {
				own, l2 := step/at(metric, j), at(e.L2, j)
				v[j] = math.Copysign(max(math.Abs(vj)-own*at(e.L1, j), 0), vj) / (1 + own*l2*l2)
			}
			return nil
		},
		Value: func(v []float64) (sum float64) {
			for j, vj := range v {
				l2 := at(e.L2, j) * vj
				sum += at(e.L1, j)*math.Abs(vj) + l2*l2/2
			}
			return sum
		},
	}, nil
}

// parts returns the two penalties that make the net, at a weight of 1.
func (e ElasticNet) parts() []lsq.Penalty {
	quadratic, sparse := Tikhonov{Weight: 1}, L1{Weight: 1}
	if e.L2 != nil {
		quadratic.L = e.L2
	}
	if e.L1 != nil {
		sparse.L = e.L1
	}
	return []lsq.Penalty{quadratic, sparse}
}
