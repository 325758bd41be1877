package regularize

import "github.com/cauchy/cauchy/internal/kernels/vec"

// anderson accelerates a fixed-point iteration w ← g(w): it combines recent
// values of g so that their steps g(w) − w cancel as well as they can.
type anderson struct {
	// Changes from one iterate to the next. Those of the step are kept
	// orthonormal, and those of g undergo the same operations.
	stepChanges, valueChanges [andersonMemory][]float64
	lastStep, lastValue       []float64
	count                     int // of changes held; -1 before the first iterate
}

const andersonMemory = 16

func newAnderson(n int) *anderson {
	a := &anderson{lastStep: make([]float64, n), lastValue: make([]float64, n)}
	for i := range andersonMemory {
		a.stepChanges[i], a.valueChanges[i] = make([]float64, n), make([]float64, n)
	}
	return a
}

func (a *anderson) reset() { a.count = -1 }

// extrapolate sets dst to the next iterate, given g(w) and the step, and reports
// whether that is more than g(w) itself.
func (a *anderson) extrapolate(dst, value, step []float64) bool {
	if a.count < 0 {
		a.count = 0
	} else {
		a.remember(value, step)
	}
	copy(a.lastStep, step)
	copy(a.lastValue, value)
	copy(dst, value)
	for i := range a.count {
		vec.AddScaled(dst, -vec.Dot(a.stepChanges[i], step), a.valueChanges[i])
	}
	return a.count > 0
}

func (a *anderson) remember(value, step []float64) {
	a.count %= andersonMemory
	ds, dv := a.stepChanges[a.count], a.valueChanges[a.count]
	vec.Combine(ds, 1, step, -1, a.lastStep)
	vec.Combine(dv, 1, value, -1, a.lastValue)
	before := vec.Norm(ds)
	for i := range a.count {
		along := vec.Dot(a.stepChanges[i], ds)
		vec.AddScaled(ds, -along, a.stepChanges[i])
		vec.AddScaled(dv, -along, a.valueChanges[i])
	}
	norm := vec.Norm(ds)
	if norm <= 1e-8*before || !vec.Finite(1/norm) { // nothing new but rounding error
		a.count = 0
		return
	}
	vec.Scale(ds, 1/norm, ds)
	vec.Scale(dv, 1/norm, dv)
	a.count++
}
