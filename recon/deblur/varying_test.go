package deblur

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

const smearSide = 17

// smeared returns a picture of overlapping disks under a varying blur, and its truth.
// Its first rows are a blank sky.
func smeared(smear scene.Smear, rows, cols, channels, sky int) (Image, []float64) {
	const margin = smearSide / 2
	height, width := rows+2*margin, cols+2*margin
	disks, random := vec.Fill(make([]float64, height*width*channels), 0.5), rand.New(rand.NewPCG(3, 4))
	for range height * width / 100 {
		y, x, radius, grey := random.IntN(height), random.IntN(width), 3+random.IntN(12), 0.1+0.8*random.Float64()
		for i := max(y-radius, sky); i < min(y+radius, height); i++ {
			for j := max(x-radius, 0); j < min(x+radius, width); j++ {
				for c := 0; c < channels && (i-y)*(i-y)+(j-x)*(j-x) < radius*radius; c++ {
					disks[(i*width+j)*channels+c] = grey / float64(1+c)
				}
			}
		}
	}
	blurred, truth := smear.Blur(disks, rows, cols, margin)
	scene.AddNoise(blurred, 0.005)
	return Image{Shape: []int{rows, cols}, Channels: channels, Data: blurred}, truth
}

func trueGrid(smear scene.Smear, image Image, down, across int) PSF {
	return PSF{[]int{down, across, smearSide, smearSide}, smear.PSFs(image.Shape[0], image.Shape[1], down, across, smearSide)}
}

func TestAGivenGridBeatsOnePSF(t *testing.T) {
	for name, smear := range map[string]scene.Smear{"roll": scene.Roll(5, 8), "lens": scene.CurvedField(1, 5)} {
		image, truth := smeared(smear, 80, 112, 2, 0)
		one := testutil.Must(Restore(t.Context(), image, PSF{[]int{smearSide, smearSide}, trueGrid(smear, image, 1, 1).Data}, Options{}))
		for prior, least := range map[Prior]float64{PriorTV: 5, PriorPatch: 3, PriorNone: 1} {
			if testing.Short() && prior != PriorTV {
				continue
			}
			res := testutil.Must(Restore(t.Context(), image, trueGrid(smear, image, 6, 8), Options{PSFGrid: []int{6, 8}, Prior: prior}))
			gain := scene.PSNR(res.Image.Data, truth) - scene.PSNR(one.Image.Data, truth)
			if t.Logf("%s, %s: %.1f dB over one PSF", name, prior, gain); gain < least || res.Solve.Warning != "" {
				t.Errorf("%s, %s: gained %.1f dB, with the warning %q", name, prior, gain, res.Solve.Warning)
			}
			if prior == PriorTV {
				testutil.Near(t, "noise", res.Noise, 0.005, 0.25)
			}
		}
	}
}

// Each tile's operator must give the whole picture's data, wherever the tile has data.
func TestTilesHaveTheWholeGridsBlur(t *testing.T) {
	shape, counts := []int{45, 70}, []int{3, 4}
	psfs := PSF{[]int{3, 4, 5, 4}, make([]float64, 240)}
	for i, v := range vec.Normal(240, 1) {
		psfs.Data[i] = math.Abs(v)
	}
	for boundary := operators.BoundaryUnknown; boundary <= operators.BoundaryZero; boundary++ {
		p := testutil.Must(newProblem(&Image{Shape: shape, Data: make([]float64, size(shape))}, psfs, Options{PSFGrid: counts, Boundary: boundary}))
		p.unit = 1
		model, origin := boundary.ModelShape(shape, p.psf.Shape)
		x := vec.Normal(size(model), 2)
		whole := testutil.Must(operators.VaryingConvolution(shape, slices.Concat(p.varying.psfs...), p.psf.Shape, p.varying.nodes, boundary))
		testutil.OK(t, whole.Apply(p.image.Data, x))
		l := newLayout(shape, p.psf.Shape, boundary, func(int, int) (int, int) { return 6, 36 })
		for index := range size(l.counts()) {
			tile := testutil.Must(p.cut(l.grid, l.place(index)))
			var part []float64
			for i := tile.model[0].lo; i < tile.model[0].hi; i++ {
				for j := tile.model[1].lo; j < tile.model[1].hi; j++ {
					part = append(part, x[modulo(i+tile.spans[0].origin+origin[0], model[0])*model[1]+modulo(j+tile.spans[1].origin+origin[1], model[1])])
				}
			}
			got := make([]float64, len(tile.B))
			testutil.OK(t, tile.A.Apply(got, part))
			if tile.Weights != nil {
				vec.Mul(got, got, tile.Weights)
			}
			testutil.Close(t, boundary.String(), got, tile.B, 1e-12)
		}
	}
}

func TestAGridWithGapsClippingTilesAndACheckpoint(t *testing.T) {
	if testing.Short() {
		t.Skip("restores several tiles twice")
	}
	const rows, cols = 40, 640
	smear := scene.Roll(4, 8)
	image, truth := smeared(smear, rows, cols, 1, 0)
	grid, before := trueGrid(smear, image, 1, 12), scene.PSNR(image.Data, truth)
	image.White, image.Missing = 0.85, make([]bool, rows*cols)
	for i, v := range image.Data {
		if image.Data[i], image.Missing[i] = min(v, image.White), i%cols < 120 || i%41 == 0; image.Missing[i] {
			image.Data[i] = 99
		}
	}
	options := Options{PSFGrid: []int{1, 12}}
	want := testutil.Must(Restore(t.Context(), image, grid, options))
	if top := slices.Max(want.Image.Data); top > 1.2 || slices.Min(want.Image.Data[:100]) < 0.1 || want.Solve.Status != lsq.Converged {
		t.Errorf("%v, with values up to %v, and from %v in the gap", want.Solve.Status, top, slices.Min(want.Image.Data[:100]))
	}
	var seen, seenTruth []float64
	for row := range rows {
		seen, seenTruth = append(seen, want.Image.Data[row*cols:][125:cols]...), append(seenTruth, truth[row*cols:][125:cols]...)
	}
	if gain := scene.PSNR(seen, seenTruth) - before; gain < 8 {
		t.Errorf("gained %.1f dB", gain)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
	options.Settings.Observer = func(p lsq.Progress) {
		if p.Iteration >= 2 {
			cancel()
		}
	}
	if cut := testutil.Must(Restore(ctx, image, grid, options)); cut.Solve.Status != lsq.Cancelled {
		t.Fatalf("the run ended with %v", cut.Solve.Status)
	}
	options.Settings.Observer = nil
	other := PSF{grid.Shape, slices.Clone(grid.Data)}
	other.Data[0] = 0.1
	_, err := Restore(t.Context(), image, other, options)
	testutil.ErrorSays(t, err, "the PSF")
	testutil.Close(t, "resumed", testutil.Must(Restore(t.Context(), image, grid, options)).Image.Data, want.Image.Data, 1e-9)
}

func TestAnEstimatedGridBeatsOnePSFAndBridgesABlankRegion(t *testing.T) {
	if testing.Short() {
		t.Skip("estimates PSFs")
	}
	image, truth := smeared(scene.Roll(6, 8), 256, 384, 1, 0)
	for i := range truth { // The first region is missing.
		if i/384 < 128 && i%384 < 128 {
			image.Data[i] = math.NaN()
		}
	}
	res := testutil.Must(Restore(t.Context(), image, PSF{}, Options{PSFGrid: []int{2, 3}}))
	grid := testutil.Must(newPSFGrid(res.Estimate.PSF, []int{2, 3}, image.Shape))
	for node, psf := range grid.psfs {
		if c := centroid(PSF{grid.shape, psf}); math.Hypot(c[0], c[1]) > 0.1 {
			t.Errorf("the centroid of PSF %d is at %v", node, c)
		}
	}
	mean := make([]float64, len(grid.psfs[0]))
	vec.Combine(mean, 0.5, grid.psfs[1], 0.5, grid.psfs[3])
	testutil.Close(t, "the blank region's PSF", grid.psfs[0], mean, 1e-12)
	one, lower := testutil.Must(Restore(t.Context(), image, PSF{}, Options{})), 136*384
	gain := scene.PSNR(res.Image.Data[lower:], truth[lower:]) - scene.PSNR(one.Image.Data[lower:], truth[lower:])
	if t.Logf("%.1f dB over one PSF", gain); gain < 2 {
		t.Errorf("gained %.1f dB", gain)
	}
}

func TestRegionsWithoutDetailAreToldApart(t *testing.T) {
	image, _ := smeared(scene.Roll(4, 4), 192, 64, 1, 140)
	for i := range 64 * 64 { // A lone edge in the sky shows the blur along one direction only.
		image.Data[i] += 0.3 * float64(i%64/32)
	}
	counts := []int{3, 1}
	s := gridSearch{image: &image, counts: counts, nodes: testutil.Must(gridNodes(image.Shape, counts)), sides: [2]int{64, 64}, found: make([]PSF, 3)}
	if got := s.detailed(); !slices.Equal(got, []bool{false, false, true}) {
		t.Errorf("an edge, a sky and a scene have detail: %v", got)
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	picture := Image{Shape: []int{8, 8}, Data: vec.Normal(64, 1)}
	grid := PSF{[]int{1, 2, 1, 2}, []float64{1, 1, 1, 0}}
	for phrase, c := range map[string]struct {
		image   Image
		psf     PSF
		options Options
	}{
		"rows and of columns":  {picture, grid, Options{PSFGrid: []int{2}}},
		"not [0 2]":            {picture, grid, Options{PSFGrid: []int{0, 2}}},
		"[2 1 rows columns]":   {picture, grid, Options{PSFGrid: []int{2, 1}}},
		"finer":                {picture, PSF{}, Options{PSFGrid: []int{9, 1}}},
		"two axes":             {Image{Shape: []int{64}, Data: picture.Data}, grid, Options{PSFGrid: []int{1, 2}}},
		"extended scenes":      {picture, grid, Options{PSFGrid: []int{1, 2}, Scene: ScenePoints}},
		"needs 4":              {picture, PSF{grid.Shape, grid.Data[:3]}, Options{PSFGrid: []int{1, 2}}},
		"at [0 1] of the grid": {picture, PSF{grid.Shape, []float64{1, 1, 0, 0}}, Options{PSFGrid: []int{1, 2}}},
	} {
		_, err := Restore(t.Context(), c.image, c.psf, c.options)
		testutil.ErrorSays(t, err, phrase)
	}
}
