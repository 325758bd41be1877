package occam

import (
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// slowSolve is the number of iterations from which a factorization pays for itself.
const slowSolve = 100

// priorFactor returns the inverse of a quadratic problem's normal matrix, with the penalties
// whole and the data's part cut to its diagonal. That is as sparse as the penalties are, and exact
// where no data reach, which is where plain iterations crawl. It is nil if they list no entries.
func priorFactor(p lsq.Problem) operators.Operator {
	_, n := p.A.Dims()
	lengths, err := operators.SquaredColumnNorms(p.A, p.Weights)
	if err != nil {
		return nil
	}
	for j, square := range lengths {
		lengths[j] = math.Sqrt(square)
	}
	blocks := []operators.Operator{operators.Diagonal(lengths)}
	for _, penalty := range p.Penalties {
		t := lsq.Term(penalty.(ready))
		blocks = append(blocks, operators.Scale(t.Weight, transformOf(t, n)))
	}
	stack, err := operators.VStack(blocks...)
	if err != nil {
		return nil
	}
	inverse, err := precond.Cholesky{}.Inverse(stack)
	if err != nil {
		return nil
	}
	return inverse
}

// A factor serves as a preconditioner.
type factor struct{ operators.Operator }

func (f factor) Inverse(operators.Operator) (operators.Operator, error) { return f.Operator, nil }

// touchesBounds reports whether any of x is on or beyond its limit.
func (o *objective) touchesBounds(x []float64) bool {
	for j := range o.lower {
		if x[j] <= o.lower[j] || x[j] >= o.upper[j] {
			return true
		}
	}
	return false
}

// solveFreely solves a quadratic problem with that factor, which rules out bounds. It
// reports whether it has: not if bounds hold already, or if the solution would cross them.
func (r *run) solveFreely(p lsq.Problem, settings lsq.Settings) (res lsq.Result, solved bool, err error) {
	bounded := p.Constraint != nil
	if !r.stiff || settings.Preconditioner != nil || bounded && r.touchesBounds(r.here.x) {
		return res, false, nil
	}
	inverse := priorFactor(p)
	if inverse == nil {
		return res, false, nil
	}
	p.Constraint, settings.Preconditioner = nil, factor{inverse}
	res, err = r.iterateOn(p, settings)
	return res, !bounded || err == nil && !r.touchesBounds(res.X), err
}
