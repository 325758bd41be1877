package blind

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Margins of evidence, in nats for each datum.
const (
	// A shape of two parameters is preferred to a kernel that is free and gains less than this.
	shapeMargin = 0.005

	// A kernel must beat the best Gaussian, which also stands for a soft scene, by the first
	// to be used, and by the second to be trusted.
	leastGain, sureGain = 0.015, 0.03
)

// judge chooses between the free kernel, the simple shapes and no blur.
func (s *search) judge(free candidate) Result {
	along, across, _ := free.axes()
	if free.negligible() {
		return Result{Kernel: impulse(), Sharp: true}
	}
	shapes := s.rivals()
	if straight := across < 0.7+along/8; straight {
		shapes = append(shapes, s.stage.bestStreak(free.Array))
	}
	best, margin := free, shapeMargin
	for _, shape := range shapes {
		if shape.evidence > best.evidence-margin {
			best, margin = shape, 0
		}
	}
	isShape := margin == 0
	soft := s.stage.bestGaussian()
	gain := best.evidence - soft.evidence
	if gain < sureGain && !isShape && s.overview != nil {
		// A shake may leave little but noise and compression in the finest detail. A coarser
		// level has more chance patterns to fit, so its word counts half.
		gain = max(gain, (s.overviewBest.evidence-s.overview.bestGaussian().evidence)/2)
	}
	width, _, _ := soft.axes()
	const swamped = 0.3 // A pixel's noise over a gradient's variance, which is 0.5 for noise alone.
	switch {
	case isShape && gain > 0:
		return best.result("")
	case gain < sureGain && width > 2 && s.stage.noise > swamped*s.stage.variance: // A wide Gaussian is no safer, and rings.
		return best.result("noise hides most of the blur, so the estimated PSF may be wrong")
	case gain < leastGain:
		if gain > 0 && along > 2*width+2 {
			return soft.result("the picture may be shaken, but too little of it shows how, so at most a round blur was undone")
		}
		return soft.result("")
	case gain < sureGain:
		return best.result("the estimated PSF explains the picture hardly better than a round blur, so it may be wrong")
	}
	return best.result(s.misgiving(best.Array))
}

// judgeRefined puts the kernel where the start was.
func (s *search) judgeRefined(refined candidate) Result {
	if refined.evidence < s.stage.evidence(s.start) {
		return Result{Kernel: s.start}
	}
	y, x := refined.centroid()
	startY, startX := s.start.centroid()
	k := refined.zoomedAbout(math.Round(y-startY), math.Round(x-startX), 1, 0, 2*s.radius)
	if refined.evidence < s.stage.bestGaussian().evidence-leastGain {
		return Result{Kernel: k, Doubt: "even refined, the PSF explains the picture worse than a round blur; estimate it afresh"}
	}
	return Result{Kernel: k, Doubt: s.misgiving(refined.Array)}
}

// misgiving says what is implausible about a free kernel, if anything.
func (s *search) misgiving(k Array) string {
	const mostArea = 40 // for each pixel of its standard deviation. A path a few pixels wide has 10 to 30.
	along, _, _ := k.axes()
	switch {
	case 1/vec.Dot(k.Data, k.Data) > mostArea*along:
		return "the estimated PSF is a cloud and not a camera's path, so it is probably wrong; repeated patterns, noise and a blur that varies can cause that"
	case k.radius() >= s.radius:
		return fmt.Sprintf("the estimated PSF fills the %d pixels that this picture can show, so it may be cut short or wrong", 2*s.radius+1)
	}
	return ""
}

func (s *search) withoutEdges() Result {
	if s.start.Data != nil {
		return Result{Kernel: s.start, Doubt: "the picture has too few edges to refine the PSF by"}
	}
	return Result{Kernel: impulse(), Sharp: true, Doubt: "the picture has too few edges to show its blur, so it was left as it is"}
}

func (c candidate) result(doubt string) Result {
	if c.negligible() {
		return Result{impulse(), true, doubt}
	}
	return Result{c.Array, false, doubt}
}

// negligible reports whether a kernel is no wider than a good lens's, or is a point in a faint haze.
func (a Array) negligible() bool {
	const lens, haze, point = 1.1, 2, 0.18
	along, _, _ := a.axes()
	return along < lens || along < haze && a.peak() > point
}
