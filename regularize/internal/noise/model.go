// Package noise describes the errors of data, and fits that description to a residual.
//
// Apart from outliers, the error of datum i is σ·Deviations[i] times a stationary
// autoregression of unit variance, which is separable over the data's axes.
package noise

import (
	"math"
	"slices"
)

// A Model is the noise in this process's data. The zero value is white.
type Model struct {
	Sigma      float64
	Deviations []float64 // With a mean square of 1. Nil is all ones.
	Colour     []Colour  // For each axis. Nil is white.
	Outliers   []int     // In rising order.
	gross      []int     // Those of them that are beyond doubt.
}

func (m Model) deviation(i int) float64 {
	if m.Deviations == nil {
		return 1
	}
	return m.Deviations[i]
}

// An Observation is what a fit under some model shows of the noise.
type Observation struct {
	Signal   []float64 // A x.
	Residual []float64 // With the user's weights, but not whitened.
	Unit     float64   // Of the residual.

	Probes []Probe
}

// A Probe is random signs z, which are 0 for data that were left out, and H z: how the
// whitened fit follows them.
type Probe struct{ Signs, Fitted []float64 }

// influence estimates H's diagonal element i.
func (o *Observation) influence(i int) (mean float64) {
	for _, p := range o.Probes {
		mean += p.Signs[i] * p.Fitted[i]
	}
	return mean / float64(len(o.Probes))
}

// Freedom returns 1 − tr H/m, the share of the degrees of freedom left to the residual.
func (d *Data) Freedom(o Observation) float64 {
	var fitted, count float64
	for i, z := range o.Probes[0].Signs {
		fitted, count = fitted+o.influence(i), count+z*z
	}
	d.sum(&fitted, &count)
	return min(1-fitted/count, 1)
}

// caution is the factor on the evidence that a finding needs. Where the fit takes most of the
// freedom, the residual shows the ways in which the prior is wrong as much as the noise.
func caution(freedom float64) float64 { return max(1, 0.5/freedom) }

// OutliersOnly returns the model without its deviations and colour.
func (m Model) OutliersOnly() Model { return Model{Outliers: m.Outliers, gross: m.gross} }

// VerySmooth reports a colour so strong that it is more likely signal which the fit has missed.
func (m Model) VerySmooth() bool {
	return slices.ContainsFunc(m.Colour, func(c Colour) bool { return c[0] > 0.9 })
}

// Fit returns the model that an observation, made under the assumed one, supports.
func (d *Data) Fit(assumed Model, o Observation) (m Model) {
	// A fit shrinks the variance of its own residuals by the freedom, and swells that of
	// the data which it left out by as much.
	shrinkage := math.Sqrt(d.Freedom(o))
	studentized := slices.Clone(o.Residual)
	for _, i := range assumed.Outliers {
		studentized[i] *= shrinkage * shrinkage
	}

	// The loudest data pass for outliers until the variance is known, and the reverse.
	const alternations = 4
	m = Model{Deviations: assumed.Deviations, Colour: assumed.Colour}
	var kept []bool
	for round := range alternations {
		m.Outliers, m.gross = d.outliers(m.standardize(studentized, 0), shrinkage*shrinkage)
		if kept = d.kept(m.Outliers, assumed.Outliers); round == 0 || round == alternations-1 {
			m.Colour = d.fitColour(assumed.Colour, m.standardize(o.Residual, tempering), kept, o)
		}
		before := m.Deviations
		if m.Deviations = d.fitVariance(m, kept, o); round == 0 && before == nil && m.Deviations == nil {
			break
		}
	}
	m.Sigma = d.whitenedRMS(m, 0, o, kept) / shrinkage
	return m
}

// PredictsBetter reports whether one fit's GCV, on the data that the model has whitened,
// is under another's by more than one degree of freedom's worth. Under a VerySmooth model
// it need only be not significantly over.
func (d *Data) PredictsBetter(m Model, one, other Observation) bool {
	kept := d.kept(m.Outliers)
	gcv := func(o Observation) float64 { return d.whitenedRMS(m, tempering, o, kept) / d.Freedom(o) }
	margin := float64(akaike)
	if m.VerySmooth() {
		margin, m.Deviations = -significant, nil
	}
	return 2*d.count*math.Log(gcv(other)/gcv(one)) > margin
}

func (d *Data) whitenedRMS(m Model, share float64, o Observation, kept []bool) float64 {
	standard := m.standardize(o.Residual, share)
	d.newFilter(m.Colour, kept).apply(standard)
	var squares, count float64
	for i, v := range standard {
		if kept[i] {
			squares, count = squares+v*v, count+1
		}
	}
	d.sum(&squares, &count)
	return o.Unit * math.Sqrt(squares/count)
}

// tempered returns a datum's deviation, once a share of the variance is spread evenly.
func (m Model) tempered(i int, share float64) float64 {
	return math.Sqrt(share + (1-share)*square(m.deviation(i)))
}

func (m Model) standardize(r []float64, share float64) []float64 {
	standard := make([]float64, len(r))
	for i, v := range r {
		standard[i] = v / m.tempered(i, share)
	}
	return standard
}

// Differ reports whether the later model b would change a's solution enough to matter.
func (d *Data) Differ(a, b Model) bool {
	// Weights that are off by a share δ raise an estimate's variance by about 4δ².
	const tolerable = 0.15
	var missed, wronged, squares float64
	for _, i := range b.gross {
		if _, known := slices.BinarySearch(a.Outliers, i); !known {
			missed++
		}
	}
	for _, i := range a.Outliers {
		if _, still := slices.BinarySearch(b.Outliers, i); !still {
			wronged++
		}
	}
	for i, used := range d.used {
		if used && (a.Deviations != nil || b.Deviations != nil) {
			squares += square(math.Log(a.deviation(i) / b.deviation(i)))
		}
	}
	before, after := float64(len(a.Outliers)), float64(len(b.Outliers))
	d.sum(&missed, &wronged, &squares, &before, &after)
	squares /= d.count
	for axis := range d.shape {
		p, q := colourOf(a.Colour, axis), colourOf(b.Colour, axis)
		for k := range p {
			squares += square(math.Atanh(p[k]) - math.Atanh(q[k]))
		}
	}
	// Each outlier that is not gross adds some 20σ² to the misfit.
	manyMore := 20*(after-before) > tolerable*d.count && after-before > 2
	return missed > 0 || manyMore || wronged > tolerable*before || squares > tolerable*tolerable
}

func square(v float64) float64 { return v * v }
