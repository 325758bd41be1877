package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// outliers lists the residuals that are too large for normal noise, at a false discovery
// rate of 1% (Benjamini and Hochberg 1995). The gross ones lie half as far out again.
func (d *Data) outliers(r []float64, freedom float64) (all, gross []int) {
	const rate, grossly, rounds = 0.01, 1.5, 8
	sigma := d.spread(r)
	if sigma == 0 {
		return nil, nil
	}
	// Student's distribution allows for the error in σ, whose estimate is about half efficient.
	null := distuv.StudentsT{Sigma: sigma * math.Sqrt(caution(freedom)), Nu: max(freedom*d.count/2, 1)}
	limit := func(found int) float64 { return -null.Quantile(rate * float64(found+1) / d.count / 2) }
	found := 0
	for range rounds {
		before := found
		all = d.beyond(r, limit(found))
		if found = d.Total(len(all)); found == before {
			break
		}
	}
	farther := grossly * limit(found)
	all = d.abrupt(r, all)
	gross = slices.DeleteFunc(slices.Clone(all), func(i int) bool { return math.Abs(r[i]) <= farther })
	return all, gross
}

// abrupt drops the suspects that the residual runs up to smoothly, along some axis, from
// data that are kept. They are signal that the fit has missed, and would go on missing.
func (d *Data) abrupt(r []float64, suspects []int) []int {
	kept := d.kept(suspects)
	stride := 1
	for _, n := range slices.Backward(d.shape) {
		// at returns the residual some steps along the axis, or 0 beyond its ends.
		at := func(i, steps int) (value float64, isKept bool) {
			j, place := i+steps*stride, (d.first+i)/stride%n+steps
			if j < 0 || j >= len(r) || place < 0 || place >= n {
				return 0, false
			}
			return r[j], kept[j]
		}
		approach := func(i, direction int) {
			last, lastKept := at(i, -direction)
			earlier, earlierKept := at(i, -2*direction)
			next, _ := at(i, direction)
			near := func(v float64) bool { return v/r[i] > 0.5 }
			kept[i] = kept[i] || lastKept && (near(last) || earlierKept && near(2*last-earlier) && near(next))
		}
		for _, i := range suspects {
			approach(i, 1)
		}
		for _, i := range slices.Backward(suspects) {
			approach(i, -1)
		}
		stride *= n
	}
	if suspects = slices.DeleteFunc(suspects, func(i int) bool { return kept[i] }); len(suspects) == 0 {
		return nil
	}
	return suspects
}

func (d *Data) beyond(r []float64, limit float64) (indices []int) {
	for i, v := range r {
		if d.used[i] && math.Abs(v) > limit {
			indices = append(indices, i)
		}
	}
	return indices
}

// spread returns the deviation of normal values among outliers. It is the fixed point of a
// trimmed mean square, from the median. Zeros, which are data that A cannot reach, do not count.
func (d *Data) spread(r []float64) float64 {
	const (
		medianSize   = 0.6745 // Of a unit normal.
		cut          = 3
		varianceKept = 0.9733 // Of a unit normal's values within the cut.
	)
	within := func(limit float64) (count, squares float64) {
		for i, v := range r {
			if v != 0 && math.Abs(v) <= limit && d.used[i] {
				count, squares = count+1, squares+v*v
			}
		}
		d.sum(&count, &squares)
		return count, squares
	}
	all, _ := within(math.Inf(1))
	if all == 0 {
		return 0
	}
	// The median is at most twice the mean. Bisect its logarithm.
	median := 2 * d.meanSize(r) * d.count / all
	for step := 64.0; step > 0.05; step /= 2 {
		if count, _ := within(median * math.Exp(-step)); 2*count >= all {
			median *= math.Exp(-step)
		}
	}
	sigma := median / medianSize
	for range 3 {
		count, squares := within(cut * sigma)
		sigma = math.Sqrt(squares / count / varianceKept)
	}
	return sigma
}

// Symptoms returns what a residual shows without a probe: how many of its elements are
// gross outliers, and the correlation of neighbours if it is beyond doubt and does harm.
// The fit leaves it that share of the degrees of freedom.
func (d *Data) Symptoms(r []float64, freedom float64) (outliers int, correlation float64) {
	// Under this, the noise's variance in smooth components is not doubled.
	const harmless = 0.3
	// A datum that the fit cannot follow keeps all its variance, 1/freedom times the
	// residual's mean. That is the caution due to half the freedom.
	all, gross := d.outliers(r, freedom/2)
	m := d.moments(len(d.shape)-1, r, d.kept(all), Observation{})
	g, h := m.gram[1], m.gram[2]
	correlation = (g[1][0] + h[1][0]) / math.Sqrt(g[0][0]+h[0][0]) / math.Sqrt(g[1][1]+h[1][1])
	// White noise correlates by chance, and by at most tr H/(m − tr H) from the part that was fitted.
	if !(correlation > max(harmless, math.Hypot(math.Sqrt(significant/d.count), 1/freedom-1))) {
		correlation = 0
	}
	return d.Total(len(gross)), correlation
}
