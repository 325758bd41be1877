package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A KirchhoffTrace says where a trace was shot and recorded. Z is depth.
type KirchhoffTrace struct {
	SourceX, SourceZ, ReceiverX, ReceiverZ float64
}

// A KirchhoffSurvey is a 2-D reflection survey and the image beneath it.
type KirchhoffSurvey struct {
	// The image is NX × NZ, depth fastest, like a seismic section. Its point
	// (i, k) lies at x = X0 + i·DX and depth z = Z0 + k·DZ.
	NX, NZ         int
	X0, Z0, DX, DZ float64

	// Traces may be in any order and at any offsets, zero included.
	Traces []KirchhoffTrace

	// Samples is the length of a trace, which starts at the shot, and Interval
	// the time between samples.
	Samples  int
	Interval float64

	// Wavelet has its time zero at index len/2. Nil is a spike.
	Wavelet []float64

	// The velocity at depth z is Velocity + Gradient·z.
	Velocity, Gradient float64

	// Times takes their place for any other medium. It is called once for each
	// station, and fills times, laid out like the image, with the one-way times
	// from (x, z). +Inf marks a point that the station does not see.
	Times func(times []float64, x, z float64) error
}

// Kirchhoff returns the operator that models data, Traces × Samples, from an
// image m of reflectivity. Each point p scatters the wavelet w once:
//
//	d(trace, t) = Σₚ m(p) · w(t − T(source, p) − T(p, receiver)).
//
// Its adjoint is Kirchhoff depth migration, and solving with it is least-squares
// migration. It is kinematic: there is no spreading, obliquity or anti-alias
// filter, so keep the image's spacing under a quarter of the shortest wavelength.
// The wavelet is interpolated linearly. It stores one table of times, 8·NX·NZ
// bytes, for each distinct station.
func Kirchhoff(survey KirchhoffSurvey) (operators.Operator, error) {
	a, err := survey.operator()
	if err != nil {
		return nil, fmt.Errorf("geo: Kirchhoff: %w", err)
	}
	return a, nil
}

func (s *KirchhoffSurvey) operator() (operators.Operator, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	wavelet := s.Wavelet
	if len(wavelet) == 0 {
		wavelet = []float64{1}
	}
	// Spikes lie on longer traces, as an arrival just outside the record reaches into it.
	shape, waveletShape := []int{len(s.Traces), s.Samples}, []int{1, len(wavelet)}
	extended, origin := operators.BoundaryUnknown.ModelShape(shape, waveletShape)
	shaping, err := operators.Convolution(shape, wavelet, waveletShape, operators.BoundaryUnknown)
	if err != nil {
		return nil, err
	}
	legs, err := s.legs(float64(origin[1]) / 2)
	if err != nil {
		return nil, err
	}
	samples, points := extended[1], s.NX*s.NZ
	parts := func() int { return pool.Parts(len(legs)*points, imagingGrain) }
	spikes := operators.Func(len(legs)*samples, points,
		func(dst, x []float64) error {
			kirchhoffSpread.Run(parts(), kirchhoffPass{legs, samples, x, dst})
			return nil
		},
		func(dst, y []float64) error {
			kirchhoffStack.Run(parts(), kirchhoffPass{legs, samples, dst, y})
			return nil
		})
	return operators.Product(shaping, spikes)
}

func (s *KirchhoffSurvey) validate() error {
	err := cmp.Or(
		imagingShape("NX", s.NX, "NZ", s.NZ),
		imagingShape("len(Traces)", len(s.Traces), "Samples", s.Samples),
		imagingFinite("X0", s.X0), imagingFinite("Z0", s.Z0),
		imagingPositive("DX", s.DX), imagingPositive("DZ", s.DZ),
		imagingPositive("Interval", s.Interval),
		imagingList("Wavelet", s.Wavelet))
	if err != nil {
		return err
	}
	top, bottom := s.Z0, s.Z0+float64(s.NZ-1)*s.DZ
	for i, t := range s.Traces {
		if vec.FirstNonFinite([]float64{t.SourceX, t.SourceZ, t.ReceiverX, t.ReceiverZ}) >= 0 {
			return fmt.Errorf("the stations of Traces[%d] are %+v, but must be finite", i, t)
		}
		top, bottom = min(top, t.SourceZ, t.ReceiverZ), max(bottom, t.SourceZ, t.ReceiverZ)
	}
	if s.Times != nil {
		if s.Velocity != 0 || s.Gradient != 0 {
			return errors.New("give either Times or Velocity and Gradient, not both")
		}
		return nil
	}
	for _, z := range []float64{top, bottom} {
		if err := imagingPositive(fmt.Sprintf("Velocity + Gradient·z at depth %g", z), s.velocity(z)); err != nil {
			return err
		}
	}
	return nil
}

func (s *KirchhoffSurvey) velocity(z float64) float64 { return s.Velocity + s.Gradient*z }

// arcTimes is Times for a linear velocity, in which rays are arcs of circles.
func (s *KirchhoffSurvey) arcTimes(times []float64, x, z float64) error {
	for p := range times {
		px, pz := s.X0+float64(p/s.NZ)*s.DX, s.Z0+float64(p%s.NZ)*s.DZ
		times[p] = math.Hypot(px-x, pz-z) / math.Sqrt(s.velocity(z)*s.velocity(pz))
		if bend := s.Gradient * times[p] / 2; bend != 0 {
			times[p] *= math.Asinh(bend) / bend
		}
	}
	return nil
}

// kirchhoffLegs are a trace's two tables of times, in samples, which it shares
// with other traces. Their sum is the place of each point's arrival.
type kirchhoffLegs [2][]float64

// legs returns each trace's tables, with lead samples added to each time.
func (s *KirchhoffSurvey) legs(lead float64) ([]kirchhoffLegs, error) {
	fill := s.Times
	if fill == nil {
		fill = s.arcTimes
	}
	legs, tables := make([]kirchhoffLegs, len(s.Traces)), map[[2]float64][]float64{}
	for i, t := range s.Traces {
		for leg, station := range [2][2]float64{{t.SourceX, t.SourceZ}, {t.ReceiverX, t.ReceiverZ}} {
			if legs[i][leg] = tables[station]; legs[i][leg] != nil {
				continue
			}
			times, x, z := make([]float64, s.NX*s.NZ), station[0], station[1]
			if err := fill(times, x, z); err != nil {
				return nil, fmt.Errorf("times from (%g, %g): %w", x, z, err)
			}
			for p, time := range times {
				if !(time >= 0) {
					return nil, fmt.Errorf("the time from (%g, %g) to image point (%d, %d) is %g, but must be 0 or more",
						x, z, p/s.NZ, p%s.NZ, time)
				}
				times[p] = time/s.Interval + lead
			}
			legs[i][leg], tables[station] = times, times
		}
	}
	return legs, nil
}

// A kirchhoffPass is one product between the image and traces of spikes.
type kirchhoffPass struct {
	legs          []kirchhoffLegs
	samples       int
	image, spikes []float64
}

var kirchhoffSpread = pool.NewLoop(func(k kirchhoffPass, part pool.Part) float64 {
	for i, end := part.Range(len(k.legs)); i < end; i++ {
		trace, length := k.spikes[i*k.samples:][:k.samples], float64(k.samples)
		down, up := k.legs[i][0][:len(k.image)], k.legs[i][1][:len(k.image)]
		clear(trace)
		for p, m := range k.image {
			if place := down[p] + up[p]; place < length {
				t := int(place)
				late := m * (place - float64(t))
				trace[t] += m - late
				if t+1 < len(trace) {
					trace[t+1] += late
				}
			}
		}
	}
	return 0
})

var kirchhoffStack = pool.NewLoop(func(k kirchhoffPass, part pool.Part) float64 {
	lo, hi := part.Range(len(k.image))
	image := k.image[lo:hi]
	clear(image)
	for i, legs := range k.legs {
		trace, length := k.spikes[i*k.samples:][:k.samples], float64(k.samples)
		down, up := legs[0][lo:][:len(image)], legs[1][lo:][:len(image)]
		for p := range image {
			if place := down[p] + up[p]; place < length {
				t, next := int(place), 0.0
				if t+1 < len(trace) {
					next = trace[t+1]
				}
				image[p] += trace[t] + (place-float64(t))*(next-trace[t])
			}
		}
	}
	return 0
})
