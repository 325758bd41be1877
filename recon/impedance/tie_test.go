package impedance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/recon/impedance"
)

// A site is a well and the traces round it, made in continuous time from exact
// reflection coefficients.
type site struct {
	seismic impedance.Seismic
	well    impedance.Well
	wavelet []float64 // at the samples, with its gain
	start   float64   // the true time of the log's top
}

type siteOptions struct {
	seed         uint64
	phase, shift float64 // degrees, and the seconds by which the table is early
	noise        float64 // in the wavelet's band, as a share of the signal's RMS
	traces       int
}

const siteInterval, siteSamples, siteGain, siteFine, siteHalf = 0.004, 500, 3000, 40, 50

// ormsby returns a wavelet with corners at 6, 12, 45 and 70 Hz, finely sampled. Before its rotation the peak is 1.
func ormsby(degrees float64) []float64 {
	w, area := make([]float64, 2*siteHalf*siteFine+1), 0.0
	for hertz := 6.5; hertz < 70; hertz++ {
		amplitude := min((hertz-6)/6, 1, (70-hertz)/25)
		area += amplitude
		for i := range w {
			w[i] += amplitude * math.Cos(2*math.Pi*hertz*siteInterval*(float64(i)/siteFine-siteHalf)+degrees*math.Pi/180)
		}
	}
	vec.Scale(w, 1/area, w)
	return w
}

func newSite(o siteOptions) site {
	random, fine := rand.New(rand.NewPCG(o.seed, 16)), ormsby(o.phase)
	reflect := func(trace []float64, time, size float64) {
		for t := max(int(time/siteInterval)-siteHalf+1, 0); t < min(int(time/siteInterval)+siteHalf, len(trace)); t++ {
			trace[t] += size * fine[int(math.Round((float64(t)-time/siteInterval+siteHalf)*siteFine))]
		}
	}
	s := site{seismic: impedance.Seismic{Shape: []int{o.traces, siteSamples}}, well: impedance.Well{Trace: o.traces / 2}}
	for i := 0; i < len(fine); i += siteFine {
		s.wavelet = append(s.wavelet, siteGain*fine[i])
	}

	// Beds average 6 m, and the log runs from 400 to 1900 m.
	const step = 0.25
	signal, time, velocity, z := make([]float64, siteSamples), 0.0, 1800.0, 3.6e6
	for i := range 11000 {
		depth := step * float64(i)
		if random.Float64() < step/6 {
			velocity = (1800 + 0.6*depth) * math.Exp(0.07*random.NormFloat64())
			next := velocity * 310 * math.Pow(velocity, 0.25) * math.Exp(0.02*random.NormFloat64())
			reflect(signal, time-step/velocity, siteGain*(next-z)/(next+z))
			z = next
		}
		if depth >= 400 && depth <= 1900 {
			if s.well.Depth == nil {
				s.start = time
			}
			s.well.Depth, s.well.Velocity, s.well.Impedance = append(s.well.Depth, depth), append(s.well.Velocity, velocity), append(s.well.Impedance, z)
			if i%400 == 0 {
				s.well.TableDepth, s.well.TableTime = append(s.well.TableDepth, depth), append(s.well.TableTime, time-o.shift)
			}
		}
		time += 2 * step / velocity
	}
	for range 30 {
		s.well.Impedance[random.IntN(len(s.well.Depth))] *= 0.5
	}

	// Half of the noise's power is the same in every trace, as that of multiples is.
	noise := func() []float64 {
		trace := make([]float64, siteSamples)
		for t := range trace {
			reflect(trace, float64(t)*siteInterval, random.NormFloat64())
		}
		vec.Scale(trace, o.noise*vec.Norm(signal)/vec.Norm(trace)/math.Sqrt2, trace)
		return trace
	}
	vec.AddScaled(signal, 1, noise())
	o.noise /= math.Sqrt(1 + o.noise*o.noise/2) // The signal has grown by that much.
	for range o.traces {
		trace := noise()
		vec.AddScaled(trace, 1, signal)
		s.seismic.Data = append(s.seismic.Data, trace...)
	}
	return s
}

func (s site) tie(t *testing.T) *impedance.Tie {
	t.Helper()
	tie, err := impedance.TieWell(s.seismic, s.well, impedance.TieOptions{Interval: siteInterval})
	testutil.OK(t, err)
	return tie
}

func degreesApart(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 360)) }

// waveletError is the distance between two centred wavelets, relative to the second.
func waveletError(got, want []float64) float64 {
	difference := slices.Clone(want)
	for i, v := range got {
		if j := i - len(got)/2 + len(want)/2; j >= 0 && j < len(want) {
			difference[j] -= v
		}
	}
	return vec.Norm(difference) / vec.Norm(want)
}

// The manual's figures are those that this test logs.
func TestTieRecoversARotatedWavelet(t *testing.T) {
	phases := []float64{0, 35, -60, 90, -135, 180}
	runs := 24
	if testing.Short() {
		runs = 3
	}
	var phase, gain, shift, shape, claimed, correlation []float64
	for run := range runs {
		o := siteOptions{seed: uint64(run), phase: phases[run%len(phases)], shift: 0.0113 * float64(run%5-2), noise: 0.33, traces: 9}
		s := newSite(o)
		if (run+run/len(phases))%2 == 1 {
			s.well.TableDepth, s.well.TableTime = nil, nil
		}
		tie := s.tie(t)
		phase, gain = append(phase, degreesApart(tie.Phase, o.phase)), append(gain, math.Abs(tie.Gain/siteGain-1))
		shift, shape = append(shift, 1000*math.Abs(tie.Start-s.start)), append(shape, waveletError(tie.Wavelet, s.wavelet))
		claimed, correlation = append(claimed, tie.PhaseError), append(correlation, tie.Correlation)
		if phase[run] > 15 || gain[run] > 0.15 || shift[run] > 2 || !tie.Significant || tie.Warnings != nil || tie.Spikes < 25 {
			t.Errorf("%+v: phase %.1f° ± %.1f°, gain %.0f, start out by %.1f ms, %d spikes, %q", o, tie.Phase, tie.PhaseError, tie.Gain, shift[run], tie.Spikes, tie.Warnings)
		}
	}
	for name, errors := range map[string][]float64{"phase": phase, "gain": gain, "shift in ms": shift, "waveform": shape, "stated phase error": claimed, "correlation": correlation} {
		t.Logf("%s: RMS %.3g, largest %.3g", name, vec.Norm(errors)/math.Sqrt(float64(runs)), slices.Max(errors))
	}
	if ratio := vec.Norm(phase) / vec.Norm(claimed); ratio > 2 {
		t.Errorf("the phase is out by %.2g times its stated error", ratio)
	}
}

func TestTieOnlyRotatesAndScalesAGivenWavelet(t *testing.T) {
	s := newSite(siteOptions{seed: 100, phase: -50, shift: 0.021, noise: 0.2, traces: 1})
	for i, fine := 0, ormsby(20); i < len(fine); i += siteFine {
		s.seismic.Wavelet = append(s.seismic.Wavelet, 2*fine[i])
	}
	tie := s.tie(t)
	if degreesApart(tie.Phase, -70) > 10 || math.Abs(tie.Shift-0.021) > 0.001 {
		t.Errorf("phase %v, shift %v", tie.Phase, tie.Shift)
	}
	testutil.Near(t, "gain", tie.Gain, siteGain/2, 0.05)
}

func TestTieFindsASonicFarFromItsDepth(t *testing.T) {
	s := newSite(siteOptions{seed: 101, phase: 40, noise: 0.3, traces: 1})
	s.well.TableDepth, s.well.TableTime = nil, nil
	tie := testutil.Must(impedance.TieWell(s.seismic, s.well, impedance.TieOptions{Interval: siteInterval, Delay: 0.7}))
	if math.Abs(tie.Start-s.start-0.7) > 0.002 || !strings.Contains(fmt.Sprint(tie.Warnings), "first sample") {
		t.Errorf("start %v, want %v; %q", tie.Start, s.start+0.7, tie.Warnings)
	}
}

func TestTieOfAnotherWellIsChance(t *testing.T) {
	if testing.Short() {
		t.Skip("many ties")
	}
	const runs = 20
	passed, other := 0, newSite(siteOptions{seed: 200, traces: 1}).well
	for run := range runs {
		s := newSite(siteOptions{seed: 201 + uint64(run), noise: 0.3, traces: 1})
		s.well, other = other, s.well
		tie := s.tie(t)
		var options impedance.Options
		tie.Apply(&s.seismic, &options)
		if tie.Significant {
			passed++
		} else if tie.Shift != 0 || tie.Phase != 0 || !strings.Contains(tie.Warnings[0], "chance") {
			t.Errorf("shift %v, phase %v, %q", tie.Shift, tie.Phase, tie.Warnings)
		}
		if tie.Warnings == nil || options.Tie > 0.25 {
			t.Errorf("a wrong well has the quality %v, and warnings %q", options.Tie, tie.Warnings)
		}
	}
	// At one in twenty, more than three would happen less than one time in fifty.
	if passed > 3 {
		t.Errorf("%d of %d wrong wells tied", passed, runs)
	}
}

func TestEstimateWavelet(t *testing.T) {
	// Each trace has a white reflectivity of its own, and white noise.
	const traces, samples = 40, 400
	var want []float64
	for i, fine := 0, ormsby(0); i < len(fine); i += siteFine {
		want = append(want, fine[i])
	}
	data, r := vec.Normal(traces*samples, 1), vec.Normal(traces*samples+len(want), 2)
	for i := range data {
		data[i] = 1e-9 * (0.3*data[i] + vec.Dot(want, r[i:][:len(want)]))
	}
	clear(data[:samples])
	data[3*samples+7] = math.NaN()
	got := testutil.Must(impedance.EstimateWavelet(impedance.Seismic{Shape: []int{traces, samples}, Data: data}))
	if e := waveletError(got, want); !(e < 0.12) {
		t.Errorf("the wavelet is out by %.2g", e)
	}
	_, err := impedance.EstimateWavelet(impedance.Seismic{Shape: []int{20}, Data: slices.Repeat([]float64{0.1}, 20)})
	testutil.ErrorSays(t, err, "constant")
}

func TestBackgroundFollowsTheReflectors(t *testing.T) {
	const inlines, crosslines, samples, at = 5, 60, 200, 2*60 + 5
	s := scene.Stacked(inlines, crosslines, samples, 0.01)
	seismic := impedance.Seismic{Shape: []int{inlines, crosslines, samples}, Data: s.Data}
	clear(s.Data[(at+8)*samples:][:samples])
	well := impedance.Well{Trace: at, TableDepth: []float64{0, 1000}, TableTime: []float64{0, 1}, Impedance: s.Truth[at*samples:][:samples]}
	for i := range samples {
		well.Depth = append(well.Depth, 4*float64(i))
	}
	tie := testutil.Must(impedance.TieWell(seismic, well, impedance.TieOptions{Interval: scene.StackedInterval}))
	background := testutil.Must(tie.Background(seismic))
	level := slices.Repeat(background[at*samples:][:samples], inlines*crosslines)
	var options impedance.Options
	tie.Apply(&seismic, &options)
	res := testutil.Must(impedance.Invert(t.Context(), seismic, background, options))

	// A background answers for the low frequencies alone: here, means over 100 ms.
	trendError := func(model []float64) float64 {
		means := make([]float64, len(model)/25)
		for i, z := range model {
			means[i/25] += math.Log(z/s.Truth[i]) / 25
		}
		return vec.Norm(means) / math.Sqrt(float64(len(means)))
	}
	if flat, followed := trendError(level), trendError(background); followed > 0.85*flat {
		t.Errorf("the trend is out by %.4f, and by %.4f if it is level", followed, flat)
	}
	if before, after := scene.LogError(background, s.Truth), scene.LogError(res.Impedance, s.Truth); after > 0.8*before {
		t.Errorf("the error is %.4f, and the background's %.4f", after, before)
	}
}

func TestTieRefuses(t *testing.T) {
	base := newSite(siteOptions{seed: 300, traces: 1})
	for says, spoil := range map[string]func(*site, *impedance.TieOptions){
		"interval":      func(_ *site, o *impedance.TieOptions) { o.Interval = 0 },
		"the log spans": func(_ *site, o *impedance.TieOptions) { o.Delay = 9 },
		"too little":    func(_ *site, o *impedance.TieOptions) { o.Interval = 4 },
		"at trace 8":    func(s *site, _ *impedance.TieOptions) { s.well.Trace = 7 },
		"dead":          func(s *site, _ *impedance.TieOptions) { s.seismic.Data = make([]float64, siteSamples) },
		"must increase": func(s *site, _ *impedance.TieOptions) { s.well.TableTime = make([]float64, len(s.well.TableDepth)) },
		"positive":      func(s *site, _ *impedance.TieOptions) { s.well.Velocity = make([]float64, len(s.well.Depth)) },
		"no reflectors": func(s *site, _ *impedance.TieOptions) {
			s.well.Impedance = slices.Repeat([]float64{5}, len(s.well.Depth))
		},
		"depth-time table": func(s *site, _ *impedance.TieOptions) {
			s.well.Velocity, s.well.TableDepth, s.well.TableTime = nil, nil, nil
		},
	} {
		s, options := base, impedance.TieOptions{Interval: siteInterval}
		spoil(&s, &options)
		_, err := impedance.TieWell(s.seismic, s.well, options)
		testutil.ErrorSays(t, err, says)
	}
}
