package regularize

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/noise"
)

// Noise describes the errors of the data. Only the rules [UnknownNoise] and [Robust] look for
// more than Sigma. Under MPI, Deviations and Outliers cover this process's rows.
type Noise struct {
	// Sigma is the standard deviation of one datum, after weighting. If that varies, it
	// is the root mean square.
	Sigma float64

	// Deviations holds each datum's own, if the noise grows with the signal.
	Deviations []float64

	// Correlation holds that of neighbours along each axis, if the noise is coloured.
	Correlation []float64

	// Outliers lists the data that were left out of the fit, in rising order.
	Outliers []int
}

// String says in a line what was found, such as "σ 0.02, correlated by [0 0.71], 12 outliers".
func (n Noise) String() string {
	parts := []string{fmt.Sprintf("σ %.3g", n.Sigma)}
	if len(n.Deviations) > 0 {
		parts = append(parts, fmt.Sprintf("growing with the signal from %.3g to %.3g", slices.Min(n.Deviations), slices.Max(n.Deviations)))
	}
	if n.Correlation != nil {
		parts = append(parts, fmt.Sprintf("correlated by %.2g", n.Correlation))
	}
	if len(n.Outliers) > 0 {
		parts = append(parts, countOutliers(len(n.Outliers)))
	}
	return strings.Join(parts, ", ")
}

func countOutliers(count int) string {
	if count == 1 {
		return "1 outlier"
	}
	return fmt.Sprintf("%d outliers", count)
}

// describe returns a model in the public form.
func describe(m noise.Model) Noise {
	n := Noise{Sigma: m.Sigma, Outliers: m.Outliers}
	for _, deviation := range m.Deviations {
		n.Deviations = append(n.Deviations, n.Sigma*deviation)
	}
	for _, colour := range m.Colour {
		n.Correlation = append(n.Correlation, colour[0])
	}
	return n
}

// checkNoise gives a result without a warning that of its residual. A Misfit says
// itself what the noise is.
func (t *Tuned) checkNoise(problem lsq.Problem) (err error) {
	if problem.Misfit != nil {
		return nil
	}
	// A solve's warning may be about one process's rows.
	warnings := []float64{float64(len(t.Warning))}
	if group := operators.GroupOf(problem.A); group != nil {
		err = group.Sum(warnings)
	}
	if err == nil && warnings[0] == 0 {
		t.Products++
		t.Warning, err = noiseWarning(problem, t.X, t.ResidualNorm/t.Noise.Sigma)
	}
	return err
}

// noiseWarning says, for one product with A, whether the residual at x plainly belies
// white noise. Its norm is chi times the noise's σ. All processes must call it.
func noiseWarning(problem lsq.Problem, x []float64, chi float64) (string, error) {
	data, err := noise.NewData(problem, nil)
	if err != nil {
		return "", err
	}
	_, residual, unit, err := data.Residual(x)
	if err != nil || unit == 0 {
		return "", err
	}
	const advice = ", which misleads the choice of weight; the rule UnknownNoise allows for that"
	switch outliers, correlation := data.Symptoms(residual, min(chi*chi/data.Count(), 1)); {
	case outliers > 0:
		return fmt.Sprintf("the residual has %s, so the data hold blunders or their noise is uneven", countOutliers(outliers)) + advice, data.Err
	case correlation > 0:
		return fmt.Sprintf("neighbouring residuals have a correlation of %.2f, so the noise is coloured or the operator inexact", correlation) + advice, data.Err
	}
	return "", data.Err
}
