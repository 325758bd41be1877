package resistivity

import (
	"cmp"
	"fmt"
	"math"
)

// data are the readings as they are fitted.
type data struct {
	factors  []float64 // Geometric, for the true surface.
	observed []float64 // Apparent resistivities.

	// logs are the logarithms of those, and weights their inverse errors, or 1 if these are estimated.
	// A reading that is left out has a weight of zero.
	logs, weights []float64
	estimated     bool

	used            int
	empty, reversed []int
	signWarning     string
}

func newData(s Survey, l layout, factors []float64, o Options) (d data, err error) {
	d = data{factors: factors, logs: make([]float64, len(factors)), weights: make([]float64, len(factors))}
	for i, r := range s.Readings {
		apparent := r.Value * factors[i]
		if s.Apparent {
			apparent /= cmp.Or(r.Factor, l.halfSpaceFactor(r))
		}
		if !finite(apparent) {
			apparent = math.NaN()
		}
		d.observed = append(d.observed, apparent)
	}
	d.mendSigns()
	for i, apparent := range d.observed {
		switch {
		case apparent > 0:
			d.used, d.logs[i], d.weights[i] = d.used+1, math.Log(apparent), 1
		case apparent < 0:
			d.reversed = append(d.reversed, i)
		default:
			d.empty = append(d.empty, i)
		}
	}
	if d.used < 3 {
		return d, fmt.Errorf("it takes at least 3 readings with a positive apparent resistivity, but there are %d", d.used)
	}
	return d, d.weigh(s.Readings, o)
}

// mendSigns allows for two conventions: resistances that are listed
// without their signs, and a pair of electrodes that is listed the other way round throughout.
func (d *data) mendSigns() {
	var positive, negative int
	for _, apparent := range d.observed {
		if apparent > 0 {
			positive++
		} else if apparent < 0 {
			negative++
		}
	}
	// Unsigned readings are negative wherever their factor is, and nowhere else.
	unsigned := negative > 0
	for i, apparent := range d.observed {
		unsigned = unsigned && !(apparent*d.factors[i] < 0)
	}
	switch {
	case unsigned:
		d.signWarning = fmt.Sprintf("%d resistances are positive where the order of their electrodes makes them negative: they are taken to be listed without their signs", negative)
		for i, apparent := range d.observed {
			d.observed[i] = math.Abs(apparent)
		}
	case negative > positive:
		d.signWarning = "most readings have the wrong sign, so all are reversed: check the order of the electrodes"
		for i := range d.observed {
			d.observed[i] *= -1
		}
	}
}

// weigh divides the weights by the relative errors, if any are given.
func (d *data) weigh(readings []Reading, o Options) error {
	var own []float64
	for i, r := range readings {
		if d.weights[i] > 0 && r.Error > 0 {
			own = append(own, r.Error)
		}
	}
	if d.estimated = own == nil && o.RelativeError == 0 && o.AbsoluteError == 0; d.estimated {
		return nil
	}
	usual := 0.0 // Stands in for an error that was rounded to zero.
	if own != nil {
		usual = median(own)
	}
	var errs []float64
	for i, r := range readings {
		if d.weights[i] > 0 {
			relative := cmp.Or(o.RelativeError, r.Error, usual) + o.AbsoluteError*math.Abs(d.factors[i])/d.observed[i]
			d.weights[i], errs = 1/max(relative, leastError), append(errs, relative)
		}
	}
	if typical := median(errs); typical >= 1 {
		return fmt.Errorf("a typical reading's error is %.3g times its value; a relative error is a share, such as 0.03, and an absolute one is in Ω", typical)
	}
	return nil
}

// leastError is about that of the finite elements. A closer fit would turn theirs into structure.
const leastError = 0.003

// knee is the share of a reading under which a prediction's logarithm gives way to its tangent. A trial
// model may give a reading the wrong sign, and must still have a misfit that leads back.
const knee = 0.2

// logOf returns what is compared with a reading's logarithm, given an apparent resistivity, and its derivative.
func (d *data) logOf(i int, apparent float64) (value, slope float64) {
	if d.weights[i] == 0 {
		return apparent, 0
	}
	bend := knee * d.observed[i]
	if apparent < bend {
		return math.Log(bend) + apparent/bend - 1, 1 / bend
	}
	return math.Log(apparent), 1 / apparent
}

// apparent is the inverse of logOf.
func (d *data) apparent(i int, value float64) float64 {
	switch bend := knee * d.observed[i]; {
	case !finite(d.factors[i]):
		return math.NaN()
	case d.weights[i] == 0:
		return value
	case value < math.Log(bend):
		return bend * (value - math.Log(bend) + 1)
	}
	return math.Exp(value)
}
