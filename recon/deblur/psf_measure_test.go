package deblur

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/internal/testutil"
)

func evenSky(level float64, shape ...int) stamp {
	return stamp{shape, slices.Repeat([]float64{level}, size(shape))}
}

// addStar adds a Moffat star with β = 2.5.
func (s stamp) addStar(y, x, flux, fwhm float64) stamp {
	alpha2, cols := fwhm*fwhm/4/(math.Pow(2, 0.4)-1), s.Shape[1]
	for i := range s.Data {
		dy, dx := float64(i/cols)-y, float64(i%cols)-x
		q := 1 + (dy*dy+dx*dx)/alpha2
		s.Data[i] += flux * 1.5 / (math.Pi * alpha2 * q * q * math.Sqrt(q))
	}
	return s
}

func (s stamp) counted(seed uint64) stamp {
	s, random := s.clone(), rand.NewPCG(seed, 1)
	for i, v := range s.Data {
		s.Data[i] = distuv.Poisson{Lambda: v, Src: random}.Rand()
	}
	return s
}

// checkPSF fits a PSF to a true point of flux 1, and checks the flux and the shape.
func checkPSF(t *testing.T, got PSF, truth stamp, fluxError, shapeError float64) {
	t.Helper()
	want := truth.around(truth.middle(), stamp(got).middle()).known(0).Data
	flux := floats.Dot(got.Data, want) / floats.Dot(got.Data, got.Data)
	testutil.Near(t, "flux", flux, 1, fluxError)
	testutil.Close(t, "shape", floats.ScaleTo(make([]float64, len(want)), flux, got.Data), want, shapeError)
	if least := floats.Min(got.Data); !(least >= 0) {
		t.Errorf("the PSF holds %v", least)
	}
}

func TestMeasurePSFInACrowdedFieldWithImpostors(t *testing.T) {
	const n, fwhm, white = 200, 3.2, 40000
	random, field := rand.New(rand.NewPCG(7, 1)), evenSky(150, n, n)
	place := func() float64 { return n * random.Float64() }
	for range 150 {
		field.addStar(place(), place(), min(2e3*math.Pow(random.Float64(), -1.5), 3e6), fwhm)
	}
	for range 10 {
		y, x := place(), place()
		field.addStar(y, x, 5e4, fwhm).addStar(y+1.5, x+1.5, 4e4, fwhm).addStar(place(), place(), 1e5, fwhm*(1.3+random.Float64()))
	}
	field = field.counted(1)
	for range 40 {
		at := random.IntN(n*n - n - 1)
		for _, i := range []int{at, at + 1, at + n, at + n + 1}[:1+random.IntN(4)] {
			field.Data[i] += 9000
		}
	}
	for _, unit := range []float64{1e-12, 1} {
		if unit == 1 && testing.Short() {
			break
		}
		data := make([]float64, n*n)
		for i, v := range field.Data {
			data[i] = unit * (min(v, white) + float64(i%n)/2)
		}
		m := testutil.Must(MeasurePSF(Image{Shape: field.Shape, Data: data, White: unit * white}, nil))
		checkPSF(t, m.PSF, evenSky(0, 61, 61).addStar(30, 30, 1, fwhm), 0.02, 0.02)
		if len(m.Centres) < 5 || m.Warning != "" || m.Rejected[FlawSharp] < 20 || m.Rejected[FlawShape] == 0 || m.Rejected[FlawSaturated] == 0 {
			t.Errorf("used %d and rejected %v: %s", len(m.Centres), m.Rejected, m.Warning)
		}
	}
}

func TestMeasurePSFCentresItsStars(t *testing.T) {
	want := [][]float64{{20.3, 60.5}, {61.8, 22.1}, {58.5, 63.4}}
	field := evenSky(100, 84, 84)
	for i, at := range want {
		field.addStar(at[0], at[1], 1e6/float64(i+1), 3)
	}
	m := testutil.Must(MeasurePSF(Image{Shape: field.Shape, Data: field.counted(2).Data}, []int{12, 14}))
	if got := slices.Concat(m.Centres...); len(got) != 6 || floats.Distance(got, slices.Concat(want...), math.Inf(1)) > 0.02 || !slices.Equal(m.PSF.Shape, []int{25, 29}) {
		t.Errorf("centres %v and shape %v", m.Centres, m.PSF.Shape)
	}
}

func TestMeasurePSFOfWidefieldBeads(t *testing.T) {
	truth := stamp(testutil.Must(Microscope{NA: 1.2, Wavelength: 520e-9}.PSF([]int{13, 41, 41}, 300e-9, 100e-9)))
	stack := evenSky(50, 15, 80, 80)
	for _, at := range [][]int{{7, 20, 18}, {6, 22, 58}, {8, 60, 25}, {7, 55, 61}} {
		stack.overlay(truth, at, func(under, over []float64) { floats.AddScaled(under, 1e6, over) })
	}
	m := testutil.Must(MeasurePSF(Image{Shape: stack.Shape, Data: stack.counted(3).Data}, []int{6, 20, 20}))
	checkPSF(t, m.PSF, truth, 0.05, 0.04)
}

func TestMeasurePSFRefusesAnImageWithoutPoints(t *testing.T) {
	hot := evenSky(100, 64, 64).counted(4)
	hot.Data[2000] = 1e4
	for says, s := range map[string]stamp{
		"clear of the noise": evenSky(100, 64, 64).counted(5),
		"no star":            evenSky(0, 9, 9),
		"1 too sharp":        hot,
		"1 at an edge":       evenSky(100, 64, 64).addStar(2, 30, 1e5, 3).counted(6),
		"picture or a stack": evenSky(1, 50),
	} {
		_, err := MeasurePSF(Image{Shape: s.Shape, Data: s.Data}, nil)
		testutil.ErrorSays(t, err, says)
	}
}

func TestCleanCutoutRemovesTheSkyWithoutBias(t *testing.T) {
	truth, mean := evenSky(0, 31, 31).addStar(15, 15, 1, 3.5), evenSky(0, 31, 31)
	const trials = 20
	for seed := range uint64(trials) {
		// The sky holds eight times the star's light, and its noise drowns the wings.
		c := testutil.Must(CleanCutout(PSF(evenSky(250, 31, 31).addStar(13.6, 17.3, 3e4, 3.5).counted(seed))))
		if !c.Raw || math.Abs(c.Sky-250) > 3 || floats.Distance(c.Offset, []float64{-1.4, 2.3}, 2) > 0.08 {
			t.Errorf("raw %v, sky %v, offset %v", c.Raw, c.Sky, c.Offset)
		}
		floats.AddScaled(mean.Data, 1.0/trials, c.PSF.Data)
	}
	checkPSF(t, PSF(mean), truth, 0.02, 0.02)
}

func TestCleanCutoutOfABead(t *testing.T) {
	truth := stamp(testutil.Must(Microscope{NA: 1.2, Wavelength: 520e-9}.PSF([]int{13, 41, 41}, 300e-9, 100e-9)))
	bead := evenSky(100, truth.Shape...)
	floats.AddScaled(bead.Data, 3e6, truth.Data)
	c := testutil.Must(CleanCutout(PSF(bead.counted(1))))
	if checkPSF(t, c.PSF, truth, 0.05, 0.03); !c.Raw {
		t.Error("a bead on its background is not raw")
	}
}

func TestFinishedPSFsAreNotRaw(t *testing.T) {
	shake := evenSky(20, 31, 31)
	for i := range 12 {
		shake.addStar(15+6*math.Sin(float64(i)/3), 9+float64(i), 2e3*float64(12-i), 1.5)
	}
	widefield := stamp(testutil.Must(Microscope{NA: 1.4, Wavelength: 520e-9}.PSF([]int{15, 15, 15}, 250e-9, 100e-9)))
	photons := widefield.clone()
	floats.Scale(1e6, photons.Data)
	for name, s := range map[string]stamp{
		"off centre":          evenSky(0, 25, 25).addStar(9, 15, 1, 3),
		"broad halo":          evenSky(0, 25, 25).addStar(12, 12, 1, 3).addStar(12, 12, 3, 40),
		"veiling glare":       evenSky(1e-3, 25, 25).addStar(12, 12, 1, 3),
		"noisy wings":         evenSky(0, 25, 25).addStar(12, 12, 1e6, 5).counted(1),
		"shake on a floor":    shake.counted(2),
		"truncated widefield": widefield,
		"noisy widefield":     photons.counted(3),
	} {
		if c, _ := CleanCutout(PSF(s)); c.Raw {
			t.Errorf("%s is taken for a cut-out with a sky of %v", name, c.Sky)
		}
	}
}

func TestAPSFMayBeDeeperThanTheStack(t *testing.T) {
	psf := testutil.Must(Gaussian(4, 1, 1))
	testutil.Close(t, "the fitted PSF", testutil.Must(psf.fitted([]int{3, 20, 20})).Data, psf.Data, 1e-14)
}

func TestOddArraysGiveAPSFOrAnError(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for range 300 {
		s := evenSky(0, []int{1 + random.IntN(4), 1 + random.IntN(24), 1 + random.IntN(24)}[random.IntN(2):]...)
		if len(s.Shape) == 2 {
			s.addStar(float64(s.Shape[0]/2), float64(s.Shape[1]/2), 1e4, 1+3*random.Float64())
		}
		for range random.IntN(30) {
			s.Data[random.IntN(len(s.Data))] = []float64{math.NaN(), -5, 1, 1e3}[random.IntN(4)]
		}
		c, _ := CleanCutout(PSF(s))
		m, _ := MeasurePSF(Image{Shape: s.Shape, Data: s.Data}, nil)
		for _, p := range []PSF{c.PSF, m.PSF} {
			if p.Data != nil {
				testutil.Near(t, "sum", floats.Sum(p.Data), 1, 1e-9)
			}
		}
	}
}
