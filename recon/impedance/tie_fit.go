package impedance

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A waveletFit is the wavelet at a well, with its shift in samples and its phase in radians.
type waveletFit struct {
	shift, phase, phaseError, gain, correlation float64
	wavelet, synthetic                          []float64
}

// A fitter refines the match that a search found, over the samples that it compared.
type fitter struct {
	*matcher
	earth, trace []complex128 // the spectra of the reflectivity and of the best stack
	mask         []float64
	from, to     int // the mask's extent

	whitener []float64 // the filter that makes the misfit white, within the band
	freedom  float64   // the number of independent samples of the misfit
}

// fit alternates between the wavelet and the spectrum of the misfit, which weighs the
// frequencies as maximum likelihood asks.
func (m *matcher) fit() waveletFit {
	f := &fitter{matcher: m, earth: m.of(m.reflectivity, m.start), trace: m.of(m.stacks[m.found.stack], 0), mask: make([]float64, m.samples)}
	for i, logged := range m.logged {
		if t := m.start + m.found.lag + i; logged > 0 && t >= 0 && t < m.samples && m.live[t] > 0 {
			if f.mask[t], f.to = 1, t+1; f.from == 0 && f.mask[0] == 0 {
				f.from = t
			}
		}
	}
	shift, shape := float64(m.found.lag), m.shape
	if !m.found.significant {
		synthetic := f.synthetic(shape, shift)
		gain := m.found.correlation * math.Sqrt(vec.WeightedSquares(m.stacks[0], f.mask)/vec.WeightedSquares(synthetic, f.mask))
		return f.result(shape, waveletFit{gain: gain, phaseError: math.Pi, correlation: m.found.correlation})
	}
	if !m.given {
		shape = f.withoutGeology()
	}
	f.whitener = vec.Fill(make([]float64, len(shape)), 1)
	var factor complex128
	for pass := range 3 {
		shift, factor = f.align(shape, shift)
		f.whiten(scaledBy(shape, factor), shift)
		if pass == 1 && !m.given {
			shape = f.reshaped(shape, factor/complex(cmplx.Abs(factor), 0), shift)
		}
	}
	fit := waveletFit{shift: shift, phase: cmplx.Phase(factor), gain: cmplx.Abs(factor), phaseError: f.phaseError(scaledBy(shape, factor), shift)}
	fit = f.result(shape, fit)
	fit.correlation = correlation(fit.synthetic, m.stacks[0], f.mask)
	return fit
}

func scaledBy(spectrum []complex128, factor complex128) []complex128 {
	return filtered(spectrum, func(int) complex128 { return factor })
}

// result adds the wavelet and its synthetic to a fit.
func (f *fitter) result(shape []complex128, fit waveletFit) waveletFit {
	spectrum := scaledBy(shape, cmplx.Rect(fit.gain, fit.phase))
	if fit.wavelet = f.wavelet(spectrum, f.half); f.given {
		fit.wavelet = f.series(spectrum, -f.half, 2*f.half+1)
	}
	fit.synthetic = f.synthetic(f.of(fit.wavelet, -f.half), fit.shift)
	return fit
}

func (f *fitter) synthetic(wavelet []complex128, shift float64) []float64 {
	return f.series(f.turned(filtered(f.earth, func(k int) complex128 { return wavelet[k] }), 0, shift), 0, f.samples)
}

// compared returns a series over the mask's extent, with zeros where it is not compared.
func (f *fitter) compared(series []float64) []float64 {
	vec.Mul(series, series, f.mask)
	return series[f.from:f.to]
}

func (f *fitter) whitened(spectrum []complex128) []complex128 {
	return filtered(spectrum, func(k int) complex128 { return complex(f.whitener[k], 0) })
}

// withoutGeology returns the zero-phase wavelet from the traces' power over the log's
// times, which is the wavelet's times the sum of the reflectivity's and the noise's.
func (f *fitter) withoutGeology() []complex128 {
	var windows [][]float64
	for _, trace := range f.near {
		windows = append(windows, trace[f.from:f.to])
	}
	power, _, err := f.signalPower(windows)
	if err != nil {
		return f.shape
	}
	offset := f.start + f.found.lag
	earth := f.smoothed(f.power(f.reflectivity[f.from-offset:f.to-offset]), f.half)
	explained, level := f.found.correlation*f.found.correlation, 0.0
	for k, p := range power {
		level += p * earth[k]
	}
	level /= vec.Dot(power, vec.Fill(make([]float64, len(power)), 1))
	for k := range power {
		power[k] /= explained*earth[k] + (1-explained)*level
	}
	return f.zeroPhase(power, f.half)
}

// regress fits the whitened trace by the synthetics of some wavelets. It returns their
// coefficients and the sum of the squared misfits, which is infinite if they are dependent.
func (f *fitter) regress(shift float64, wavelets ...[]complex128) ([]float64, float64) {
	trace := f.compared(f.series(f.whitened(f.trace), 0, f.samples))
	design := mat.NewDense(len(trace), len(wavelets), nil)
	for j, wavelet := range wavelets {
		design.SetCol(j, f.compared(f.synthetic(f.whitened(wavelet), shift)))
	}
	var normal mat.SymDense
	var cholesky mat.Cholesky
	var right, coefficients, predicted mat.VecDense
	normal.SymOuterK(1, design.T())
	right.MulVec(design.T(), mat.NewVecDense(len(trace), trace))
	if !cholesky.Factorize(&normal) || cholesky.SolveVecTo(&coefficients, &right) != nil {
		return make([]float64, len(wavelets)), math.Inf(1)
	}
	predicted.MulVec(design, &coefficients)
	return coefficients.RawVector().Data, vec.SquaredDistance(trace, predicted.RawVector().Data)
}

// align returns the best shift near a given one, and the factor that then rotates and scales the wavelet.
func (f *fitter) align(shape []complex128, near float64) (shift float64, factor complex128) {
	least, quadrature := math.Inf(1), scaledBy(shape, 1i)
	shift = near
	for step := f.period / 16; step > f.period/5000; step /= 4 {
		centre := shift
		for i := -3.0; i <= 3; i++ {
			if c, misfit := f.regress(centre+i*step, shape, quadrature); misfit < least {
				least, shift, factor = misfit, centre+i*step, complex(c[0], c[1])
			}
		}
	}
	return shift, factor
}

// whiten measures the misfit's spectrum. Its floor keeps the errors of the wavelet's
// faint edges from being magnified.
func (f *fitter) whiten(wavelet []complex128, shift float64) {
	const floor = 0.03
	misfit := f.synthetic(wavelet, shift)
	vec.Combine(misfit, 1, f.stacks[f.found.stack], -1, misfit)
	power := f.smoothed(f.power(f.compared(misfit)), f.half/2+1)
	least := floor*slices.Max(power) + 1e-100
	var sum, squares float64
	for k, p := range power {
		f.whitener[k] = math.Sqrt(least / (p + least))
		white := p / (p + least)
		sum, squares = sum+white, squares+white*white
	}
	f.freedom = max(f.found.overlap*sum*sum/(squares*float64(len(power))+1e-100), 1)
}

// reshaped multiplies the wavelet's spectrum by a broken line, real or complex, with as many
// knots as the well supports by Schwarz's criterion. With many it is the least-squares wavelet.
// The result is relative to the rotation, and its zero-phase twin has a peak of 1.
func (f *fitter) reshaped(shape []complex128, rotation complex128, shift float64) []complex128 {
	// The knots are spread over the band that has all but a thousandth of the power at each end.
	cumulative := make([]float64, len(shape)+1)
	for k, v := range shape {
		cumulative[k+1] = cumulative[k] + real(v)*real(v)
	}
	low, _ := slices.BinarySearch(cumulative, 0.001*cumulative[len(shape)])
	high, _ := slices.BinarySearch(cumulative, 0.999*cumulative[len(shape)])

	best, least := shape, math.Inf(1)
	for _, knots := range []int{1, 2, 3, 4, 6, 8, 12} {
		var parts, rotated [][]complex128
		for _, unit := range []complex128{1, 1i} {
			for knot := range knots {
				part := filtered(shape, func(k int) complex128 {
					place := float64(knots-1) * min(max(float64(k-low)/float64(max(high-low, 1)), 0), 1)
					return unit * complex(max(1-math.Abs(place-float64(knot)), 0), 0)
				})
				parts, rotated = append(parts, part), append(rotated, scaledBy(part, rotation))
			}
			// Two complex knots are only a phase and a shift, which align finds.
			if unit == 1i && knots <= 2 || 4*float64(len(parts)) > f.freedom {
				continue
			}
			c, misfit := f.regress(shift, rotated...)
			if criterion := f.freedom*math.Log(misfit) + float64(len(c))*math.Log(f.freedom); criterion < least {
				best, least = make([]complex128, len(shape)), criterion
				for j, part := range parts {
					for k, v := range part {
						best[k] += complex(c[j], 0) * v
					}
				}
			}
		}
	}
	twin := make([]complex128, len(best))
	for k, v := range best {
		twin[k] = complex(cmplx.Abs(v), 0)
	}
	return scaledBy(best, complex(1/f.series(twin, 0, 1)[0], 0))
}

// phaseError is the standard error of the intercept of a line through phase against frequency.
func (f *fitter) phaseError(wavelet []complex128, shift float64) float64 {
	signal := f.compared(f.synthetic(f.whitened(wavelet), shift))
	_, misfit := f.regress(shift, wavelet)
	power := f.power(signal)
	mean := f.meanRadians(power)
	var spread, total float64
	for k, p := range power {
		spread, total = spread+p*(f.radians(k)-mean)*(f.radians(k)-mean), total+p
	}
	return math.Sqrt(misfit / f.freedom / vec.Dot(signal, signal) * (1 + mean*mean*total/spread))
}
