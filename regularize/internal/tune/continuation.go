package tune

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/lsq"
)

// A continuation is the curve of a problem that is not quadratic, or whose method
// learns from one weight for the next: one running solve, whose weight is changed
// from point to point.
type continuation struct {
	*tuner
	main    *lsq.Continuation
	reached lsq.Progress
	status  lsq.Status
	warm    bool // It has a start of some worth.
	exact   bool // Solve to the tolerance.
	counted int  // Of main's products.
	twins
}

// These are fitted, on bench/tune at a side of 128.
const (
	// A solve has settled when what its objective will still lose is this share of
	// what the noise leaves open: on the way, and at the end.
	roughly, finely = 0.03, 0.002

	// burst is the fewest iterations between two looks at a solve.
	burst = 5

	// The search begins this far above the natural weight, since coming down is cheaper.
	headroom = 3
)

func newContinuation(t *tuner) *continuation {
	if t.term.Prox != nil {
		t.origin *= headroom
	}
	c := &continuation{tuner: t, warm: t.Settings.Start != nil}
	c.begin(t.Settings.Start)
	return c
}

func (c *continuation) begin(start []float64) {
	s := c.Settings
	if s.Start, s.History = start, false; c.Settings.History {
		s.Observer = func(p lsq.Progress) {
			if c.result.History = append(c.result.History, p.Record); c.Settings.Observer != nil {
				c.Settings.Observer(p)
			}
		}
	}
	c.main = c.continueWith(c.problemAt(c.origin), s)
}

// continueWith starts a solve that leaves the counting of iterations to its caller.
func (t *tuner) continueWith(problem lsq.Problem, settings lsq.Settings) *lsq.Continuation {
	settings.MaxIterations = math.MaxInt32
	c, err := lsq.Continue(problem, settings)
	t.fail(err)
	return c
}

// step triples the weight of a penalty that is not quadratic.
func (c *continuation) step() float64 { return 0.55 }

// precision is half the spread of the noise's own norm, within limits.
func (c *continuation) precision() float64 {
	if c.exact {
		return c.tuner.precision()
	}
	return min(max(0.5/math.Sqrt(2*float64(c.count)), 2e-3), 5e-3)
}

func (c *continuation) sharpen(samples) {}

func (c *continuation) converged() curve {
	c.exact = true
	return c
}

func (c *continuation) at(position float64, withDOF bool) point {
	if !c.warm && c.term.Prox != nil && !c.exactSteps() {
		c.approach(position)
	}
	c.warm = true
	var before []float64
	if withDOF && len(c.solves) > 0 {
		c.advance(0)
		before = slices.Clone(c.reached.X)
	}
	// Rounding steers a rough solve, and with it the choice. A tiny problem can afford better.
	const tiny = 64
	share := roughly
	if len(c.result.X) <= tiny {
		share = finely
	}
	iterations := c.settle(position, share)
	if c.err != nil {
		return point{final: true}
	}
	p := point{misfit: c.reached.ResidualNorm, size: c.main.PenaltySize(len(c.Problem.Penalties))}
	if withDOF || c.misfitTerm.Value != nil {
		r, err := c.reached.Residual()
		if c.fail(err); err != nil {
			return point{final: true}
		}
		if p.misfit = c.misfit(r); withDOF {
			p.residualDOF = c.residualDOF(r, before, iterations)
		}
	}
	p.final = c.err != nil || c.status == lsq.IterationLimit
	return p
}

// approach comes down to the first position from heavier weights, at which the
// broad shape of x is found far sooner.
func (c *continuation) approach(position float64) {
	const stages, iterations = 2, 8
	for above := stages; above > 0; above-- {
		c.reweigh(position + float64(above)*math.Ln2)
		c.advance(min(iterations, c.iterationLimit()))
	}
}

// exactSteps reports whether the problem is total variation on a convolution. Its method
// moves all frequencies alike, so no part of x lags far behind the rest.
func (t *tuner) exactSteps() bool {
	_, convolves := conv.BlurOf(t.Problem.A)
	_, variation := t.term.L.(interface{ Grid() tv.Grid })
	return convolves && variation && len(t.Problem.Penalties) == 0 && t.Settings.Method == nil && !Preconditioned(t.Settings)
}

func (t *tuner) iterationLimit() int { return cmp.Or(t.Settings.MaxIterations, defaultIterations) }

func (c *continuation) reweigh(position float64) {
	if c.err == nil {
		c.weight = c.weightAt(position)
		c.fail(c.main.SetWeight(len(c.Problem.Penalties), c.weight))
	}
}

func (c *continuation) advance(iterations int) {
	if c.err != nil {
		return
	}
	reached, status, err := c.main.Advance(c.ctx, iterations)
	if c.note(lsq.Result{Status: status}, err); err == nil {
		c.reached, c.status = reached, status
	}
}

// settle runs the solve at a position until further change is a small share of what
// the noise leaves open, and returns the iterations that it took.
func (c *continuation) settle(position, share float64) (iterations int) {
	c.reweigh(position)
	c.advance(0)
	least := burst
	if c.exactSteps() {
		least = 3
	}
	for c.err == nil && iterations < c.iterationLimit() {
		before := c.reached.Record
		c.advance(min(least+iterations/8, c.iterationLimit()-iterations))
		made := c.reached.Iteration - before.Iteration
		if iterations += made; c.status != lsq.IterationLimit {
			break
		}
		// At the rate 1/k², what remains is k/2 times the change in one iteration. The
		// slowest parts of x have been on their way since the very start.
		k := iterations
		if share == finely && !c.exactSteps() {
			k = c.reached.Iteration
		}
		if !c.exact && iterations > made && c.change(before)*float64(k)/float64(2*made) <= share {
			c.status = lsq.NoiseLevel
			break
		}
	}
	return iterations
}

// change returns how much the objective and the misfit have moved since a record,
// beside what the noise leaves open. Models that differ by the noise alone differ in
// the objective by about the lesser of its two parts.
func (c *continuation) change(before lsq.Record) float64 {
	now := c.reached.Record
	penalty := c.weight * c.main.PenaltySize(len(c.Problem.Penalties))
	switch {
	case c.term.Prox == nil:
		penalty *= penalty / 2
	case c.term.Value == nil:
		penalty = now.Objective / 2
	}
	open := min(now.Objective-penalty, max(penalty, now.Objective/float64(c.count)))
	fit := math.Abs(now.ResidualNorm-before.ResidualNorm) / now.ResidualNorm
	if now.Objective == 0 {
		return 0
	}
	return max(math.Abs(now.Objective-before.Objective)/max(open, 0), fit/2)
}

// finish lets the solve settle at the chosen position, or reach a tolerance that was given.
func (c *continuation) finish(position float64) {
	c.retireTwins()
	exact := c.exact
	c.exact = exact || c.Settings.Tolerance != 0
	c.settle(position, finely)
	c.exact = exact

	if errors.Is(c.err, errCancelled) {
		c.status = lsq.Cancelled
	}
	res, err := c.main.Result(c.status)
	c.fail(err)
	c.products, c.counted = c.products+res.Products-c.counted, res.Products
	res.History = c.result.History
	c.result = res
}
