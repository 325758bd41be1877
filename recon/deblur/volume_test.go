package deblur

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// cone is a widefield PSF in outline: every plane has the same light, more spread the further from focus.
func cone(depth, side int) PSF {
	p := PSF{Shape: []int{depth, side, side}}
	for z := range depth {
		plane, width := make([]float64, side*side), math.Hypot(0.9, 0.7*(float64(z)-float64(depth-1)/2))
		for i := range plane {
			plane[i] = math.Exp(-math.Pow(math.Hypot(float64(i/side-side/2), float64(i%side-side/2))/width, 2) / 2)
		}
		floats.Scale(1/floats.Sum(plane)/float64(depth), plane)
		p.Data = append(p.Data, plane...)
	}
	return p
}

// balls scatters balls of a radius over an array, no nearer than rim to its faces.
func balls(shape []int, count, rim int, radius, level float64) []float64 {
	scene, random := make([]float64, size(shape)), rand.New(rand.NewPCG(3, 4))
	for range count {
		var centre [3]int
		for axis, n := range shape {
			centre[axis] = rim + random.IntN(n-2*rim)
		}
		for i := range scene {
			z, y, x := i/shape[2]/shape[1]-centre[0], i/shape[2]%shape[1]-centre[1], i%shape[2]-centre[2]
			if float64(4*z*z+y*y+x*x) <= radius*radius {
				scene[i] = level
			}
		}
	}
	return scene
}

func blurredStack(shape []int, scene []float64, psf PSF, boundary operators.Boundary) []float64 {
	blurred := make([]float64, size(shape))
	if err := testutil.Must(operators.Convolution(shape, psf.Data, psf.Shape, boundary)).Apply(blurred, scene); err != nil {
		panic(err)
	}
	return blurred
}

// counted returns the photons that a scene sends to a stack, on a background.
func counted(shape []int, scene []float64, psf PSF, boundary operators.Boundary, background float64) Image {
	data, source := blurredStack(shape, scene, psf, boundary), rand.NewPCG(5, 6)
	for i, mean := range data {
		data[i] = distuv.Poisson{Lambda: max(mean, 0) + background, Src: source}.Rand()
	}
	return Image{Shape: shape, Data: data}
}

// thickSpecimen returns a stack that is cut from a larger scene, and the truth within it.
func thickSpecimen(shape []int, psf PSF, level, background float64) (Image, []float64) {
	f := newFrame(shape, psf.Shape, operators.BoundaryUnknown)
	scene := balls(f.model, size(f.model)/1500, 0, 4, level)
	truth := f.crop(scene, 0).Data
	floats.AddConst(background, truth)
	return counted(shape, scene, psf, operators.BoundaryUnknown, background), truth
}

func relativeError(x, truth []float64) float64 { return floats.Distance(x, truth, 2) / vec.Norm(truth) }

func TestAStackKeepsTheFluxThatCameFromInside(t *testing.T) {
	const background = 10
	shape, psf := []int{15, 30, 30}, cone(15, 31)
	scene := balls(shape, 12, 4, 0, 1e5)
	whole := counted(shape, scene, psf, operators.BoundaryZero, background)
	for name, planes := range map[string]interval{"whole": {0, 15}, "thinner than its PSF": {3, 12}} {
		image := Image{Shape: []int{planes.length(), 30, 30}, Data: whole.Data[planes.lo*900 : planes.hi*900]}
		got, truth := testutil.Must(Restore(t.Context(), image, psf, Options{})), scene[planes.lo*900:planes.hi*900]
		light := got.Image.Data
		floats.AddConst(-background, light)
		if flux, off := floats.Sum(light)/floats.Sum(truth), relativeError(light, truth); math.Abs(flux-1) > 0.05 || off > 0.2 {
			t.Errorf("%s: the flux is %.3f of the truth's, and the error %.3f", name, flux, off)
		}
		again := floats.Sum(blurredStack(image.Shape, light, psf, operators.BoundaryZero)) + background*float64(len(light))
		if total := again / floats.Sum(image.Data); math.Abs(total-1) > 0.02 {
			t.Errorf("%s: blurred again, it has %.3f of the data's total", name, total)
		}
	}
}

func TestLightFromOutsideAStackIsNotPutInside(t *testing.T) {
	psf := cone(11, 21)
	for name, c := range map[string]struct{ level, background, gain, offset, readNoise float64 }{
		"bright": {1000, 10, 1, 0, 0}, "dim": {30, 0.5, 1, 0, 0}, "camera": {500, 5, 2.2, 100, 3},
		"other units": {1000, 10, 1e-9, 0, 0}, "white noise": {1e6, 1e4, 1e-3, 0, 8},
	} {
		image, truth := thickSpecimen([]int{14, 38, 38}, psf, c.level, c.background)
		for i, noise := range vec.Normal(len(truth), 7) {
			image.Data[i], truth[i] = c.gain*image.Data[i]+c.offset+c.readNoise*noise, c.gain*truth[i]
		}
		got := testutil.Must(Restore(t.Context(), image, psf, Options{})).Image.Data
		floats.AddConst(-c.offset, got)
		floats.AddConst(-c.offset, image.Data)
		flux, before, after := floats.Sum(got)/floats.Sum(truth), relativeError(image.Data, truth), relativeError(got, truth)
		if t.Logf("%s: flux %.3f, error %.3f from %.3f", name, flux, after, before); math.Abs(flux-1) > 0.15 || after > 0.75*before {
			t.Fail()
		}
	}
}

func TestTheLightFromOutsideMakesUpTheTotal(t *testing.T) {
	psf := cone(11, 21)
	image, _ := thickSpecimen([]int{14, 38, 38}, psf, 1000, 10)
	got := testutil.Must(Restore(t.Context(), image, psf, Options{}))
	found, count := got.Measured.Channels[0], float64(len(image.Data))
	floats.AddConst(-found.Background, got.Image.Data)
	inside := floats.Sum(blurredStack(image.Shape, got.Image.Data, psf, operators.BoundaryZero)) / (floats.Sum(image.Data) - found.Background*count)
	if found.Outside < 0.05 || math.Abs(inside+found.Outside-1) > 0.02 {
		t.Errorf("%.3f of the light is from inside, and %.3f from outside", inside, found.Outside)
	}
}

func TestBricksLeaveNoSeam(t *testing.T) {
	psf := cone(9, 17)
	image, truth := thickSpecimen([]int{8, 84, 84}, psf, 300, 5)
	whole := testutil.Must(Restore(t.Context(), image, psf, Options{})).Image.Data
	defer func(cells int) { brickCells = cells }(brickCells)
	brickCells = 60_000
	if counts := brickLayout(image.Shape, psf.reach()).counts(); size(counts) < 4 {
		t.Fatalf("there are only %v bricks", counts)
	}
	options := Options{Settings: lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state")}}
	var seen []int
	options.Settings.Observer = func(p lsq.Progress) { seen = append(seen, p.Iteration) }
	res := testutil.Must(Restore(t.Context(), image, psf, options))
	cut := res.Image.Data
	if len(seen) != res.Solve.Iterations+1 || !slices.IsSorted(seen) {
		t.Errorf("of %d iterations, the observer saw %v", res.Solve.Iterations, seen)
	}
	if apart, off := relativeError(cut, whole), relativeError(whole, truth); apart > off/5 || relativeError(cut, truth) > 1.02*off {
		t.Errorf("the results are %.3f apart, with errors of %.3f and %.3f", apart, relativeError(cut, truth), off)
	}

	options.Settings.Checkpoint += "2"
	ctx, cancel := context.WithCancel(t.Context())
	options.Settings.Observer = func(p lsq.Progress) {
		if p.Iteration == 5 {
			cancel()
		}
	}
	if early := testutil.Must(Restore(ctx, image, psf, options)); early.Solve.Status != lsq.Cancelled || slices.Min(early.Image.Data) <= 0 {
		t.Errorf("a cancelled run is %v, with a least value of %v", early.Solve.Status, slices.Min(early.Image.Data))
	}
	testutil.Close(t, "resumed", testutil.Must(Restore(t.Context(), image, psf, options)).Image.Data, cut, 1e-12)
}

func TestALargeStacksBricksFitInMemory(t *testing.T) {
	for _, shape := range [][]int{{64, 512, 512}, {300, 2048, 2048}, {5, 4000, 3000}, {2000, 64, 64}} {
		if l := brickLayout(shape, []int{32, 256, 256}); size(l.grid) > brickCells {
			t.Errorf("%v is cut into bricks of %v", shape, l.grid)
		}
	}
}

func TestAPSFCentredBetweenPlanesDoesNotDisplaceTheResult(t *testing.T) {
	got, want := cone(12, 9).onItsSamples(), cone(13, 9)
	core := got.profile(0, func(v float64) float64 { return v * v })
	if floats.MaxIdx(core) != 6 || math.Abs(core[5]/core[7]-1) > 0.01 || math.Abs(floats.Sum(got.Data)-1) > 1e-12 {
		t.Errorf("the core's profile is %v", core)
	}
	centred := PSF{Shape: got.Shape, Data: want.Data[:len(got.Data)]}
	if !slices.Equal(centred.onItsSamples().Data, centred.Data) {
		t.Error("a PSF that is centred on its origin was moved")
	}
}

func TestRichardsonLucyMakesTheIterationsAskedFor(t *testing.T) {
	shape, psf, none := []int{6, 12, 12}, cone(5, 7), 0.0
	image := counted(shape, balls(shape, 3, 1, 2, 300), psf, operators.BoundaryPeriodic, 2)
	want := slices.Repeat([]float64{1}, size(shape))
	for range 30 { // The PSF is its own mirror image.
		ratios := blurredStack(shape, want, psf, operators.BoundaryPeriodic)
		floats.Mul(want, blurredStack(shape, floats.DivTo(ratios, image.Data, ratios), psf, operators.BoundaryPeriodic))
	}
	got := testutil.Must(Restore(t.Context(), image, psf, Options{
		Boundary: operators.BoundaryPeriodic, Gain: 1, ReadNoise: &none, Background: &none,
		Settings: lsq.Settings{Method: lsq.RichardsonLucy{Plain: true}, MaxIterations: 30},
	}))
	testutil.Close(t, "the result", got.Image.Data, want, 1e-9)
}

func TestRealStacks(t *testing.T) {
	if os.Getenv("CAUCHY_DATA") == "" || testing.Short() {
		t.Skip("it needs CAUCHY_DATA, and some seconds")
	}
	read := func(name string) *formats.Array {
		return testutil.Must(formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "microscopy", name+".tif"))).Array
	}
	restore := func(name string) []float64 {
		data, psf := read(name+"_data"), read(name+"_kernel")
		return testutil.Must(Restore(t.Context(), Image{Shape: data.Shape, Data: data.Data}, PSF{Shape: psf.Shape, Data: psf.Data}, Options{})).Image.Data
	}
	if r := stat.Correlation(restore("bars"), read("bars_actual").Data, nil); r < 0.75 {
		t.Errorf("the bars correlate with their truth at %.3f", r)
	}
	if across := restore("bead")[(25*64+31)*64:][:64]; across[31] > min(slices.Max(across[:31]), slices.Max(across[32:]))/2 {
		t.Errorf("the bead is not hollow: %.0f", across[22:42])
	}
}
