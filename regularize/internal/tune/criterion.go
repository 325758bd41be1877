package tune

import (
	"cmp"
	"math"
	"slices"
)

// A Criterion picks a position on a curve.
type Criterion interface {
	// choose applies the rule as published. Checkpoints replay its points, so the
	// positions that it asks for, and their order, are part of their format.
	choose(t *tuner, c curve) choice
	// review checks a quadratic penalty's choice against the rest of the curve, and
	// may move it towards the prior.
	review(t *tuner, c *record, first choice) choice
	// verify checks a choice that has no warning against its converged solution, and
	// returns it or a better one.
	verify(t *tuner, c *record, chosen choice) choice
	// scores returns the rule's figure for each sample.
	scores(t *tuner, s samples) []float64
}

// A choice is a position, with a warning if it does not meet the rule.
type choice struct {
	position float64
	warning  string
}

const unsettled = "the iterations ran out while the weight was being chosen, so it is only the last one tried; raise the limit or precondition"

// A record is a curve that keeps its points.
type record struct {
	curve
	samples samples
}

type sample struct {
	position float64
	point
}

// samples are in order of position.
type samples []sample

func (r *record) at(position float64, withDOF bool) point {
	p := r.curve.at(position, withDOF)
	if p.final && p.misfit == 0 { // Cut short.
		return p
	}
	i, known := slices.BinarySearchFunc(r.samples, position, func(s sample, position float64) int { return cmp.Compare(s.position, position) })
	if !known {
		r.samples = slices.Insert(r.samples, i, sample{})
	}
	r.samples[i] = sample{position, p}
	return p
}

// nearest returns the index of the sample nearest to a position.
func (s samples) nearest(position float64) (index int) {
	for i := range s {
		if math.Abs(s[i].position-position) < math.Abs(s[index].position-position) {
			index = i
		}
	}
	return index
}

// cornerAbove looks for a corner of the L-curve from which the way down to sample i
// climbs the steep arm, where noise makes the solution. A corner is a local minimum
// of misfit·size (Regińska 1996); the steep arm begins once that has doubled.
func (s samples) cornerAbove(i int) (corner int, found bool) {
	product := func(i int) float64 { return math.Log(s[i].misfit) + math.Log(s[i].size) }
	peak := product(i)
	for k := i + 1; k < len(s)-1; k++ {
		peak = max(peak, product(k))
		if product(k) <= min(product(k-1), product(k+1)) && product(k) < peak-math.Ln2 {
			corner, found, peak = k, true, product(k)
		}
	}
	return corner, found
}
