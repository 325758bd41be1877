package impedance

import (
	"context"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

func rickerOf(hertz float64) []float64 { return testutil.Must(geo.Ricker(hertz, 0.004)) }

// bandPass returns a wavelet that is flat from 9 to 42 Hz, rotated in phase.
func bandPass(degrees float64) []float64 {
	const n, half = 512, 40
	spectrum := make([]complex128, n/2+1)
	for k := range spectrum {
		hertz := float64(k) / n / 0.004
		spectrum[k] = cmplx.Rect(max(min((hertz-4)/5, (62-hertz)/20, 1), 0), degrees*math.Pi/180)
	}
	periodic, w := fourier.NewFFT(n).Sequence(nil, spectrum), make([]float64, 2*half+1)
	for i := range w {
		w[i] = periodic[(i-half+n)%n] * math.Pow(math.Sin(math.Pi*float64(i)/(2*half)), 2)
	}
	return floats.ScaleTo(w, 1/vec.Norm(w), w)
}

// alongTraces convolves each trace of some length, mirrored at its ends.
func alongTraces(x []float64, samples int, kernel []float64) []float64 {
	y := make([]float64, len(x))
	blur := testutil.Must(operators.Convolution([]int{len(x) / samples, samples}, kernel, []int{1, len(kernel)}, operators.BoundaryReflect))
	if err := blur.Apply(y, x); err != nil {
		panic(err)
	}
	return y
}

// lowPassed returns the impedance whose logarithm is smoothed by a Gaussian of 100 ms.
func lowPassed(ln []float64, samples int) []float64 {
	kernel := make([]float64, 201)
	for i := range kernel {
		kernel[i] = math.Exp(-math.Pow(float64(i-100)/25, 2) / 2)
	}
	return exponential(alongTraces(ln, samples, floats.ScaleTo(kernel, 1/floats.Sum(kernel), kernel)))
}

func exponential(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = math.Exp(v)
	}
	return y
}

// A dippingSection has beds of random thickness, 7 samples on average, that dip gently.
type dippingSection struct{ ln, truth, background []float64 }

const dippingTraces, dippingSamples = 24, 400

func newDippingSection() (s dippingSection) {
	draws := vec.Normal(3*200, 5)
	tops := make([]float64, 200)
	for k := range tops {
		tops[k] = 3.5 * (draws[k]*draws[k] + draws[200+k]*draws[200+k])
	}
	floats.CumSum(tops, tops)
	for i := range dippingTraces * dippingSamples {
		t := float64(i % dippingSamples)
		bed, _ := slices.BinarySearch(tops, t+40-0.15*float64(i/dippingSamples))
		s.ln = append(s.ln, 8.5+t/1000+0.09*draws[400+bed])
	}
	s.truth, s.background = exponential(s.ln), lowPassed(s.ln, dippingSamples)
	return s
}

func (s dippingSection) record(wavelet []float64) []float64 {
	reflectivity := make([]float64, len(s.ln))
	for i := range reflectivity {
		if (i+1)%dippingSamples != 0 {
			reflectivity[i] = math.Tanh((s.ln[i+1] - s.ln[i]) / 2)
		}
	}
	return alongTraces(reflectivity, dippingSamples, wavelet)
}

func (s dippingSection) invert(data, wavelet []float64, o Options) (res Result, errorRatio float64) {
	seismic := Seismic{Shape: []int{len(data) / dippingSamples, dippingSamples}, Data: data, Wavelet: wavelet}
	res = testutil.Must(Invert(context.Background(), seismic, s.background[:len(data)], o))
	return res, scene.LogError(res.Impedance, s.truth[:len(data)]) / scene.LogError(s.background[:len(data)], s.truth[:len(data)])
}

// withNoise adds noise at a share of the signal's RMS.
func withNoise(signal []float64, share float64, noise []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(signal)), signal, share*vec.Norm(signal)/vec.Norm(noise), noise)
}

func TestRealNoiseAndAnInexactWavelet(t *testing.T) {
	s := newDippingSection()
	signal, white, drift := s.record(rickerOf(25)), vec.Normal(len(s.ln), 1), make([]float64, len(s.ln))
	inBand := alongTraces(white, dippingSamples, bandPass(0))
	for i := range drift {
		seconds := 0.004 * float64(i%dippingSamples)
		drift[i] = math.Cos(2*math.Pi*0.6*seconds+1) + math.Sin(2*math.Pi*1.3*seconds+float64(i/dippingSamples)/30)
	}
	muted := withNoise(signal, 0.3, inBand)
	for trace := range dippingTraces {
		vec.Fill(muted[trace*dippingSamples:][:3*trace], math.NaN())
	}
	// The bounds are errors of 0.05 and 0.06 against a background's 0.072.
	for name, c := range map[string]struct {
		data, wavelet []float64
		noise, most   float64
	}{
		"white":          {withNoise(signal, 0.3, white), rickerOf(25), 0.3, 0.69},
		"in band":        {withNoise(signal, 0.3, inBand), rickerOf(25), 0.3, 0.69},
		"flat band":      {withNoise(s.record(bandPass(0)), 0.1, inBand), bandPass(0), 0, 0.69},
		"drift":          {withNoise(withNoise(signal, 0.1, white), 0.03, drift), rickerOf(25), 0.1, 0.69},
		"drift, in band": {withNoise(withNoise(signal, 0.1, inBand), 0.03, drift), rickerOf(25), 0, 0.69},
		"20 Hz for 25":   {withNoise(signal, 0.03, white), rickerOf(20), 0, 0.83},
		"40 Hz for 25":   {withNoise(signal, 0.03, white), rickerOf(40), 0, 1},
		"muted":          {muted, rickerOf(25), 0, 0.69},
	} {
		for _, prior := range []Prior{PriorSmooth, PriorBlocky} {
			if testing.Short() && prior == PriorBlocky {
				continue
			}
			res, ratio := s.invert(c.data, c.wavelet, Options{Prior: prior})
			if !(ratio <= c.most) || (res.Solve.Warning != "") != strings.Contains(name, "Hz") {
				t.Errorf("%s, %s: %.2f of the background's error, with the warning %q", name, prior, ratio, res.Solve.Warning)
			}
			if name != "muted" {
				testutil.Near(t, name+": residual", res.Solve.ResidualNorm, floats.Distance(res.Predicted, c.data, 2), 1e-9)
			}
			if c.noise > 0 {
				testutil.Near(t, name+": noise", res.Noise, c.noise*stat.StdDev(signal, nil), 0.2)
			}
		}
	}
}

func TestADoubtfulWaveletLeavesTheBackground(t *testing.T) {
	s := newDippingSection()
	for _, degrees := range []float64{90, 180} {
		primaries := s.record(bandPass(degrees))
		multiples := slices.Concat(primaries[len(primaries)-37:], primaries[:len(primaries)-37])
		data := withNoise(withNoise(primaries, -0.6, multiples), 0.4, alongTraces(vec.Normal(len(s.ln), 1), dippingSamples, bandPass(0)))
		floats.Scale(1e4, data)
		for _, o := range []Options{{}, {Gain: 1}, {Gain: 500}, {Gain: 1e4}, {Gain: 1e7}, {Untied: true}, {Gain: 1e3, Tie: 0.1}} {
			for _, traces := range []int{1, dippingTraces} {
				res, ratio := s.invert(data[:traces*dippingSamples], rickerOf(25), o)
				if !(ratio <= 1.02) || res.Solve.Warning == "" {
					t.Errorf("%v°, %d traces, gain %v: %.3f of the background's error, with the warning %q", degrees, traces, o.Gain, ratio, res.Solve.Warning)
				}
			}
		}
		if _, ratio := s.invert(data, bandPass(degrees), Options{Untied: true, Tie: 0.8}); !(ratio < 0.9) {
			t.Errorf("%v°, vouched for, with a guessed gain: %.2f of the background's error", degrees, ratio)
		}
		tie := Options{Gain: 1e4, Tie: stat.Correlation(primaries, data, nil)}
		if res, ratio := s.invert(data, bandPass(degrees), tie); !(ratio < 0.85) || res.Gain != tie.Gain {
			t.Errorf("%v°, tied: %.2f of the background's error, gain %v", degrees, ratio, res.Gain)
		}
	}
}

func TestAWaveletWithoutTheLowCutKeepsTheBackground(t *testing.T) {
	s := newDippingSection()
	wavelet := bandPass(0)
	for i := range wavelet {
		wavelet[i] += 0.02 * math.Exp(-math.Pow(float64(i-len(wavelet)/2)/12, 2))
	}
	if _, ratio := s.invert(withNoise(s.record(bandPass(0)), 0.05, vec.Normal(len(s.ln), 1)), wavelet, Options{}); !(ratio < 1) {
		t.Errorf("%.2f of the background's error", ratio)
	}
}

// Release 1.0.0 wrote this file at its second iteration, with a gain too low to be believed.
func TestResumesAReleasedCheckpointOfWhiteNoise(t *testing.T) {
	seismic, s := synthetic(1, 4, 40, 0.01)
	for i, v := range seismic.Data {
		seismic.Data[i] = 1e4 * (v + 0.05)
	}
	o := Options{Gain: 1000, Settings: lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(p lsq.Progress) {
		if p.Iteration < 2 {
			t.Errorf("iteration %d is made again", p.Iteration)
		}
	}}}
	saved := testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/impedance-gain.ckpt"))
	testutil.OK(t, os.WriteFile(o.Settings.Checkpoint, saved, 0o600))
	res := testutil.Must(Invert(t.Context(), seismic, s.Background, o))
	if res.Solve.Status != lsq.Converged || !strings.Contains(res.Solve.Warning, "release 1.0") {
		t.Errorf("%v, with the warning %q", res.Solve.Status, res.Solve.Warning)
	}
	seismic.Data[7]++
	_, err := Invert(t.Context(), seismic, s.Background, o)
	testutil.ErrorSays(t, err, "different problem")
}

func TestF3AtItsWell(t *testing.T) {
	const samples, traces, atWell, top, base = 463, 72, 36, 75, 370
	rows := func(name, after string, columns int) (table [][]float64) {
		text := string(testutil.Must(os.ReadFile(testutil.Data(t, "well/"+name))))
		var values []float64
		for _, field := range strings.Fields(text[strings.Index(text, after)+len(after):]) {
			values = append(values, testutil.Must(strconv.ParseFloat(field, 64)))
		}
		return slices.Collect(slices.Chunk(values, columns))
	}
	var data []float64
	for _, row := range rows("export_inline362.ascii", "", samples+2)[:traces] {
		data = append(data, row[2:]...)
	}
	times, ln, counts := rows("F02-1_TD.txt", "", 2), make([]float64, samples), make([]float64, samples)
	for _, row := range rows("F02-1_logs.las", "(ASCII LOG DATA)", 7) {
		k := slices.IndexFunc(times, func(r []float64) bool { return r[0] > row[0] })
		if a, b := times[k-1], times[k]; row[4] > 0 {
			i := int(math.Round((a[1] + (b[1]-a[1])*(row[0]-a[0])/(b[0]-a[0])) / 4))
			counts[i]++
			ln[i] += (math.Log(row[4]) - ln[i]) / counts[i]
		}
	}
	first := slices.IndexFunc(counts, func(n float64) bool { return n > 0 })
	for i := range ln {
		if counts[i] == 0 {
			ln[i] = ln[max(i-1, first)]
		}
	}
	truth, background := exponential(ln)[top:base], lowPassed(ln, samples)
	before := scene.LogError(background[top:base], truth)
	testutil.Near(t, "the background's error", before, 0.110, 0.02)
	for _, hertz := range []float64{20, 30, 45} {
		for _, gain := range []float64{0, 1, 6500, 42000, -42000} {
			res := testutil.Must(Invert(t.Context(), Seismic{[]int{traces, samples}, data, rickerOf(hertz)}, background, Options{Gain: gain}))
			if after := scene.LogError(res.Impedance[atWell*samples:][top:base], truth); !(after <= 1.02*before) || res.Solve.Warning == "" {
				t.Errorf("%v Hz, gain %v: error %.4f from %.4f, with the warning %q", hertz, gain, after, before, res.Solve.Warning)
			}
		}
	}
}
