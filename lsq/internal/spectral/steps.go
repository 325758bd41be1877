package spectral

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// rhos are the penalties on the splits of H x, D x and x. They set only the speed.
type rhos struct {
	onData, onEdges, onBound float64
	threshold                float64 // Weight/onEdges, by which differences shrink.
}

type steps struct {
	rhos
	coming           rhos    // While they change.
	count, nextCheck float64 // Iterations.
}

// The steps are first checked at one iteration, and balanced from a later one.
const firstCheck, balanceFrom = 3, 30

// chooseSteps suits the penalties to a weight and to the iterate. ADMM is quickest
// when a split and its scaled multiplier are of one size, so the threshold is
// somewhat under the height of a typical edge. The step in x then weighs the data
// by the geometric mean of their curvature and the edges' (Giselsson and Boyd 2017).
// The factors are fitted, to the iterations on the blurs of bench/deblur tune.
func (a *ADMM) chooseSteps(weight float64) (r rhos) {
	edge := math.Sqrt(a.sweep(iterate.squaredEdges, nil) / float64(len(a.Model.Starts)*a.Model.Width()))
	r.threshold = cmp.Or(max(0.6*edge, weight/a.Peak/20), 1)
	r.onEdges = max(weight/r.threshold, 1e-12*a.Peak)
	r.threshold = weight / r.onEdges
	r.onData = min(1, math.Sqrt(r.onEdges/a.Peak))
	r.onBound = 0.03 * r.onEdges
	if a.Ties != nil {
		r.onBound = min(2*r.onEdges, a.Peak) // Ties bind far more cells than limits do.
	}
	r.onBound = max(r.onBound, a.Damping)
	return r
}

// adaptSteps follows the edges as they emerge, and later balances each split. It
// does so ever more rarely, since the proof needs fixed steps.
func (a *ADMM) adaptSteps() {
	if a.count++; a.count < a.nextCheck {
		return
	}
	var r rhos
	if a.count < balanceFrom {
		a.nextCheck, r = 2*a.count+1, a.chooseSteps(a.Weight)
	} else {
		a.nextCheck = a.count + 8 + math.Floor(a.count/8)
		r = a.balancedSteps()
	}
	if far := func(a, b float64) bool { return a > 1.5*b || b > 1.5*a }; far(r.onEdges, a.onEdges) || far(r.onBound, a.onBound) {
		a.changeSteps(r)
	}
}

// Reweigh changes the Weight, and the differences' multipliers in proportion.
func (a *ADMM) Reweigh(weight float64) {
	a.Weight, a.count, a.nextCheck = weight, 0, firstCheck
	a.changeSteps(a.chooseSteps(weight))
}

// changeSteps rescales the multipliers, so that no split's copy moves.
func (a *ADMM) changeSteps(r rhos) {
	a.coming = r
	a.sweep(iterate.rescale, nil)
	for c, tied := range a.tied {
		a.ties.rescale(tied, a.onBound/r.onBound)
		if a.Prox != nil {
			a.eachDataLine(c, func(v, _, z []float64) { vec.CombineHere(v, a.onData/r.onData, v, 1-a.onData/r.onData, z) })
		}
	}
	a.setSteps(r)
}

func (a *planes[T]) rescale(lo, hi, _ int, _ []float64) float64 {
	width := a.width()
	lo, hi = lo*width, hi*width
	edges, data, bound := T(a.coming.threshold/a.threshold), T(a.onData/a.coming.onData), T(a.onBound/a.coming.onBound)
	for axis, keep := range a.keep {
		for _, ch := range a.channels {
			v := ch.differences[axis][lo:hi]
			for i, k := range keep[lo:hi] {
				v[i] *= k + (1-k)*edges
			}
		}
		for i, k := range keep[lo:hi] {
			keep[lo+i] = k / (k + (1-k)*edges)
		}
	}
	box, share := a.planeBox(), T(1/(1+a.onData))
	for _, ch := range a.channels {
		for i, v := range ch.bound[lo:hi] {
			z := box.Keep * v
			if z < box.Lower || z > box.Upper {
				z = box.Prox(v)
			}
			ch.bound[lo+i] = z + (v-z)*bound
		}
		if a.Prox == nil {
			for i, v := range ch.prediction[lo:hi] {
				ch.prediction[lo+i] += (1 - data) * share * tv.Pull(ch.data[lo+i]-v, ch.sides[lo+i])
			}
		}
	}
	return 0
}

func (a *ADMM) setSteps(r rhos) {
	a.rhos = r
	invertLoop.Run(len(a.parts), a)
}

var invertLoop = pool.NewLoop(func(a *ADMM, p pool.Part) float64 {
	a.current.invert(p.Range(a.Size))
	return 0
})

// invert sets those frequencies of the step in x.
func (a *planes[T]) invert(lo, hi int) {
	re, im, r := a.Transfer.Re[lo:hi], a.Transfer.Im[lo:hi], a.rhos
	for i, rough := range a.Roughness()[lo:hi] {
		inverse := 1 / (r.onData*(re[i]*re[i]+im[i]*im[i]) + r.onEdges*rough + r.onBound)
		a.solve.Re[lo+i], a.solve.Im[lo+i] = T((r.onEdges-r.onData*im[i])*inverse), T(-r.onData*re[i]*inverse)
	}
}

// box returns the proximal map of the split of x, for the mean of that many tied cells.
func (a *ADMM) box(cells int) tv.Box[float64] {
	return tv.Box[float64]{Keep: 1 / (1 + a.Damping/(float64(cells)*a.onBound)), Lower: a.Lower, Upper: a.Upper}
}

// planeBox is that map for one cell.
func (a *planes[T]) planeBox() tv.Box[T] {
	b := a.box(1)
	return tv.Box[T]{Keep: T(b.Keep), Lower: T(b.Lower), Upper: T(b.Upper)}
}
