package impedance

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// EstimateWavelet returns the zero-phase wavelet, with a peak of 1, that has the
// traces' amplitude spectrum less its floor of white noise. That is the true wavelet
// if the reflectivity is white and the data are zero-phase, of normal polarity; only
// a well can tell ([TieWell]). The seismic's own Wavelet is ignored.
func EstimateWavelet(seismic Seismic) ([]float64, error) {
	seismic.Wavelet = []float64{1}
	if err := seismic.check(); err != nil {
		return nil, fmt.Errorf("impedance: %w", err)
	}
	const enough = 500 // traces
	samples := seismic.Shape[len(seismic.Shape)-1]
	var traces [][]float64
	for trace := range slices.Chunk(seismic.Data, samples) {
		if hasSignal(trace) {
			traces = append(traces, trace)
		}
	}
	var chosen [][]float64
	for i := 0; i < len(traces); i += 1 + len(traces)/enough {
		chosen = append(chosen, traces[i])
	}
	s := newSpectra(2 * samples)
	power, half, err := s.signalPower(chosen)
	if err != nil {
		return nil, fmt.Errorf("impedance: %w", err)
	}
	return s.wavelet(s.zeroPhase(power, half), half), nil
}

func hasSignal(trace []float64) bool {
	return slices.ContainsFunc(trace, func(v float64) bool { return math.Abs(v) > 0 })
}

// waveletPeriods is how far an estimated wavelet reaches to each side, in periods of the
// mean frequency: 130 ms at 30 Hz. Longer ones take the geology's spectrum for their own.
const waveletPeriods = 4

// spectra transforms series that are padded with zeros to one even length, and periodic in it.
// A spectrum has the frequencies from zero to Nyquist's.
type spectra struct {
	n    int
	plan *fourier.FFT
}

func newSpectra(atLeast int) spectra {
	n := fft.Length(atLeast, true)
	return spectra{n, fourier.NewFFT(n)}
}

// radians is the frequency of an element, per sample.
func (s spectra) radians(k int) float64 { return 2 * math.Pi * float64(k) / float64(s.n) }

func (s spectra) wrap(t int) int { return (t%s.n + s.n) % s.n }

// of returns the spectrum of a series that starts at a time. A NaN counts as 0.
func (s spectra) of(series []float64, start int) []complex128 {
	padded := make([]float64, s.n)
	for t, v := range series {
		if !math.IsNaN(v) {
			padded[s.wrap(start+t)] += v
		}
	}
	return s.plan.Coefficients(nil, padded)
}

// series returns so many samples from a time on.
func (s spectra) series(spectrum []complex128, start, samples int) []float64 {
	padded, series := s.plan.Sequence(nil, spectrum), make([]float64, samples)
	for t := range series {
		series[t] = padded[s.wrap(start+t)] / float64(s.n)
	}
	return series
}

// filtered returns a spectrum times a function of its index.
func filtered(spectrum []complex128, response func(k int) complex128) []complex128 {
	product := make([]complex128, len(spectrum))
	for k, v := range spectrum {
		product[k] = v * response(k)
	}
	return product
}

// turned rotates a spectrum's phase by some radians, and delays it by some samples.
func (s spectra) turned(spectrum []complex128, phase, delay float64) []complex128 {
	return filtered(spectrum, func(k int) complex128 { return cmplx.Rect(1, phase-s.radians(k)*delay) })
}

// cosineTaper is 1 up to half of its reach, and falls to 0 at the whole.
func cosineTaper(distance, reach float64) float64 {
	return (1 + math.Cos(math.Pi*min(max(2*math.Abs(distance)/reach-1, 0), 1))) / 2
}

// wavelet returns the samples within half of time zero, tapered.
func (s spectra) wavelet(spectrum []complex128, half int) []float64 {
	w := s.series(spectrum, -half, 2*half+1)
	for i := range w {
		w[i] *= cosineTaper(float64(i-half), float64(half+1))
	}
	return w
}

// power returns the mean of the traces' periodograms, each of unit sum so that no wild trace rules.
func (s spectra) power(traces ...[]float64) []float64 {
	power := make([]float64, s.n/2+1)
	for _, trace := range traces {
		tapered, mean, known := make([]float64, len(trace)), 0.0, 0.0
		for _, v := range trace {
			if !math.IsNaN(v) {
				mean, known = mean+v, known+1
			}
		}
		for t, v := range trace {
			if fromEnd := float64(min(t, len(trace)-1-t)) + 0.5; !math.IsNaN(v) {
				// A tenth at each end is tapered, against leakage.
				tapered[t] = (v - mean/known) * (1 - math.Cos(math.Pi*min(10*fromEnd/float64(len(trace)), 1))) / 2
			}
		}
		norm := vec.Norm(tapered)
		if !(norm > 1e-9*math.Abs(mean/known)) {
			continue
		}
		vec.Scale(tapered, 1/norm, tapered)
		for k, v := range s.of(tapered, 0) {
			power[k] += (real(v)*real(v) + imag(v)*imag(v)) / float64(len(traces))
		}
	}
	return power
}

// smoothed keeps the detail of a power spectrum that a wavelet of this half-length can have, by
// a Gaussian window on the lags (Blackman and Tukey 1958), which keeps it positive.
func (s spectra) smoothed(power []float64, half int) []float64 {
	spectrum := make([]complex128, len(power))
	for k, p := range power {
		spectrum[k] = complex(p, 0)
	}
	lags := s.series(spectrum, 0, s.n)
	for t := range lags {
		lag := float64(min(t, s.n-t)) / (float64(half) / 2)
		lags[t] *= math.Exp(-lag * lag / 2)
	}
	smooth := make([]float64, len(power))
	for k, v := range s.of(lags, 0) {
		smooth[k] = max(real(v), 0)
	}
	return smooth
}

// meanRadians is the mean frequency of a power spectrum.
func (s spectra) meanRadians(power []float64) float64 {
	var moment, total float64
	for k, p := range power {
		moment, total = moment+p*s.radians(k), total+p
	}
	return moment / total
}

// signalPower returns the traces' smoothed power above that of white noise, and the
// half-length that suits their wavelet.
func (s spectra) signalPower(traces [][]float64) (power []float64, half int, err error) {
	raw := s.power(traces...)
	if slices.Max(raw) == 0 {
		return nil, 0, errors.New("no wavelet can be estimated: the traces are dead or constant")
	}
	half = len(traces[0]) / 8
	for range 2 { // The length depends on the band, and the band on the smoothing.
		power = s.smoothed(raw, max(half, 2))
		// Sampled data have no signal near Nyquist's frequency. Twice the level there is
		// above the noise's ripples, which the square root would magnify.
		top := slices.Sorted(slices.Values(power[len(power)*4/5:]))
		floor := min(top[len(top)/2], slices.Max(power)/4)
		for k, p := range power {
			power[k] = max(p-floor, 0) * min(max(p/(floor+math.SmallestNonzeroFloat64)-1, 0), 1)
		}
		half = max(min(int(waveletPeriods*2*math.Pi/s.meanRadians(power)), len(traces[0])/2), 2)
	}
	return power, half, nil
}

// zeroPhase returns the spectrum of the wavelet with this power and a peak of 1. Smoothing
// has spread power to frequency zero, where no wavelet has any, so that is taken out again.
func (s spectra) zeroPhase(power []float64, half int) []complex128 {
	spectrum := make([]complex128, len(power))
	for k, p := range power {
		widths := s.radians(k) * float64(half) / 2
		spectrum[k] = complex(math.Sqrt(p)*-math.Expm1(-widths*widths/2), 0)
	}
	peak := s.series(spectrum, 0, 1)[0]
	return filtered(spectrum, func(int) complex128 { return complex(1/peak, 0) })
}
