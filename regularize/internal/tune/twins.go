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
	start  []float64
}

type twin struct {
	*lsq.Continuation
	signs []float64
}

// residualDOF estimates 1 − tr H/m, from how the residual r follows the twins'
// nudges, once they have made about as many iterations.
func (c *continuation) residualDOF(r []float64, iterations int) float64 {
	// The nudge must stand out from the solves' errors. Only curvature limits it.
	nudge := c.typicalSize(r) / 2
	if nudge == 0 {
		return 1
	}
	if nudge < c.nudge/3 || nudge > 10*c.nudge {
		c.nudge, c.start = nudge, slices.Clone(c.reached.X)
		c.startTwins()
		// They begin at the answer, and have only the nudge to follow.
		iterations = min(iterations, 20+iterations/4)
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

func (c *continuation) startTwins() {
	c.retireTwins()
	settings := c.Settings
	settings.Observer, settings.History, settings.Start = nil, false, c.start
	for _, signs := range c.probes() {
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
