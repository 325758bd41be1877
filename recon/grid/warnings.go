package grid

import (
	"fmt"
	"math"
)

// belied is a ratio of two noise levels that chance does not explain.
const belied = 1.5

// warn says why the grid may not be what was asked for.
func (r *Result) warn(o Options) {
	s := r.sources
	add := func(format string, args ...any) { r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...)) }
	if drop := s.centre[2] + s.high[2] - r.Elevation; drop > 1e-6*r.Depth {
		below := 0
		for _, at := range s.stations.places {
			if s.centre[2]+at[2] > r.Elevation {
				below++
			}
		}
		add("the grid lies below %d of the stations, by up to %.3g m: continuing downward amplifies noise beyond the stated errors, and is wrong below any real source", below, drop)
	}
	if d := o.ReduceToPole; d != nil && math.Abs(d.Inclination) < 2*lowInclination {
		outcome := fmt.Sprintf("amplifies noise by up to %.2g", math.Pow(math.Sin(d.Inclination*math.Pi/180), -2))
		if math.Abs(d.Inclination) < lowInclination {
			outcome = "is unstable, and was damped, which weakens the anomalies"
		}
		add("at an inclination of %g°, reduction to the pole %s: distrust features that strike along the declination", d.Inclination, outcome)
	}
	if s.draped != nil && s.extent(2) > r.Depth {
		add("the relief of %.3g m exceeds the sources' depth of %.3g m, so the shallow ones follow it, and short wavelengths are levelled only approximately", s.extent(2), r.Depth)
	}
	if o.Depth == 0 && r.Depth < 1.05*s.shallowest() && r.Depth > s.spacing/2 {
		add("the sources can lie no shallower than %.3g m under a survey this wide, so finer detail counts as noise; grid a part of it to keep that", r.Depth)
	}
	switch stated := s.stations.stated; {
	case o.Noise == 0 && stated > 0 && r.Noise > belied*stated:
		add("the stated errors, typically %.3g, look too small, and were raised to %.3g; set a noise level to overrule this", stated, r.Noise)
	case o.Noise > 0 && r.ChiSquared > belied*belied:
		add("the stated noise of %.3g looks too small: the sources miss the stations by %.3g", o.Noise, r.RMS)
	}
	if spread := rms(s.less(s.regional, s.stations)); r.HeldOutRMS > 0.9*spread && spread > 1e-9*math.Abs(s.regional[0]) {
		add("the held-out stations are predicted hardly better than by a plane (%.3g against %.3g): the data are mostly noise, or gaps %.3g m wide cannot be bridged", r.HeldOutRMS, spread, r.Block)
	}
}

func rms(values []float64) (sum float64) {
	for _, v := range values {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(values)))
}
