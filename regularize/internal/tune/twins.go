package tune

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// twins are copies of a continuation on nudged data. They show how closely its fit
// follows the noise (Ramani, Blu and Unser 2008).
type twins struct {
	solves []twin
	nudge  float64
	start  []float64 // Of each in turn.
}

type twin struct {
	*lsq.Continuation
	signs []float64
}

// residualDOF estimates 1 − tr H/m, from how the residual r follows the twins'
// nudges, once they have made about as many iterations. Before those, x was as given.
func (c *continuation) residualDOF(r, before []float64, iterations int) float64 {
	// The nudge must stand out from the solves' errors. Only curvature limits it.
	nudge := c.typicalSize(r) / 2
	if nudge == 0 {
		return 1
	}
	if nudge < c.nudge/3 || nudge > 10*c.nudge {
		if len(c.solves) == 0 { // They begin at the answer, and have only the nudge to follow.
			iterations = min(iterations, 20+iterations/4)
		}
		c.start, c.nudge = c.startsFor(nudge, before), nudge
		c.startTwins()
	}
	var followed, total float64
	for _, twin := range c.solves {
		if c.fail(twin.SetWeight(len(c.Problem.Penalties), c.weight)); c.err != nil {
			return 1
		}
		reached, status, err := twin.Advance(c.ctx, max(iterations, burst))
		if c.note(lsq.Result{Status: status}, err); c.err != nil {
			return 1
		}
		moved, err := reached.Residual()
		if c.fail(err); err != nil {
			return 1
		}
		vec.AddScaled(moved, -1, r)
		followed -= c.sum(vec.Dot(twin.signs, moved)) / c.nudge
		total += c.sum(vec.Dot(twin.signs, twin.signs))
	}
	if total == 0 {
		return 1
	}
	return followed / total
}

// startsFor returns the starts of twins with another nudge, which inherit the response of
// the present ones to theirs. At a light weight they would be slow to find it afresh, and
// meanwhile understate tr H, which GCV takes for a minimum.
func (c *continuation) startsFor(nudge float64, before []float64) []float64 {
	n := len(c.reached.X)
	starts := slices.Repeat(c.reached.X, len(c.probes()))
	for k, twin := range c.solves {
		reached, _, err := twin.Advance(c.ctx, 0)
		if c.fail(err); err == nil && nudge < c.nudge {
			vec.AddScaled(starts[k*n:][:n], nudge/c.nudge, reached.X)
			vec.AddScaled(starts[k*n:][:n], -nudge/c.nudge, before)
		}
	}
	return starts
}

func (c *continuation) startTwins() {
	c.retireTwins()
	settings := c.Settings
	settings.Observer, settings.History = nil, false
	probes := c.probes()
	for k, signs := range probes {
		n := len(c.start) / len(probes)
		settings.Start = c.start[k*n:][:n]
		problem := c.problemAt(c.weight)
		problem.B = c.nudged(signs, c.nudge)
		if solve := c.continueWith(problem, settings); solve != nil {
			c.solves = append(c.solves, twin{solve, signs})
		}
	}
}

func (c *continuation) retireTwins() {
	for _, twin := range c.solves {
		res, _ := twin.Result(lsq.Cancelled) // Any failure has been noted.
		c.products += res.Products
	}
	c.solves = nil
}
