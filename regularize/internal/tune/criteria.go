package tune

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
)

// reach is how far a walk may go from position 0: eight decades of a quadratic weight.
const reach = 8 * math.Ln10

// A curve measures the solution at any position, which is a logarithm of the weight.
type curve interface {
	at(position float64, withSlack bool) point
	// step is a spacing of points that suits their cost.
	step() float64
	// start returns the best first iterate for a solve at the position.
	start(position float64) []float64
	// walk visits what the curve remembers, for a checkpoint.
	walk(visit checkpoint.Visitor)
}

type point struct {
	misfit, size float64
	slack        float64 // 1 − tr H/m: the share of the data's freedom left to the residual.
	final        bool    // The iterations ran out or something failed: go no further.
}

// A Criterion picks a position on a curve, with a warning if none meets it.
type Criterion interface {
	choose(t *tuner, c curve) (position float64, warning string)
}

const unsettled = "the iterations ran out while the weight was being chosen, so it is only the last one tried; raise the limit or precondition"

// Discrepancy picks the weight whose misfit is the target for that many data.
type Discrepancy struct{ Target func(data int) float64 }

func (d Discrepancy) choose(t *tuner, c curve) (float64, string) {
	const near = 4e-4
	target := d.Target(t.count)
	var p point
	excess := func(position float64) float64 {
		p = c.at(position, false)
		return math.Log(max(p.misfit/target, 1e-100))
	}
	// Walk until the target is passed, by secant steps of limited length.
	a, fa := 0.0, excess(0)
	first, flat := fa, 0.0
	direction, stride := -math.Copysign(1, fa), c.step()
	b, fb := a, fa
	for fb*first > 0 && math.Abs(fb) > near {
		switch exhausted := math.Abs(b) > reach || flat > math.Log(100); {
		case p.final:
			return b, fmt.Sprintf("the noise level was not reached: the misfit is %.6g and the target %.6g. Check that level; if it is right, %s", p.misfit, target, unsettled)
		case exhausted && fb > 0:
			return b, fmt.Sprintf("the noise level cannot be reached: at the smallest useful weight the misfit is %.6g, above the target of %.6g. "+
				"The noise is larger than stated, or the model cannot explain the data; x may fit noise", p.misfit, target)
		case exhausted:
			return b, fmt.Sprintf("the noise level cannot be reached: at the largest useful weight the misfit is %.6g, below the target of %.6g. "+
				"The noise is smaller than stated, or the data say nothing that the penalty does not", p.misfit, target)
		}
		a, fa = b, fb
		b += direction * stride
		fb = excess(b)
		needed := stride * math.Abs(fb/(fa-fb))
		// The misfit is level at both ends, but only the far end is a reason to give up.
		if needed > 10*reach && (direction > 0 || math.Abs(fb-first) > 0.01) {
			flat += stride
		} else {
			flat = 0
		}
		stride = min(1.3*needed, 2*c.step())
	}
	// Close in by regula falsi, halving the value of an end that stays put.
	for range 30 {
		if math.Abs(fb) <= near || math.Abs(a-b) < 0.005 || p.final {
			break
		}
		next := b - fb*(b-a)/(fb-fa)
		f := excess(next)
		if f*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = next, f
	}
	return b, ""
}

// A grid remembers a curve's points at whole steps.
type grid struct {
	curve
	withSlack bool
	points    map[int]point
}

func (g grid) position(i int) float64 { return float64(i) * g.step() }

func (g grid) point(i int) point {
	if _, known := g.points[i]; !known {
		g.points[i] = g.at(g.position(i), g.withSlack)
	}
	return g.points[i]
}

// move returns how the logarithms of the misfit and the size grow from point i to point j.
func (g grid) move(i, j int) (misfit, size float64) {
	p, q := g.point(i), g.point(j)
	growth := func(from, to float64) float64 {
		if from == to {
			return 0
		}
		return min(max(math.Log(to/from), -100), 100)
	}
	return growth(p.misfit, q.misfit), growth(p.size, q.size)
}

// still reports whether the solution is all but the same at points i and j.
func (g grid) still(i, j int) bool {
	return math.Hypot(g.move(i, j)) < 1e-4*g.step()
}

// flattest returns the known position where the size changes least for the misfit.
func (g grid) flattest() (position float64) {
	least, known := math.Inf(1), slices.Sorted(maps.Keys(g.points))
	for _, i := range known[1:] {
		if misfit, size := g.move(i, i-1); math.Abs(size/misfit) < least {
			least, position = math.Abs(size/misfit), g.position(i)
		}
	}
	return position
}

// vertex returns where the parabola through three values, a unit apart, turns.
func vertex(before, here, after float64) float64 {
	offset := (before - after) / (2 * (before - 2*here + after))
	if math.IsNaN(offset) {
		return 0
	}
	return min(max(offset, -1), 1)
}

// GCV picks a minimum of misfit/slack. It takes the first that it meets, since any
// at far smaller weights are accidents of the noise.
type GCV struct{}

func (GCV) choose(_ *tuner, c curve) (float64, string) {
	const leastSlack = 1e-3
	g := grid{c, true, map[int]point{}}
	score := func(p point) float64 { return math.Log(p.misfit / max(p.slack, leastSlack*leastSlack)) }
	value := func(i int) float64 { return score(g.point(i)) }

	best, direction := 0, -1
	if value(0) < value(-1) && !g.still(0, -1) {
		direction = 1
	}
	for i, moved := direction, false; ; i += direction {
		still := g.still(i-direction, i)
		if moved = moved || !still; value(i) <= value(best) || !moved {
			best = i
		}
		p := g.point(i)
		if p.final {
			return g.position(i), unsettled
		}
		level := direction > 0 && p.slack > leastSlack && math.Abs(value(i)-value(i-1)) < 1e-7*c.step()
		// A misfit this small is the solver's own error, whose dips mean nothing.
		fitted := p.slack < leastSlack || p.misfit < 1e-8*g.point(0).misfit
		ended := moved && still || level || direction < 0 && fitted || math.Abs(g.position(i)) > reach
		if best != i && (ended || math.Abs(g.position(i-best)) >= 0.5) {
			break
		}
		if ended && direction > 0 {
			return g.position(i), "GCV has no minimum: it falls as the weight grows, so the data say nothing that the penalty does not"
		}
		if ended {
			return g.position(i), "GCV has no minimum: it falls as the weight shrinks. The data are exact, need no penalty or have correlated noise; if the noise level is known, use Discrepancy"
		}
	}
	// The minimum is lopsided, so halve a coarse spacing before fitting a parabola.
	position, h := g.position(best), c.step()
	before, here, after := value(best-1), value(best), value(best+1)
	if h > 0.5 {
		h /= 2
		side := math.Copysign(1, before-after)
		near, far := max(before, after), min(before, after)
		middle := score(c.at(position+side*h, true))
		if middle < here {
			return position + side*h*(1+vertex(here, middle, far)), ""
		}
		// The parabola through the uneven points at −2h, 0 and h.
		if rise, fall := middle-here, (near-here)/2; rise+fall > 0 {
			position += side * h * (1.5*fall/(rise+fall) - 1)
		}
		return position, ""
	}
	return position + h*vertex(before, here, after), ""
}

// LCurve picks the sharpest bend between the curve's flat and steep arms.
type LCurve struct{}

func (LCurve) choose(t *tuner, c curve) (float64, string) {
	if t.term.Prox != nil && t.term.Value == nil {
		t.fail(errors.New("the L-curve needs a penalty that has a Value; use GCV or Discrepancy"))
		return 0, ""
	}
	g := grid{c, false, map[int]point{}}
	steep := func(i int) bool {
		misfit, size := g.move(i+1, i)
		return math.Abs(size) >= math.Abs(misfit)
	}
	// That of the circle through three points, and positive at the corner of an L.
	curvature := func(i int) float64 {
		ax, ay := g.move(i+1, i)
		bx, by := g.move(i, i-1)
		if g.still(i+1, i) || g.still(i, i-1) {
			return 0
		}
		return 2 * (ay*bx - ax*by) / (math.Hypot(ax, ay) * math.Hypot(bx, by) * math.Hypot(ax+bx, ay+by))
	}
	// Begin on the flat arm, if it lies above.
	top := 0
	for i := 0; g.position(i) < math.Log(1000) && !g.point(i).final; i++ {
		if !steep(i) {
			top = i
			break
		}
	}
	best, sharpest, flatArm := 0, 0.0, false
	for i := top; ; i-- {
		k := curvature(i)
		if g.point(i - 1).final {
			return g.position(i - 1), unsettled
		}
		if flatArm = flatArm || !steep(i); flatArm && k > sharpest {
			best, sharpest = i, k
		}
		if sharpest > 0 && k < 0.8*sharpest && steep(i-1) {
			for best >= top && curvature(best+1) > sharpest {
				best, sharpest = best+1, curvature(best+1)
			}
			return g.position(best) + c.step()*vertex(curvature(best-1), sharpest, curvature(best+1)), ""
		}
		// Only a quadratic penalty's origin is sure to be near the flat arm, if there is one.
		if !flatArm && g.position(i) < -math.Log(30) && t.term.Prox == nil {
			return g.flattest(), "the L-curve has no corner, since it is steep throughout, so the weight is where it is flattest. The data may be mostly noise; use GCV or Discrepancy"
		}
		_, growth := g.move(i, i-1)
		if g.position(i) < -reach || g.point(i).size > 0 && math.Abs(growth) < 1e-7*c.step() && flatArm || g.still(i, i-1) && !g.still(top+1, i) {
			return g.position(i - 1), "the L-curve has no corner, so the weight is the smallest useful one. The problem may need no penalty; otherwise use GCV or Discrepancy"
		}
	}
}
