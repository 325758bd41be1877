package deblur

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

func starPicture(f scene.StarField) (scene.StarExposure, Image, PSF) {
	e := f.Expose()
	psf, side := f.Moffat(0, 0)
	return e, Image{Shape: []int{e.Side, e.Side}, Data: e.Data}, PSF{Shape: []int{side, side}, Data: psf}
}

func checkPhotometry(t *testing.T, p scene.Photometry) {
	t.Helper()
	for class := 1; class < len(p.Flux); class++ {
		if !(math.Abs(p.Flux[class]-1) < 0.03 && p.Core[class] > 0.7) {
			t.Errorf("stars of %g photons keep %.3f of their flux, and %.2f in the core", scene.StarFluxes[class], p.Flux[class], p.Core[class])
		}
	}
	if !(p.Sky < 1) {
		t.Errorf("the sky is %.2f times as noisy as the data's", p.Sky)
	}
}

func blurAgain(res Result, psf PSF, boundary operators.Boundary) []float64 {
	again := make([]float64, len(res.Image.Data))
	a := testutil.Must(operators.Convolution(res.Image.Shape, psf.Data, psf.Shape, boundary))
	if err := a.Apply(again, res.Image.Data); err != nil {
		panic(err)
	}
	return again
}

func TestStarsKeepTheirFlux(t *testing.T) {
	for name, c := range map[string]struct {
		field scene.StarField
		noise NoiseModel
		scene Scene // or empty for either that has points
	}{
		"plain":   {scene.StarField{Sky: 200}, NoisePhoton, ScenePoints},
		"slope":   {scene.StarField{Sky: 200, Slope: 4, Gain: 1e-5, ReadNoise: 5}, NoisePhoton, ScenePoints},
		"white":   {scene.StarField{ReadNoise: 15, White: true}, NoiseWhite, ScenePoints},
		"edges":   {scene.StarField{Sky: 200, ToTheEdge: true}, NoisePhoton, ""},
		"crowded": {scene.StarField{Sky: 200, Side: 128, Stars: 48, Scattered: true}, NoisePhoton, ""},
		"galaxy":  {scene.StarField{Sky: 200, Side: 128, Stars: 36, Galaxy: 1000}, NoisePhoton, SceneBoth},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && c.field.Side > 0 {
				t.Skip("slow")
			}
			e, image, psf := starPicture(c.field)
			res := testutil.Must(Restore(t.Context(), image, psf, Options{}))
			if res.NoiseModel != c.noise || res.Scene == SceneExtended || c.scene != "" && res.Scene != c.scene {
				t.Errorf("chose %s and %s", res.NoiseModel, res.Scene)
			}
			checkPhotometry(t, e.Measure(res.Image.Data))
		})
	}
}

func TestStarsOfAnotherWidthAreMeasuredAndReported(t *testing.T) {
	e, image, _ := starPicture(scene.StarField{Sky: 200, FWHM: 4.3})
	_, _, psf := starPicture(scene.StarField{Side: 32})
	res := testutil.Must(Restore(t.Context(), image, psf, Options{}))
	if checkPhotometry(t, e.Measure(res.Image.Data)); !strings.Contains(res.Solve.Warning, "as wide as the PSF") {
		t.Errorf("the warning is %q", res.Solve.Warning)
	}
}

func TestOtherWingsAreWarnedOf(t *testing.T) {
	_, image, own := starPicture(scene.StarField{Side: 128, Sky: 200, Beta: 2.5})
	_, _, other := starPicture(scene.StarField{Side: 32})
	if w := testutil.Must(Restore(t.Context(), image, other, Options{})).Solve.Warning; !strings.Contains(w, "wings") {
		t.Errorf("the warning is %q", w)
	}
	if w := testutil.Must(Restore(t.Context(), image, own, Options{})).Solve.Warning; w != "" {
		t.Errorf("with the right PSF, the warning is %q", w)
	}
}

func TestGivenPhysicsIsUsedOrRefused(t *testing.T) {
	e, image, psf := starPicture(scene.StarField{Sky: 200, Gain: 2, ReadNoise: 3})
	read, sky := 6.0, 400.0
	res := testutil.Must(Restore(t.Context(), image, psf, Options{Gain: 2, ReadNoise: &read, Background: &sky}))
	if c := res.Measured.Channels[0]; c.Gain != 2 || c.ReadNoise != read || c.Background != sky || math.Abs(c.ChiSquared-1) > 0.2 {
		t.Errorf("it used %+v", c)
	}
	checkPhotometry(t, e.Measure(res.Image.Data))
	for phrase, o := range map[string]Options{
		"unknown scene": {Scene: "stars"}, "unknown noise model": {NoiseModel: "pink"}, "the gain is": {Gain: -1},
		"no gain": {Gain: 1, NoiseModel: NoiseWhite}, "need the prior": {Scene: ScenePoints, Prior: PriorPatch},
	} {
		testutil.ErrorSays(t, o.Check(), phrase)
	}
}

func TestOddImagesOnTheScientificPath(t *testing.T) {
	_, stars, psf := starPicture(scene.StarField{Side: 40, Stars: 1, Sky: 20})
	for name, image := range map[string]Image{
		"dark":    {Shape: []int{40, 40}, Data: make([]float64, 1600)},
		"one row": {Shape: []int{1, 1600}, Data: stars.Data}, "one page": {Shape: []int{1, 40, 40}, Data: stars.Data},
		"two channels": {Shape: []int{20, 40}, Channels: 2, Data: stars.Data},
	} {
		for _, o := range []Options{{NoiseModel: NoisePhoton}, {Scene: ScenePoints}, {Scene: SceneBoth, Boundary: operators.BoundaryReflect}} {
			res, err := Restore(t.Context(), image, psf, o)
			if err != nil || len(res.Image.Data) != len(image.Data) || len(res.Measured.Channels) != image.channels() {
				t.Errorf("%s with %+v: %d values and the error %v", name, o, len(res.Image.Data), err)
			}
		}
	}
}

func TestSaturatedStarsAreMeasuredByTheirWings(t *testing.T) {
	e, image, psf := starPicture(scene.StarField{Sky: 200})
	image.White = 20000
	for i, v := range image.Data {
		image.Data[i] = min(v, image.White)
	}
	checkPhotometry(t, e.Measure(testutil.Must(Restore(t.Context(), image, psf, Options{})).Image.Data))
}

func TestTheResidualIsTheOutputsOwn(t *testing.T) {
	_, image, psf := starPicture(scene.StarField{Sky: 200})
	for _, s := range []Scene{"", SceneBoth} {
		res := testutil.Must(Restore(t.Context(), image, psf, Options{Boundary: operators.BoundaryPeriodic, Scene: s}))
		again := blurAgain(res, psf, operators.BoundaryPeriodic)
		if own := floats.Distance(again, image.Data, 2); math.Abs(res.Solve.ResidualNorm/own-1) > 1e-3 {
			t.Errorf("the residual is %g, but the output's is %g", res.Solve.ResidualNorm, own)
		}
		if total := floats.Sum(again) / floats.Sum(image.Data); math.Abs(total-1) > 0.02 {
			t.Errorf("the total is %.3f of the data's", total)
		}
	}
}

func TestAGalaxyHasNoPointsAndIgnoresHotPixels(t *testing.T) {
	e, image, psf := starPicture(scene.StarField{Sky: 200, Galaxy: 2000, Stars: -1})
	clean := testutil.Must(Restore(t.Context(), image, psf, Options{}))
	miss := floats.Distance(clean.Image.Data, e.Smooth, 2)
	if clean.Scene != SceneExtended || miss > 0.8*floats.Distance(e.Data, e.Smooth, 2) {
		t.Errorf("the scene is %s, and the error %g against the data's %g", clean.Scene, miss, floats.Distance(e.Data, e.Smooth, 2))
	}
	hot := []int{15*96 + 20, 40*96 + 50, 80*96 + 78}
	for _, i := range hot {
		image.Data[i] = 30000
	}
	res := testutil.Must(Restore(t.Context(), image, psf, Options{}))
	if found := res.Measured.Channels[0].Outliers; !slices.Equal(found, hot) || floats.Distance(res.Image.Data, e.Smooth, 2) > 1.02*miss {
		t.Errorf("the outliers are %v, and the error %g against %g", found, floats.Distance(res.Image.Data, e.Smooth, 2), miss)
	}
}

// Zeros are counts, and not values that were clipped.
func TestFewPhotonsAreTheSameInAnyType(t *testing.T) {
	shape, psf := []int{64, 128}, testutil.Must(Gaussian(2, 2))
	truth := make([]float64, size(shape))
	for i := range truth {
		if truth[i] = 0.1; math.Hypot(float64(i/128-32), float64(i%64-32)) < 22 {
			truth[i] = float64(1 + 7*(i%128/64))
		}
	}
	counts := Image{Shape: shape, Data: blurAgain(Result{Image: Image{Shape: shape, Data: truth}}, psf, operators.BoundaryReflect)}
	stored, random := Image{Shape: shape, White: 1}, rand.NewPCG(1, 2)
	for i, mean := range counts.Data {
		counts.Data[i] = distuv.Poisson{Lambda: mean, Src: random}.Rand()
		stored.Data = append(stored.Data, counts.Data[i]/65535)
	}
	want, got := testutil.Must(Restore(t.Context(), counts, psf, Options{})), testutil.Must(Restore(t.Context(), stored, psf, Options{}))
	floats.Scale(65535, got.Image.Data)
	if apart := floats.Distance(got.Image.Data, want.Image.Data, 2) / floats.Norm(truth, 2); apart > 0.01 {
		t.Errorf("they differ by %.3f", apart)
	}
	if total := floats.Sum(want.Image.Data) / floats.Sum(counts.Data); math.Abs(total-1) > 0.02 || slices.Min(want.Image.Data) < 0 {
		t.Errorf("the total is %.3f of the data's, and the least value %g", total, slices.Min(want.Image.Data))
	}
}

func TestPhotographsAreNotExposures(t *testing.T) {
	image, psf, _ := photograph(96, 96, 0.01)
	if res := testutil.Must(Restore(t.Context(), image, psf, Options{})); res.Measured != nil || res.NoiseModel != NoiseWhite || res.Scene != SceneExtended {
		t.Errorf("chose %s and %s", res.NoiseModel, res.Scene)
	}
}

// The streaks of a shaken camera look like faint points.
func TestShakenPhotographsAreNotStarFields(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, name := range []string{"im01_ker05", "im02_ker07"} {
		data := testutil.Must(formats.Read(testutil.Data(t, "levin/"+name+".blurred.npy"))).Array
		psf := testutil.Must(formats.Read(testutil.Data(t, "levin/"+name+".kernel.npy"))).Array
		p := testutil.Must(newProblem(&Image{Shape: data.Shape, Data: data.Data}, PSF{Shape: psf.Shape, Data: psf.Data}, Options{}))
		if testutil.Must(p.route(t.Context())) != nil {
			t.Errorf("%s is taken for an exposure", name)
		}
	}
}

func TestAnExposureResumes(t *testing.T) {
	_, image, psf := starPicture(scene.StarField{Side: 64, Sky: 200, Galaxy: 100, Stars: 4})
	whole := testutil.Must(Restore(t.Context(), image, psf, Options{Settings: lsq.Settings{History: true}}))
	for k, r := range whole.Solve.History {
		if r.Iteration != k || len(whole.Solve.History) != whole.Solve.Iterations+1 {
			t.Fatalf("record %d of %d is of iteration %d", k, whole.Solve.Iterations, r.Iteration)
		}
	}
	for _, stop := range []int{1, whole.Solve.Iterations / 2} {
		ctx, cancel := context.WithCancel(t.Context())
		settings := lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(p lsq.Progress) {
			if p.Iteration >= stop {
				cancel()
			}
		}}
		if res := testutil.Must(Restore(ctx, image, psf, Options{Settings: settings})); res.Solve.Status != lsq.Cancelled {
			t.Errorf("the status is %v", res.Solve.Status)
		}
		cancel()
		testutil.Close(t, "resumed", testutil.Must(Restore(t.Context(), image, psf, Options{Settings: settings})).Image.Data, whole.Image.Data, 1e-12)
	}
}

func TestSatellite(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	read := func(part string) *formats.Array {
		return testutil.Must(formats.Read(testutil.Data(t, "astronomy/satellite_25500."+part+".npy"))).Array
	}
	data, psf, truth := read("blurred"), read("psf"), read("truth").Data
	res := testutil.Must(Restore(t.Context(), Image{Shape: data.Shape, Data: data.Data}, PSF{Shape: psf.Shape, Data: psf.Data}, Options{}))
	miss := floats.Distance(res.Image.Data, truth, 2) / floats.Norm(truth, 2)
	if t.Logf("the error is %.4f", miss); miss > 0.265 {
		t.Fail()
	}
}
