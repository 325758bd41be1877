package noise

import "math"

// A level is the data whose signal has about one size.
type level struct{ count, signal, squares, freedom float64 }

// fitVariance fits the variance floor + (1 − floor)·|signal|^power, where the second term
// has a mean of 1 and the power is that of counts, 1, or of a relative error, 2. It returns
// the deviations, or nil if one variance will do.
func (d *Data) fitVariance(m Model, kept []bool, o Observation) []float64 {
	const (
		// No datum gets over ten times the typical weight: the signal is only an estimate.
		leastFloor = 0.01
		// In deviance for each datum. Evening out less would gain under a tenth in variance.
		leastGain = 0.1
	)
	unit := d.meanSize(o.Signal)
	if !(unit > 0) {
		return nil
	}
	// The errors of prediction are independent, and hold little of the fit's own error.
	o.Residual = m.standardize(o.Residual, tempering)
	d.newFilter(m.Colour, kept).apply(o.Residual)
	for i := range o.Residual {
		o.Residual[i] *= m.tempered(i, tempering)
	}
	levels := d.levels(kept, unit, o)
	var count, freedom float64
	var means [3]float64
	for _, l := range levels {
		count, freedom = count+l.count, freedom+l.freedom
		means[1], means[2] = means[1]+l.count*l.signal, means[2]+l.count*l.signal*l.signal
	}
	variance := func(signal, floor float64, power int) float64 {
		if power == 2 {
			signal *= signal
		}
		return floor + (1-floor)*signal*count/means[power]
	}
	deviance := func(floor float64, power int) float64 {
		var squares, logDet float64
		for _, l := range levels {
			v := variance(l.signal, floor, power)
			squares, logDet = squares+l.squares/v, logDet+l.freedom*math.Log(v)
		}
		return freedom*math.Log(squares) + logDet
	}

	margin := max(significant, leastGain*freedom*square(caution(freedom/count)))
	if m.Deviations != nil {
		margin /= 2 // So that the choice settles.
	}
	least, bestFloor, bestPower := deviance(1, 1)-margin, 1.0, 0
	for power := 1; power <= 2; power++ {
		for floor := leastFloor; floor < 1; floor *= 1.1 {
			if v := deviance(floor, power); v < least {
				least, bestFloor, bestPower = v, floor, power
			}
		}
	}
	if bestPower == 0 {
		return nil
	}
	deviations := make([]float64, len(o.Signal))
	for i, signal := range o.Signal {
		deviations[i] = math.Sqrt(variance(math.Abs(signal)/unit, bestFloor, bestPower))
	}
	return deviations
}

// levels sorts the data that were fitted and are kept by the size of their signal.
func (d *Data) levels(kept []bool, unit float64, o Observation) (levels []level) {
	const bins = 32
	var count, signal, squares, fitted [bins + 1]float64
	for i, z := range o.Probes[0].Signs {
		if z != 0 && kept[i] {
			size := math.Abs(o.Signal[i]) / unit
			k := int(bins * size / (1 + size))
			count[k]++
			signal[k] += size
			squares[k] += o.Residual[i] * o.Residual[i]
			fitted[k] += o.influence(i)
		}
	}
	for _, sums := range [][]float64{count[:], signal[:], squares[:], fitted[:]} {
		d.sumAll(sums)
	}
	for k, n := range count {
		if n > 0 {
			levels = append(levels, level{n, signal[k] / n, squares[k], min(max(n-fitted[k], 0), n)})
		}
	}
	return levels
}
