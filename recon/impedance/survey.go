package impedance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// RMS reflectivities: the range that rocks could have, and a usual one.
const leastReflectivity, typicalReflectivity, mostReflectivity = 1e-4, 0.04, 0.25

// A survey is the checked input, scaled so that the wavelet's norm is 1. Its arrays
// are padded in time, since reflectors beyond the traces' ends are heard within them.
type survey struct {
	window
	lateral    []int // the shape across the traces, without axes of length 1
	wavelet    []float64
	forward    operators.Operator
	background []float64 // ln impedance
	residual   []float64 // the data less the background's, and 0 where missing
	weights    []float64 // 0 where missing, and otherwise 1
	nearest    []int     // for each trace, the nearest live one

	amplitude    float64 // the data's RMS
	unit, gain   float64 // unit is the norm of the wavelet after its gain
	uncalibrated bool    // the gain is a guess
}

// A window is the recorded samples of a trace, between two margins.
type window struct{ samples, margin int }

func (w window) padded() int { return w.samples + 2*w.margin }

// of returns one trace's recorded part of a padded array.
func (w window) of(x []float64, trace int) []float64 {
	return x[trace*w.padded()+w.margin:][:w.samples]
}

// crop returns all the recorded parts.
func (w window) crop(x []float64) []float64 {
	traces := len(x) / w.padded()
	cropped := make([]float64, 0, traces*w.samples)
	for trace := range traces {
		cropped = append(cropped, w.of(x, trace)...)
	}
	return cropped
}

// rms returns that of the recorded parts.
func (w window) rms(x []float64) float64 {
	cropped := w.crop(x)
	return vec.Norm(cropped) / math.Sqrt(float64(len(cropped)))
}

// shape returns that of the survey's traces, at some length.
func (s *survey) shape(samples int) []int { return append(slices.Clone(s.lateral), samples) }

// withoutTails returns the wavelet without the faint samples at both its ends.
func withoutTails(wavelet []float64) []float64 {
	faint := 1e-4 * vec.Norm(wavelet)
	for len(wavelet) > 2 && max(math.Abs(wavelet[0]), math.Abs(wavelet[len(wavelet)-1])) < faint {
		wavelet = wavelet[1 : len(wavelet)-1]
	}
	return wavelet
}

func (s Seismic) check() error {
	if len(s.Shape) < 1 || len(s.Shape) > 3 {
		return fmt.Errorf("the data have %d axes, but a trace, section or volume has 1, 2 or 3", len(s.Shape))
	}
	size := 1.0
	for _, n := range s.Shape {
		size *= float64(max(n, 0))
	}
	if size == 0 || size != float64(len(s.Data)) {
		return fmt.Errorf("%d values do not make data of shape %v", len(s.Data), s.Shape)
	}
	samples := s.Shape[len(s.Shape)-1]
	if samples < 8 {
		return fmt.Errorf("a trace needs at least 8 samples, not %d; time is the last axis", samples)
	}
	if i := slices.IndexFunc(s.Data, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return fmt.Errorf("the data are %v at %s", s.Data[i], place(i, samples))
	}
	if i := vec.FirstNonFinite(s.Wavelet); i >= 0 {
		return fmt.Errorf("the wavelet is %v at sample %d", s.Wavelet[i], i+1)
	}
	if vec.Norm(s.Wavelet) == 0 {
		return errors.New("the wavelet is empty or all zeros")
	}
	if n := len(withoutTails(s.Wavelet)); n > 4*samples {
		return fmt.Errorf("the wavelet lasts %d samples and the traces only %d; check the sample interval, and that time is the last axis", n, samples)
	}
	return nil
}

// place names an element, counting from 1 as trace headers do.
func place(i, samples int) string {
	return fmt.Sprintf("trace %d, sample %d", i/samples+1, i%samples+1)
}

func newSurvey(seismic Seismic, background []float64, gain float64, guess bool) (s *survey, err error) {
	time := len(seismic.Shape) - 1
	s = &survey{
		window:  window{samples: seismic.Shape[time], margin: len(withoutTails(seismic.Wavelet))/2 + 1},
		lateral: slices.DeleteFunc(slices.Clone(seismic.Shape[:time]), func(n int) bool { return n == 1 }),
	}
	if err := s.setData(seismic.Data); err != nil {
		return nil, err
	}
	if err := s.setBackground(background); err != nil {
		return nil, err
	}
	if err := s.setWavelet(seismic.Wavelet, gain, guess); err != nil {
		return nil, err
	}
	if s.forward, err = geo.PostStack(geo.PostStackSurvey{Traces: len(s.nearest), Samples: s.padded(), Wavelet: s.wavelet}); err != nil {
		return nil, err
	}
	explained := make([]float64, len(s.residual))
	if err := s.forward.Apply(explained, s.background); err != nil {
		return nil, err
	}
	vec.Combine(s.residual, 1/s.unit, s.residual, -1, explained)
	vec.Mul(s.residual, s.residual, s.weights)
	return s, nil
}

// setData copies the data, and finds what is missing from them.
func (s *survey) setData(data []float64) error {
	traces := len(data) / s.samples
	s.residual, s.weights = make([]float64, traces*s.padded()), make([]float64, traces*s.padded())
	var live []int
	for trace := range traces {
		recorded := data[trace*s.samples:][:s.samples]
		if !slices.ContainsFunc(recorded, func(v float64) bool { return math.Abs(v) > 0 }) {
			continue
		}
		live = append(live, trace)
		residual, weights := s.of(s.residual, trace), s.of(s.weights, trace)
		for t, v := range recorded {
			if !math.IsNaN(v) {
				residual[t], weights[t] = v, 1
			}
		}
	}
	if live == nil {
		return errors.New("every trace is dead: the data are all zero or NaN")
	}
	s.amplitude = vec.Norm(s.residual) / vec.Norm(s.weights)
	width := traces
	if len(s.lateral) == 2 {
		width = s.lateral[1]
	}
	s.nearest = nearestLive(live, traces, width)
	return nil
}

// nearestLive spreads outwards from the live traces, over a map in rows of some width.
func nearestLive(live []int, traces, width int) []int {
	nearest := slices.Repeat([]int{-1}, traces)
	for _, i := range live {
		nearest[i] = i
	}
	for queue := live; len(queue) > 0; queue = queue[1:] {
		i := queue[0]
		for _, j := range [...]int{i - 1, i + 1, i - width, i + width} {
			if j >= 0 && j < traces && nearest[j] < 0 && (j/width == i/width || j%width == i%width) {
				nearest[j], queue = nearest[i], append(queue, j)
			}
		}
	}
	return nearest
}

// setBackground gives each sample a value. A dead trace that has none takes its neighbour's.
func (s *survey) setBackground(impedance []float64) error {
	n, all := len(impedance), len(s.nearest)*s.samples
	if n != 1 && n != s.samples && n != all {
		return fmt.Errorf("the background has %d values, but needs 1, a trace's %d or the data's %d", n, s.samples, all)
	}
	usable := func(z float64) bool { return z > 0 && vec.Finite(z) }
	s.background = make([]float64, len(s.residual))
	for i := range s.background {
		trace, t := i/s.padded(), min(max(i%s.padded()-s.margin, 0), s.samples-1)
		j := (trace*s.samples + t) % n
		if !usable(impedance[j]) {
			j = (s.nearest[trace]*s.samples + t) % n
		}
		if !usable(impedance[j]) {
			return fmt.Errorf("the background is %v at %s, but must be a positive impedance, not its logarithm", impedance[j], place(j, s.samples))
		}
		s.background[i] = math.Log(impedance[j])
	}
	return nil
}

// setWavelet settles the gain, and with it the unit of the data. A guess keeps the polarity.
func (s *survey) setWavelet(wavelet []float64, gain float64, guess bool) error {
	norm := vec.Norm(wavelet)
	s.gain = cmp.Or(gain, 1)
	// White reflectivity of this RMS would give data of the amplitude found.
	implied := s.amplitude / norm
	if s.uncalibrated = guess || gain == 0 && (implied < leastReflectivity || implied > mostReflectivity); s.uncalibrated {
		s.gain = math.Copysign(implied/typicalReflectivity, s.gain)
	}
	s.unit = math.Abs(s.gain) * norm
	if s.amplitude /= s.unit; !(s.amplitude > 1e-12 && s.amplitude < 1e12) {
		return fmt.Errorf("with a gain of %g the data imply an RMS reflectivity of %.3g; rocks have about %g", s.gain, s.amplitude, typicalReflectivity)
	}
	s.wavelet = make([]float64, len(wavelet))
	vec.Scale(s.wavelet, s.gain/s.unit, wavelet)
	return nil
}
