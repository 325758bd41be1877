package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// trials is the curve of a quadratic problem, with any constraint. Each point is a solve that starts from its
// neighbours' solutions, and ends once it has made most of its correction.
type trials struct {
	*tuner
	exact     bool // Solve to convergence instead.
	solutions path
	signs     [][]float64
	responses []path // For each probe, the solution's derivative along it.
}

func (c *trials) step() float64 { return math.Ln2 }

func (c *trials) finish(position float64) { c.solveLast(position, c.start(position)) }

func (c *trials) sharpen(samples) {}

func (c *trials) start(position float64) []float64 {
	if len(c.solutions) == 0 {
		return c.result.X
	}
	return c.solutions.guess(position)
}

func (c *trials) stop() lsq.StopRule {
	if c.exact {
		return nil
	}
	return settling{}
}

func (c *trials) at(position float64, withDOF bool) point {
	if c.err == nil {
		c.solve(position, c.start(position), c.stop())
	}
	if c.err != nil {
		return point{final: true}
	}
	x := c.result.X
	c.solutions.add(position, x)
	r := c.residual(c.Problem.B, x)
	p := point{misfit: c.misfit(r), size: c.size(x)}
	if withDOF {
		p.residualDOF = c.residualDOF(position, x, r)
	}
	p.final = c.err != nil || c.result.Status == lsq.IterationLimit
	return p
}

// residualDOF estimates 1 − tr H/m, from how the residual r at x follows a nudge to the data.
func (c *trials) residualDOF(position float64, x, r []float64) float64 {
	if c.signs == nil {
		c.signs = c.probes()
		c.responses = make([]path, len(c.signs))
	}
	// The nudge must stand out from the solves' errors. Only curvature limits it.
	nudge := 0.5 * c.norm(r) / math.Sqrt(float64(c.count))
	if nudge == 0 {
		return 1
	}
	if c.linear() {
		nudge *= 100
	}
	problem := c.problemAt(c.weightAt(position))
	settings := c.Settings
	settings.Observer, settings.History, settings.Stop = nil, false, c.stop()

	var followed, total float64
	for k, z := range c.signs {
		z = slices.Clone(z)
		problem.B = c.nudged(z, nudge)
		settings.Start = x
		if len(c.responses[k]) > 0 {
			settings.Start = c.responses[k].guess(position)
			vec.Combine(settings.Start, nudge, settings.Start, 1, x)
		}
		res, err := lsq.Solve(c.ctx, problem, settings)
		if c.note(res, err); c.err != nil {
			return 1
		}
		moved := c.residual(problem.B, res.X)
		vec.Combine(moved, 1/nudge, r, -1/nudge, moved)
		followed, total = followed+c.sum(vec.Dot(z, moved)), total+c.sum(vec.Dot(z, z))
		vec.Combine(res.X, 1/nudge, res.X, -1/nudge, x)
		c.responses[k].add(position, res.X)
	}
	if total == 0 {
		return 1
	}
	return followed / total
}

// A path holds the latest few solutions, to guess others from.
type path []waypoint

type waypoint struct {
	position float64
	x        []float64
}

func (p *path) add(position float64, x []float64) {
	const kept = 3
	*p = slices.DeleteFunc(*p, func(w waypoint) bool { return w.position == position })
	if *p = append(*p, waypoint{position, x}); len(*p) > kept {
		*p = slices.Delete(*p, 0, 1)
	}
}

// guess returns a new vector on the line through the two nearest solutions.
func (p path) guess(position float64) []float64 {
	p = slices.SortedFunc(slices.Values(p), func(a, b waypoint) int {
		return cmp.Compare(math.Abs(a.position-position), math.Abs(b.position-position))
	})
	x := slices.Clone(p[0].x)
	if len(p) > 1 {
		// Going far beyond them would magnify their errors.
		share := max(-0.7, (position-p[0].position)/(p[1].position-p[0].position))
		vec.Combine(x, 1-share, x, share, p[1].x)
	}
	return x
}

// settling stops a solve whose last quarter or so changed little, compared with the
// whole. Unlike a tolerance on the gradient, that means the same at every weight.
type settling struct{}

func (settling) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	var (
		first, last []float64
		lastNorm    float64
		next        int
	)
	return func(p lsq.Progress) (stop bool, _ error) {
		if p.Iteration < next {
			return false, nil
		}
		if first == nil {
			first, last = slices.Clone(p.X), make([]float64, len(p.X))
		} else {
			vec.AddScaled(last, -1, p.X)
			recent := vec.Norm(last)
			vec.Combine(last, 1, p.X, -1, first)
			enough := 0.07 * vec.Norm(last)
			stop = recent <= enough && math.Abs(p.ResidualNorm-lastNorm) <= 1e-3*lastNorm
		}
		copy(last, p.X)
		lastNorm, next = p.ResidualNorm, p.Iteration+3+p.Iteration/4
		return stop, nil
	}, nil
}
