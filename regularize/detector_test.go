package regularize_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/regularize"
)

const exposureSide = 128

// starlight returns the light of a Gaussian star of flux 1.
func starlight(fwhm, dy, dx float64) float64 {
	return math.Exp2(-4*(dy*dy+dx*dx)/(fwhm*fwhm)) * 4 * math.Ln2 / (math.Pi * fwhm * fwhm)
}

// exposed returns what d records of that many photons at each place.
func exposed(d regularize.Detector, fwhm float64, photons func(y, x float64) float64) regularize.Exposure {
	rng := rand.New(rand.NewPCG(3, 4))
	e := regularize.Exposure{Shape: []int{exposureSide, exposureSide}, PSFShape: []int{21, 21}}
	for i := range 21 * 21 {
		e.PSF = append(e.PSF, starlight(fwhm, float64(i/21-10), float64(i%21-10)))
	}
	for i := range exposureSide * exposureSide {
		v := photons(float64(i/exposureSide), float64(i%exposureSide))
		if d.Gain > 0 {
			v = d.Gain * distuv.Poisson{Lambda: v, Src: rng}.Rand()
		}
		e.Data = append(e.Data, v+d.Offset+d.ReadNoise*rng.NormFloat64())
	}
	return e
}

// cluster has nine bright stars, each at another place in its pixel, and a galaxy of that peak.
func cluster(fwhm, sky, galaxy float64) func(y, x float64) float64 {
	return func(y, x float64) float64 {
		v := sky + galaxy*math.Exp(-((y-45)*(y-45)+(x-80)*(x-80))/400)
		for k := range 9 {
			v += 1e6 * starlight(fwhm, y-20-43.3*float64(k/3), x-20-43.25*float64(k%3))
		}
		return v
	}
}

func detectorOf(t *testing.T, e regularize.Exposure, given regularize.Detector) regularize.DetectorFit {
	t.Helper()
	fit, err := e.Detector(given)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestDetectorIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		truth       regularize.Detector
		sky, galaxy float64
	}{
		"bias":           {regularize.Detector{Gain: 0.5, ReadNoise: 3, Offset: 1000}, 50, 2000},
		"sky subtracted": {regularize.Detector{Gain: 2, Offset: -800}, 400, 5000},
		"few photons":    {regularize.Detector{Gain: 1.0 / 65535}, 0.2, 5},
		"huge units":     {regularize.Detector{Gain: 1e100, ReadNoise: 4e100}, 50, 2000},
	} {
		e := exposed(c.truth, 4, cluster(4, c.sky, c.galaxy))
		e.Data[777] = math.NaN()
		sky := c.truth.Gain*c.sky + c.truth.Offset
		for _, given := range []regularize.Detector{{}, {Gain: c.truth.Gain}, {Offset: c.truth.Offset, ReadNoise: c.truth.ReadNoise}} {
			fit := detectorOf(t, e, given)
			gain, variance := fit.Gain/c.truth.Gain, fit.Variance(sky)/c.truth.Variance(sky)
			if !fit.Counts || math.Abs(gain-1) > 0.1 || math.Abs(variance-1) > 0.1 || fit.Correlation != 0 {
				t.Errorf("%s, given %v: got %+v, want %+v", name, given, fit, c.truth)
			}
		}
	}
}

func TestStarsInWhiteNoiseShowNoGain(t *testing.T) {
	for _, fwhm := range []float64{1.5, 2.5, 5} {
		fit := detectorOf(t, exposed(regularize.Detector{ReadNoise: 7}, fwhm, cluster(fwhm, 100, 3000)), regularize.Detector{})
		if fit.Grows || fit.Counts || math.Abs(fit.ReadNoise/7-1) > 0.05 {
			t.Errorf("FWHM %v: got %+v", fwhm, fit)
		}
	}
}

func TestResampledNoiseIsMeasuredWhole(t *testing.T) {
	e := exposed(regularize.Detector{ReadNoise: 1}, 4, cluster(4, 0, 0))
	for _, step := range []int{1, exposureSide} {
		for i := range len(e.Data) - step {
			e.Data[i] = 0.75*e.Data[i] + 0.25*e.Data[i+step]
		}
	}
	if fit := detectorOf(t, e, regularize.Detector{}); math.Abs(fit.Sigma/0.625-1) > 0.1 || math.Abs(fit.Correlation-0.3) > 0.05 {
		t.Errorf("got %+v, want σ 0.625 and a correlation of 0.3", fit)
	}
}

func TestBackgroundLiesUnderTheScene(t *testing.T) {
	d := regularize.Detector{Gain: 1}
	for name, sky := range map[string]func(y, x float64) float64{
		"constant":  func(_, _ float64) float64 { return 400 },
		"tilted":    func(y, x float64) float64 { return 400 + x/2 - y/4 },
		"vignetted": func(y, x float64) float64 { return 400 - ((y-64)*(y-64)+(x-64)*(x-64))/100 },
	} {
		scene := cluster(3, 0, 300)
		b, err := exposed(d, 3, func(y, x float64) float64 { return sky(y, x) + scene(y, x) }).Background(d)
		if err != nil || (b.Plane == nil) != (name == "constant") {
			t.Fatalf("%s: constant %v, error %v", name, b.Plane == nil, err)
		}
		for i := range exposureSide * exposureSide {
			if want := sky(float64(i/exposureSide), float64(i%exposureSide)); math.Abs(b.At(i)-want) > 0.25*20 {
				t.Fatalf("%s: the background at %d is %v, want %v", name, i, b.At(i), want)
			}
		}
	}
}

func TestOutliersAreWhatThePSFCannotMake(t *testing.T) {
	d, sky := regularize.Detector{Gain: 1, ReadNoise: 3}, regularize.Background{Level: 200}
	for _, fwhm := range []float64{1.5, 2.5, 4} {
		e := exposed(d, fwhm, cluster(0.9*fwhm, 200, 1000))
		want := []int{5*exposureSide + 5, 45*exposureSide + 80}
		for k := range 8 {
			want = append(want, (80+k)*exposureSide+35+k/2)
		}
		for _, i := range want {
			e.Data[i] += 50000
		}
		want = append(want, 90*exposureSide+90)
		e.Data[90*exposureSide+90] = 0
		for i := 10; i < len(e.Data); i += exposureSide {
			e.Data[i] -= 60
			want = append(want, i)
		}
		slices.Sort(want)
		if got, err := e.Outliers(d, sky); err != nil || !slices.Equal(got, want) {
			t.Errorf("FWHM %v: got %v and %v, want %v", fwhm, got, err, want)
		}
	}
}

func TestAnyExposureGetsFiniteEstimates(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, shape := range [][]int{{1}, {9}, {200}, {2, 2}, {40, 1}, {3, 40}, {33, 33}, {2, 9, 9}, {20, 1, 1}} {
		for _, value := range []func() float64{
			func() float64 { return 0 },
			func() float64 { return float64(rng.IntN(20) / 19) },
			func() float64 { return 1e300 * rng.NormFloat64() },
			func() float64 { return rng.Float64() / float64(rng.IntN(4)) },
		} {
			size := 1
			for _, n := range shape {
				size *= n
			}
			e := regularize.Exposure{Data: make([]float64, size), Shape: shape, PSF: []float64{1}, PSFShape: slices.Repeat([]int{1}, len(shape))}
			for i := 1; i < size; i++ {
				e.Data[i] = value()
			}
			fit := detectorOf(t, e, regularize.Detector{})
			b, err := e.Background(fit.Detector)
			if err == nil {
				_, err = e.Outliers(fit.Detector, b)
			}
			if err != nil || math.IsNaN(fit.Sigma) {
				t.Errorf("shape %v: got %+v and %v", shape, fit, err)
			}
		}
	}
}

func TestBadExposuresAreRefused(t *testing.T) {
	one := []float64{1}
	for want, e := range map[string]regularize.Exposure{
		"one to three axes": {Data: one},
		"do not match":      {Data: one, Shape: []int{2}},
		"no finite value":   {Data: []float64{math.NaN()}, Shape: []int{1}},
		"without the PSF":   {Data: one, Shape: []int{1}},
		"has 2 axes":        {Data: one, Shape: []int{1}, PSF: one, PSFShape: []int{1, 1}},
		"positive":          {Data: one, Shape: []int{1}, PSF: []float64{0}, PSFShape: []int{1}},
	} {
		if _, err := e.Outliers(regularize.Detector{Gain: 1}, regularize.Background{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
