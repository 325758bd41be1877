package tune

import (
	"errors"
	"math"
)

// LCurve picks the sharpest bend between the curve's flat and steep arms.
type LCurve struct{}

func (LCurve) choose(t *tuner, c curve) choice {
	if t.term.Prox != nil && t.term.Value == nil {
		t.fail(errors.New("the L-curve needs a penalty that has a Value; use GCV or Discrepancy"))
		return choice{position: 0}
	}
	g := grid{c, false, map[int]point{}}
	steep := func(i int) bool {
		misfit, size := g.move(i+1, i)
		return math.Abs(size) >= math.Abs(misfit)
	}
	curvature := func(i int) float64 {
		if g.still(i+1, i) || g.still(i, i-1) {
			return 0
		}
		return bend(g.point(i+1), g.point(i), g.point(i-1))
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
			return choice{g.position(i - 1), unsettled}
		}
		if flatArm = flatArm || !steep(i); flatArm && k > sharpest {
			best, sharpest = i, k
		}
		if sharpest > 0 && k < 0.8*sharpest && steep(i-1) {
			for best >= top && curvature(best+1) > sharpest {
				best, sharpest = best+1, curvature(best+1)
			}
			return choice{position: g.position(best) + c.step()*vertex(curvature(best-1), sharpest, curvature(best+1))}
		}
		// Only a quadratic penalty's origin is sure to be near the flat arm, if there is one.
		if !flatArm && g.position(i) < -math.Log(30) && t.term.Prox == nil {
			return choice{g.flattest(), "the L-curve has no corner, since it is steep throughout, so the weight is where it is flattest. The data may be mostly noise; use GCV or Discrepancy"}
		}
		_, growth := g.move(i, i-1)
		saturated := flatArm && g.point(i).size > 0 && math.Abs(growth) < 1e-7*c.step()
		if g.position(i) < -maxLogWeight || saturated || g.still(i, i-1) && !g.still(top+1, i) {
			return choice{g.position(i - 1), "the L-curve has no corner, so the weight is the smallest useful one. The problem may need no penalty; otherwise use GCV or Discrepancy"}
		}
	}
}

// bend returns the curvature of the circle through three points, in order of falling
// weight. It is positive at the corner of an L.
func bend(p, q, r point) float64 {
	ax, ay := p.growth(q)
	bx, by := q.growth(r)
	sides := math.Hypot(ax, ay) * math.Hypot(bx, by) * math.Hypot(ax+bx, ay+by)
	if sides == 0 {
		return 0
	}
	return 2 * (ay*bx - ax*by) / sides
}

func (LCurve) review(_ *tuner, _ *record, first choice) choice { return first }

func (LCurve) verify(_ *tuner, _ *record, chosen choice) choice { return chosen }

func (LCurve) scores(_ *tuner, s samples) []float64 {
	scores := make([]float64, len(s))
	for i := 1; i < len(s)-1; i++ {
		scores[i] = bend(s[i+1].point, s[i].point, s[i-1].point)
	}
	return scores
}
