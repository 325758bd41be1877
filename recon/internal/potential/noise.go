package potential

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/regularize"
)

// LeastNoise is a share of the anomaly's range: prisms model nothing more closely.
const LeastNoise = 1e-3

// A NoiseModel says that station i has the error Level/Weights[i], unless it is a blunder.
type NoiseModel struct {
	Level    float64 // 0 for data that are taken as exact.
	Weights  []float64
	Doubtful []bool
	signal   float64 // The weighted norm of the trusted anomaly, less a plane.
	Warning  string
	unit     string
}

// NewNoiseModel screens the stations, and takes the noise from the options, the survey or the data.
func NewNoiseModel(stations [][3]float64, survey Survey, o Options, unit string) (NoiseModel, error) {
	count := len(stations)
	n := NoiseModel{unit: unit, Level: max(o.Noise, 0), Weights: vec.Fill(make([]float64, count), 1), Doubtful: make([]bool, count)}
	if o.Noise < 0 {
		n.signal = math.Inf(1)
		return n, nil
	}
	var relative []float64
	if o.Noise == 0 && survey.Errors != nil {
		n.Level, relative = slices.Sorted(slices.Values(survey.Errors))[count/2], make([]float64, count)
		for i, e := range survey.Errors {
			relative[i], n.Weights[i] = e/n.Level, n.Level/e
		}
	}
	x, y := Coordinate(stations, 0), Coordinate(stations, 1)
	screening, err := regularize.ScreenScattered(x, y, survey.Anomaly, relative)
	if err != nil {
		return n, err
	}
	if !o.LeastSquares {
		n.Doubtful = screening.Doubtful
	}
	x, y, values := n.Trusted(x), n.Trusted(y), n.Trusted(survey.Anomaly)
	local := slices.Clone(values)
	trend.Polynomials(x, y, 1).Remove(local)
	n.signal = vec.Norm(floats.MulTo(make([]float64, len(local)), local, n.Trusted(n.Weights)))
	least := LeastNoise * (floats.Max(local) - floats.Min(local))
	if n.Level > 0 {
		n.compare(screening.Scatter, least, relative != nil)
		return n, nil
	}
	n.Level, err = regularize.EstimateScatteredNoise(x, y, values)
	n.Level = max(n.Level, least)
	return n, err
}

// compare warns of a stated level that the scatter between neighbours belies. The survey's errors,
// which often leave out those of the reductions, are raised to it. A level in the options stands.
func (n *NoiseModel) compare(scatter, least float64, mayRaise bool) {
	// The scatter is good to a quarter, and worse from few stations. Errors that are too large do less harm.
	margin := 1.25 + 4/math.Sqrt(float64(len(n.Weights)))
	switch ratio := scatter / n.Level; {
	case scatter == 0:
	case ratio > margin && mayRaise:
		n.Warning = fmt.Sprintf("the stated errors, typically %.3g %s, look too small: neighbouring stations scatter by %.2g times as much, "+
			"so the errors were raised by that factor; set a noise level to overrule this", n.Level, n.unit, ratio)
		n.Level = scatter
	case ratio > margin:
		n.Warning = fmt.Sprintf("the stated noise of %.3g %s looks too small: neighbouring stations scatter by %.2g %s, so the model may be fitting noise", n.Level, n.unit, scatter, n.unit)
	case max(scatter, least)*margin*margin < n.Level:
		n.Warning = fmt.Sprintf("the stated errors, typically %.3g %s, look too large: neighbouring stations scatter by only %.2g %s, "+
			"so the model is weaker and deeper than the data allow", n.Level, n.unit, scatter, n.unit)
	}
}

// Trusted returns the values of the stations that are not doubtful.
func (n NoiseModel) Trusted(values []float64) (kept []float64) {
	for i, v := range values {
		if !n.Doubtful[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

// Errors returns each station's standard deviation.
func (n NoiseModel) Errors() []float64 {
	errors := make([]float64, len(n.Weights))
	for i, w := range n.Weights {
		errors[i] = n.Level / w
	}
	return errors
}
