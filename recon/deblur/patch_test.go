package deblur

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

// weave returns a smooth, repeating texture, which total variation flattens.
func weave(shape []int) []float64 {
	truth, cols := make([]float64, size(shape)), shape[len(shape)-1]
	for i := range truth {
		y, x := float64(i/cols), float64(i%cols)
		truth[i] = 0.5 + 0.2*math.Sin(0.5*x+0.2*y) + 0.1*math.Sin(0.7*y)
	}
	return truth
}

func TestPatchesBeatVariationOnTexture(t *testing.T) {
	psf := PSF{[]int{5}, []float64{0.3, 0.1, 0.2, 0.1, 0.3}}
	for _, shape := range [][]int{{400}, {40, 52}, {2, 24, 40}} {
		truth := weave(shape)
		image := blur(truth, shape, testutil.Must(psf.fitted(shape)), operators.BoundaryReflect, 0.02)
		quality := func(prior Prior) float64 {
			res := testutil.Must(Restore(t.Context(), image, psf, Options{Prior: prior, Boundary: operators.BoundaryReflect}))
			return scene.PSNR(res.Image.Data, truth)
		}
		tv, patch := quality(PriorTV), quality(PriorPatch)
		if !(patch > tv+1) {
			t.Errorf("%v: %.2f dB with patches, %.2f dB with total variation", shape, patch, tv)
		}
	}
}

func TestPatchesRepeatWithAnyWorkers(t *testing.T) {
	defer pool.SetWorkers(0)
	image, psf, _ := photograph(40, 40, 0.01)
	restore := func(workers int) []float64 {
		pool.SetWorkers(workers)
		return testutil.Must(Restore(t.Context(), image, psf, Options{Prior: PriorPatch})).Image.Data
	}
	if !slices.Equal(restore(1), restore(3)) {
		t.Error("three workers give another picture than one")
	}
}

func TestPatchesKeepFlatImagesFlat(t *testing.T) {
	psf := PSF{[]int{1}, []float64{1}}
	for _, shape := range [][]int{{1}, {3, 2}, {20, 20}} {
		for _, c := range []struct{ level, noise, tolerance float64 }{{0, 0, 0}, {7e100, 0, 1e-6}, {1, 0.01, 0.03 / math.Sqrt(float64(size(shape)))}} {
			want, data := vec.Fill(make([]float64, size(shape)), c.level), vec.Normal(size(shape), 1)
			vec.Combine(data, c.noise, data, 1, want)
			got := testutil.Must(Restore(t.Context(), Image{Shape: shape, Data: data}, psf, Options{Prior: PriorPatch, Strength: 100}))
			testutil.Close(t, fmt.Sprint(shape, c), got.Image.Data, want, c.tolerance)
		}
	}
}
