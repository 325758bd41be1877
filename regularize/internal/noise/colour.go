package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	maxOrder = 2

	// maxCorrelation bounds the whitening's gain, and with it the problem's condition.
	maxCorrelation = 0.98

	// Ignoring a correlation of ρ raises an estimate's variance by at most about 4ρ², and
	// a prior that does not suit x can feign one this small.
	leastCorrelation = 0.2

	// significant is the χ² of one degree of freedom that chance exceeds once in 1,000.
	significant = 10.83

	// akaike is what one more parameter gains by chance, in the same measure.
	akaike = 2

	// lags is where the cepstrum is cut off. Its terms fall faster than 1/lag.
	lags = 16
)

// A Colour is the partial autocorrelations of the noise along one axis. The first is
// the correlation between neighbours.
type Colour [maxOrder]float64

func colourOf(colours []Colour, axis int) Colour {
	if colours == nil {
		return Colour{}
	}
	return colours[axis]
}

// fitColour fits each axis in turn, with the others whitened. It returns nil for white noise.
func (d *Data) fitColour(start []Colour, standard []float64, kept []bool, o Observation) []Colour {
	colours, work := make([]Colour, len(d.shape)), make([]float64, len(standard))
	copy(colours, start)
	for range min(len(d.shape), 2) {
		for axis := range colours {
			colours[axis] = Colour{}
			copy(work, standard)
			d.newFilter(colours, kept).apply(work)
			colours[axis] = d.moments(axis, work, kept, o).likeliest(colourOf(start, axis))
		}
	}
	if !slices.ContainsFunc(colours, func(c Colour) bool { return c != Colour{} }) {
		return nil
	}
	return colours
}

// moments are all that the likelihood of a colour needs.
type moments struct {
	count  [maxOrder + 1]float64                             // Of the data with each order of filter.
	gram   [maxOrder + 1][maxOrder + 1][maxOrder + 1]float64 // Of those data and their predecessors.
	fitted [lags + 1]float64                                 // The sums along H's diagonals.
}

func (d *Data) moments(axis int, r []float64, kept []bool, o Observation) *moments {
	m := new(moments)
	stride, orders := d.orders(axis, kept)
	for i, order := range orders {
		if !kept[i] {
			continue
		}
		m.count[order]++
		for j := range int(order) + 1 {
			for k := range j + 1 {
				m.gram[order][j][k] += r[i-j*stride] * r[i-k*stride]
			}
		}
		for _, p := range o.Probes {
			z := p.Signs[i] / float64(len(o.Probes))
			for k := range min(lags, i/stride, (d.first+i)/stride%d.shape[axis]) + 1 {
				m.fitted[k] += z * p.Fitted[i-k*stride]
			}
		}
	}
	d.sumAll(m.count[:])
	d.sumAll(m.fitted[:])
	for order := range m.gram {
		for j := range order + 1 {
			d.sumAll(m.gram[order][j][:])
		}
	}
	return m
}

// deviance is −2 log of the restricted likelihood (Patterson and Thompson 1971) of noise
// with the correlation matrix C, for a fixed influence H and the likeliest σ:
//
//	(m − tr H) log rᵀC⁻¹r + log det C − tr(H log C).
//
// The last term allows for the part of the spectrum that the fit has taken out of r. Without
// that part a strong correlation looks like a perfect one, so each has the prior 1 − ρ².
func (m *moments) deviance(c Colour) float64 {
	taps := c.taps()
	var squares, logDet, count float64
	for order, t := range taps {
		for j := range order + 1 {
			squares += t[j] * t[j] * m.gram[order][j][j]
			for k := range j {
				squares += 2 * t[j] * t[k] * m.gram[order][j][k]
			}
		}
		logDet, count = logDet-2*m.count[order]*math.Log(t[0]), count+m.count[order]
	}
	// The diagonals of log C are the cepstrum: the power sums of the filter's roots, over the lag.
	t := taps[maxOrder]
	a, b := -t[1]/t[0], -t[2]/t[0]
	taken := -2 * m.fitted[0] * math.Log(t[0])
	for k, before, sum := 1, 2.0, a; k <= lags; k, before, sum = k+1, sum, a*sum+b*before {
		taken += 2 * m.fitted[k] * sum / float64(k)
	}
	return (count-m.fitted[0])*math.Log(squares) + logDet - taken + 4*math.Log(t[0])
}

// likeliest returns the colour of the lowest order that the data do not reject. An order
// that was assumed needs only Akaike's margin to stay, so that the choice settles.
func (m *moments) likeliest(assumed Colour) (best Colour) {
	least, doubt := m.deviance(best), math.Sqrt(caution(1-m.fitted[0]/floats.Sum(m.count[:])))
	for order := 1; order <= maxOrder; order++ {
		margin := significant
		if assumed[order-1] != 0 {
			margin = akaike
		}
		c := m.minimize(order)
		if deviance := m.deviance(c); deviance < least-margin && math.Abs(c[order-1]) >= leastCorrelation*doubt {
			best, least = c, deviance
		}
	}
	return best
}

// minimize is a compass search over the first few partial autocorrelations.
func (m *moments) minimize(order int) (best Colour) {
	least := m.deviance(best)
	for step := 0.25; step > 1e-3; {
		from := best
		for k := range 2 * order {
			c := from
			c[k/2] = min(max(c[k/2]+step*float64(1-2*(k%2)), -maxCorrelation), maxCorrelation)
			if deviance := m.deviance(c); deviance < least {
				best, least = c, deviance
			}
		}
		if best == from {
			step /= 2
		}
	}
	return best
}
