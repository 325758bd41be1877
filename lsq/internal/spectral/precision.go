package spectral

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/tv"
)

// precisions holds the planes. Single precision halves the traffic and doubles the lanes. ADMM
// forgets its errors, so it may start there, and goes on in double before its steps are
// small enough for the rounding to show.
type precisions struct {
	current iterate
	single  *planes[float32] // Nil in double precision.
	double  *planes[float64] // In single precision, nil or a copy for State.

	rounding float64 // Of the largest value in single precision, in the data's units.
}

const (
	// Total variation flattens what is lower than the weight, which must be so many roundings.
	leastWeight = 1 << 8
	// The root mean square of the splits' gaps must be so many.
	leastGap = 1 << 6
	// After so many iterations a solve is after its last digits.
	mostSingleSteps = 100
	// A smaller torus stays in the cache anyway.
	leastSingleSize = 1 << 14
	// Magnitudes within this factor of 1 have squares and spectra far inside float32's range.
	singleRange = 0x1p20
)

// choosePrecision makes the planes for a start.
func (a *ADMM) choosePrecision(x []float64) {
	if a.MaySingle && a.Prox == nil && a.Size >= leastSingleSize {
		gain := math.Sqrt(a.Peak)
		size := max(largest(a.B), gain*max(largest(x), a.Lower, -a.Upper))
		moderate := func(v float64) bool { return v > 1/singleRange && v < singleRange }
		if a.rounding = 0x1p-24 * size; moderate(size) && moderate(a.Peak) && a.weightHidesRounding() {
			transfer := fft.NewTileOf[float32](a.Size)
			convert(transfer.Re, a.Transfer.Re)
			convert(transfer.Im, a.Transfer.Im)
			a.single = newPlanes[float32](a)
			a.single.equip(fft.NewPlanOf[float32](a.Shape), transfer)
			a.current = a.single
			return
		}
	}
	a.double = newPlanes[float64](a)
	a.useDouble()
}

func (a *ADMM) weightHidesRounding() bool {
	weight := a.Weight / math.Sqrt(a.Peak)
	return weight > leastWeight*a.rounding && weight < singleRange && a.Damping < singleRange*a.Peak
}

func (a *ADMM) useDouble() {
	a.double.equip(a.Plan, a.Transfer)
	a.current, a.single = a.double, nil
}

// checkPrecision leaves single precision when its time is up. It comes before a step's
// filters, so that the State after any step tells by its digits which precision made it.
func (a *ADMM) checkPrecision(disagreement float64) {
	if a.single == nil {
		return
	}
	rhos := a.onData + (float64(2*len(a.Shape))*a.onEdges+a.onBound)/a.Peak
	gap := math.Sqrt(disagreement / rhos / float64(a.Size*a.Channels))
	if gap > leastGap*a.rounding && a.count <= mostSingleSteps && a.weightHidesRounding() {
		return
	}
	a.inDouble()
	a.useDouble()
	a.setSteps(a.rhos)
}

// inDouble returns the planes that change, or a copy of them.
func (a *ADMM) inDouble() *planes[float64] {
	if a.single != nil {
		if a.double == nil {
			a.double = newPlanes[float64](a)
		}
		wide := a.double.changing()
		for k, plane := range a.single.changing() {
			convert(wide[k], plane)
		}
	}
	return a.double
}

func (a *ADMM) dropCopy() {
	if a.single != nil {
		a.double = nil
	}
}

// takeCopy goes on from the copy, in single precision only if that loses nothing.
func (a *ADMM) takeCopy() {
	if a.single == nil || a.double == nil {
		return
	}
	narrow := a.single.changing()
	for k, plane := range a.double.changing() {
		for i, v := range convert(narrow[k], plane) {
			if float64(v) != plane[i] {
				a.useDouble()
				return
			}
		}
	}
}

func convert[To, From tv.Float](to []To, from []From) []To {
	for i, v := range from[:len(to)] {
		to[i] = To(v)
	}
	return to
}

func largest(values []float64) (most float64) {
	for _, v := range values {
		if math.Abs(v) > most {
			most = math.Abs(v)
		}
	}
	return most
}
