package deblur

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
)

// lightWithin returns the share of a plane's light within a radius, with a soft rim.
func lightWithin(p PSF, radius float64) (sum float64) {
	for i, v := range p.Data {
		r := math.Hypot(float64(i/p.Shape[1]-p.Shape[0]/2), float64(i%p.Shape[1]-p.Shape[1]/2))
		sum += v * min(max(radius-r+0.5, 0), 1)
	}
	return sum
}

func TestMoffatAndAiryEncloseTheLightOfTheirClosedForms(t *testing.T) {
	moffat := testutil.Must(Moffat(12, 3))
	testutil.Close(t, "Moffat's FWHM", moffat.FWHM(), []float64{12, 12}, 5e-3)
	for _, r := range []float64{6, 12, 30} {
		want := 1 - math.Pow(1+r*r/36*(math.Cbrt(2)-1), -2)
		testutil.Close(t, "Moffat's light", []float64{lightWithin(moffat, r)}, []float64{want}, 6e-3)
	}
	airy := testutil.Must(Airy(6, 0))
	for _, r := range []float64{1.22, 2.23, 5} {
		want := 1 - math.Pow(math.J0(math.Pi*r), 2) - math.Pow(math.J1(math.Pi*r), 2) // Rayleigh
		testutil.Close(t, "Airy's light", []float64{0.991 * lightWithin(airy, 6*r)}, []float64{want}, 3e-3)
	}
	// The peak is the aperture's area over λ², and 1% of the light is cut off.
	testutil.Close(t, "obstructed peak", []float64{0.991 * floats.Max(testutil.Must(Airy(6, 0.4)).Data)}, []float64{math.Pi / 4 * (1 - 0.16) / 36}, 0.02)
	// For β = 3/2, the light in a square is a solid angle.
	narrow, alpha := testutil.Must(Moffat(0.5, 1.5)), 0.25/math.Sqrt(math.Pow(2, 2.0/3)-1)
	angle := func(half float64) float64 { return math.Asin(half * half / (half*half + alpha*alpha)) }
	testutil.Close(t, "middle pixel", []float64{floats.Max(narrow.Data)}, []float64{angle(0.5) / angle(float64(narrow.Shape[0])/2)}, 1e-5)
}

// gibsonLanni integrates over the pupil by the midpoint rule.
func gibsonLanni(m Microscope, wavelength, r, z float64) float64 {
	const nodes = 400
	var field complex128
	for j := range nodes {
		u, k := m.NA*(float64(j)+0.5)/nodes, 2*math.Pi/wavelength
		path := m.Depth*math.Sqrt(m.Sample*m.Sample-u*u) - z*math.Sqrt(m.Immersion*m.Immersion-u*u)
		field += cmplx.Rect(u*math.J0(k*u*r), k*path)
	}
	return math.Pow(cmplx.Abs(field), 2)
}

func TestWidefieldMatchesAPlainQuadrature(t *testing.T) {
	const dz, dxy, sub = 300e-9, 100e-9, 21
	m := Microscope{NA: 1.25, Wavelength: 520e-9, Immersion: 1.515, Sample: 1.36, Depth: 8e-6}
	psf, focus := testutil.Must(m.PSF([]int{9, 12, 21}, dz, dxy)), m.bestFocus()
	var got, want []float64
	for _, at := range [][3]int{{0, 0, 0}, {0, 1, 2}, {-2, 0, 0}, {2, 0, 0}, {4, -6, 3}, {-4, 2, -10}, {1, 1, 0}} {
		sum := 0.0
		for i := range sub * sub {
			r := dxy * math.Hypot(float64(at[1])+float64(i/sub-sub/2)/sub, float64(at[2])+float64(i%sub-sub/2)/sub)
			sum += gibsonLanni(m, m.Wavelength, r, focus+dz*float64(at[0]))
		}
		got, want = append(got, psf.Data[((at[0]+4)*12+at[1]+6)*21+at[2]+10]), append(want, sum)
	}
	floats.Div(got, want)
	testutil.Near(t, "spread of the ratios", floats.Max(got)/floats.Min(got), 1, 5e-3)
	if peak := floats.MaxIdx(psf.Data); peak != (4*12+6)*21+10 {
		t.Errorf("the peak is at %v", position(peak, psf.Shape))
	}
}

func TestMicroscopesHaveTheirTextbookWidths(t *testing.T) {
	const wavelength, na = 500e-9, 0.2
	lateral, axial := 0.5145*wavelength/na, 0.886*wavelength/(1-math.Sqrt(1-na*na))
	// A closed pinhole squares the widefield PSF, and a wide one leaves the excitation's.
	for pinhole, want := range map[float64][]float64{0: {1, 1, 1}, 0.01: {0.720, 0.718, 0.718}, 10: {1, 1, 1}} {
		m := Microscope{NA: na, Wavelength: wavelength, Immersion: 1, Pinhole: pinhole}
		widths := testutil.Must(m.PSF([]int{21, 21, 21}, axial/16, lateral/16)).FWHM()
		floats.Scale(1.0/16, widths)
		testutil.Close(t, "FWHM", widths, want, 0.01)
	}
}

func TestConfocalSumsTheEmissionOverItsPinhole(t *testing.T) {
	m := Microscope{NA: 1.2, Wavelength: 600e-9, Excitation: 488e-9, Immersion: 1.333, Sample: 1.333, Pinhole: 1.5}
	psf, radius := testutil.Must(m.PSF([]int{5, 1, 1}, 300e-9, 1e-9)), 1.5*0.61*600e-9/1.2
	want := make([]float64, 5)
	for plane := range want {
		z := float64(plane-2) * 300e-9
		for ring := range 100 {
			r := radius * (float64(ring) + 0.5) / 100
			want[plane] += r * gibsonLanni(m, m.Wavelength, r, z)
		}
		want[plane] *= gibsonLanni(m, m.Excitation, 0, z)
	}
	floats.Scale(1/floats.Sum(want), want)
	testutil.Close(t, "the axis", psf.Data, want, 1e-3)
}

func TestOpticsRefuseWhatCannotBe(t *testing.T) {
	for says, m := range map[string]Microscope{
		"aperture":    {NA: 1.4, Wavelength: 5e-7, Immersion: 1.33},
		"wavelengths": {NA: 1.4, Wavelength: 520},
		"depth":       {NA: 1.4, Wavelength: 5e-7, Depth: 10},
		"pinhole":     {NA: 1.4, Wavelength: 5e-7, Pinhole: math.NaN()},
	} {
		_, err := m.PSF([]int{3, 3, 3}, 2e-7, 1e-7)
		testutil.ErrorSays(t, err, says)
	}
	_, err := Microscope{NA: 1.4, Wavelength: 5e-7}.PSF([]int{3, 3, 3}, 0.2, 0.1)
	testutil.ErrorSays(t, err, "units")
	_, err = Moffat(3, 1)
	testutil.ErrorSays(t, err, "above 1")
	_, err = Airy(3, 1)
	testutil.ErrorSays(t, err, "obstruction")
}
