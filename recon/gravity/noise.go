package gravity

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/regularize"
)

const leastNoise = 1e-3 // Of the anomaly's range: prisms model nothing more closely.

// A noiseModel says that station i has the error level/weights[i], unless it is a blunder.
type noiseModel struct {
	level    float64 // 0 for data that are taken as exact.
	weights  []float64
	doubtful []bool
	signal   float64 // The weighted norm of the trusted anomaly, less a plane.
	warning  string
}

// newNoiseModel screens the stations, and takes the noise from the options, the survey or the data.
func newNoiseModel(stations [][3]float64, survey Survey, o Options) (noiseModel, error) {
	count := len(stations)
	n := noiseModel{level: max(o.Noise, 0), weights: vec.Fill(make([]float64, count), 1), doubtful: make([]bool, count)}
	if o.Noise < 0 {
		n.signal = math.Inf(1)
		return n, nil
	}
	var relative []float64
	if o.Noise == 0 && survey.Errors != nil {
		n.level, relative = slices.Sorted(slices.Values(survey.Errors))[count/2], make([]float64, count)
		for i, e := range survey.Errors {
			relative[i], n.weights[i] = e/n.level, n.level/e
		}
	}
	x, y := coordinate(stations, 0), coordinate(stations, 1)
	screening, err := regularize.ScreenScattered(x, y, survey.Anomaly, relative)
	if err != nil {
		return n, err
	}
	if !o.LeastSquares {
		n.doubtful = screening.Doubtful
	}
	x, y, values := n.trusted(x), n.trusted(y), n.trusted(survey.Anomaly)
	local := slices.Clone(values)
	trend.Polynomials(x, y, 1).Remove(local)
	n.signal = vec.Norm(floats.MulTo(make([]float64, len(local)), local, n.trusted(n.weights)))
	least := leastNoise * (floats.Max(local) - floats.Min(local))
	if n.level > 0 {
		n.compare(screening.Scatter, least, relative != nil)
		return n, nil
	}
	n.level, err = regularize.EstimateScatteredNoise(x, y, values)
	n.level = max(n.level, least)
	return n, err
}

// compare warns of a stated level that the scatter between neighbours belies. The survey's errors,
// which often leave out those of the reductions, are raised to it. A level in the options stands.
func (n *noiseModel) compare(scatter, least float64, mayRaise bool) {
	// The scatter is good to a quarter, and worse from few stations. Errors that are too large do less harm.
	margin := 1.25 + 4/math.Sqrt(float64(len(n.weights)))
	switch ratio := scatter / n.level; {
	case scatter == 0:
	case ratio > margin && mayRaise:
		n.warning = fmt.Sprintf("the stated errors, typically %.3g mGal, look too small: neighbouring stations scatter by %.2g times as much, "+
			"so the errors were raised by that factor; set a noise level to overrule this", n.level, ratio)
		n.level = scatter
	case ratio > margin:
		n.warning = fmt.Sprintf("the stated noise of %.3g mGal looks too small: neighbouring stations scatter by %.2g mGal, so the model may be fitting noise", n.level, scatter)
	case max(scatter, least)*margin*margin < n.level:
		n.warning = fmt.Sprintf("the stated errors, typically %.3g mGal, look too large: neighbouring stations scatter by only %.2g mGal, "+
			"so the model is weaker and deeper than the data allow", n.level, scatter)
	}
}

// trusted returns the values of the stations that are not doubtful.
func (n noiseModel) trusted(values []float64) (kept []float64) {
	for i, v := range values {
		if !n.doubtful[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

// errors returns each station's standard deviation.
func (n noiseModel) errors() []float64 {
	errors := make([]float64, len(n.weights))
	for i, w := range n.weights {
		errors[i] = n.level / w
	}
	return errors
}
