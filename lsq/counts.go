package lsq

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// counts is a system's data seen as Poisson counts b of means μ = A x + background,
// for the methods that scale the gradient by x. Like the stack's rows, counts and
// means are multiplied by the weights.
type counts struct {
	observed   []float64
	weights    []float64 // Nil is ones.
	background []float64 // In the user's units: one for all, or one for each.
	perUnit    float64   // Converts it to the system's.
}

// leastMean, as a share of its count, stands in for a mean that rounding has taken to 0.
const leastMean = 1e-9

// elementGrain is the fewest elements that are worth a core of their own.
const elementGrain = 1 << 14

// newCounts refuses a system that is not one of counts and a non-negative x.
func newCounts(sys *System, method string) (counts, error) {
	data := sys.stack.data()
	c := counts{observed: data.target, weights: data.weights, background: []float64{0}, perUnit: 1 / sys.units.b}
	if sys.misfit != nil {
		c.background = sys.misfit.Background
	}
	var negative float64
	for _, b := range c.observed {
		if b < 0 {
			negative++
		}
	}
	switch negative = sys.sum(negative); {
	case len(c.background) != 1 && len(c.background) != data.hi:
		return c, fmt.Errorf("method %s minimises only the Poisson misfit; use %s", method, sys.bestMethod().Name())
	case negative > 0:
		return c, fmt.Errorf("method %s needs counts, but %.0f of the data are negative; add their background back, and give it to the Poisson misfit", method, negative)
	case sys.inverse != nil || len(sys.stack.blocks) > 1:
		return c, fmt.Errorf("method %s has its own scaling, which rules out a preconditioner, damping and quadratic penalties; use irls", method)
	case !sys.atMostNonNegative():
		return c, fmt.Errorf("method %s keeps x non-negative, and to no other bounds; use irls", method)
	}
	return c, nil
}

// atMostNonNegative reports whether the constraint, if any, asks only for x ≥ 0.
func (s *System) atMostNonNegative() bool {
	defer s.giveBack(s.model.taken, s.data.taken)
	x := s.ModelVector()
	for _, far := range []float64{-1e100, 1e100} {
		s.Project(vec.Fill(x, far))
		for _, v := range x {
			if s.project != nil && v != max(far, 0) {
				return false
			}
		}
	}
	return true
}

// at returns datum i's weight, and its background times that.
func (c *counts) at(i int) (weight, background float64) {
	if weight = 1; c.weights != nil {
		weight = c.weights[i]
	}
	return weight, weight * c.perUnit * c.background[min(i, len(c.background)-1)]
}

// sensitivity returns Aᵀw², the share of each unknown that is counted, and 0 for
// one that no datum sees. It overwrites the data vector y.
func (c *counts) sensitivity(sys *System, y []float64, method string) ([]float64, error) {
	s := sys.ModelVector()
	copy(vec.Fill(y, 1), c.weights)
	sys.Adjoint(s, y)
	rounding := 1e-10 * vec.Norm(s) / math.Sqrt(float64(len(s)))
	for j, sum := range s {
		if sum < -1e4*rounding {
			return nil, fmt.Errorf("method %s needs an operator with no negative entry, but column %d has a negative sum; use irls", method, j)
		} else if sum <= rounding {
			s[j] = 0
		}
	}
	return s, nil
}

// startPositive drops X's negative values. If nothing is left, which no factor could
// change, it makes X the constant that accounts for the counts.
func (c *counts) startPositive(sys *System, sensitivity []float64) {
	if vec.Clamp(sys.X, 0, math.Inf(1)); vec.Dot(sys.X, sensitivity) > 0 {
		return
	}
	var total, excess, seen float64
	for i, b := range c.observed {
		w, background := c.at(i)
		total, excess = total+w*b, excess+w*(b-background)
	}
	for _, s := range sensitivity {
		seen += s
	}
	level := ratio(max(sys.sum(excess), sys.sum(total)/1000), seen)
	for j, s := range sensitivity {
		if s > 0 && sys.err == nil {
			sys.X[j] = level
		}
	}
}

// ratios sets dst, which may be y = A x, to w·b/μ, so that its adjoint product is
// Aᵀ(w²·b/μ). It returns ‖b − y‖.
func (c *counts) ratios(sys *System, dst, y []float64) float64 {
	return math.Sqrt(sys.sum(ratioLoop.Run(pool.Parts(len(y), elementGrain), countRows{c, dst, y})))
}

type countRows struct {
	*counts
	dst, y []float64
}

var ratioLoop = pool.NewLoop(func(a countRows, part pool.Part) (squares float64) {
	lo, hi := part.Range(len(a.y))
	for i := lo; i < hi; i++ {
		w, background := a.at(i)
		b, y := a.observed[i], a.y[i]
		squares += (b - y) * (b - y)
		if a.dst[i] = 0; b > 0 {
			a.dst[i] = w * b / max(y+background, leastMean*b)
		}
	}
	return squares
})

// A balance sums how far an x ≥ 0 is from the minimum, where the downhill gradient is
// pull − push, both positive: each unknown is then 0 and held there, or they are equal.
type balance struct{ unbalanced, flux, lift float64 }

func (b *balance) join(other balance) {
	*b = balance{b.unbalanced + other.unbalanced, b.flux + other.flux, max(b.lift, other.lift)}
}

func (b *balance) add(x, pull, push float64) {
	b.unbalanced += x * math.Abs(pull-push)
	b.flux += x * push
	if pull-push > b.lift*pull {
		b.lift = (pull - push) / pull
	}
}

// backwardError returns the share by which the forces are off: on average over the
// flux, or at worst where they would raise an unknown.
func (b *balance) backwardError() float64 { return max(ratio(b.unbalanced, b.flux), b.lift) }

// A selfAuditing iteration finds its backward error from fresh products at every X, in no
// particular units. It minimises what no audit of squares could check.
type selfAuditing interface{ backwardError() float64 }
