package denoise

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

// stripes returns slanted bars in one hue, clean and with noise.
func stripes(shape []int, channels int, sigma float64) (clean, noisy [][]float64) {
	size, cols := 1, shape[len(shape)-1]
	for _, n := range shape {
		size *= n
	}
	for c := range channels {
		plane, noise := make([]float64, size), vec.Normal(size, uint64(c))
		for i := range plane {
			plane[i] = float64((i%cols+i/cols)/21%2) * (1 - 0.3*float64(c))
		}
		clean, noisy = append(clean, plane), append(noisy, floats.AddScaledTo(noise, plane, sigma, noise))
	}
	return clean, noisy
}

// denoised filters out white noise.
func denoised(shape []int, noisy [][]float64, sigma float64) (dst [][]float64) {
	f := New(shape, len(noisy))
	thresholds := f.variances(white)
	for i, v := range thresholds {
		thresholds[i] = 2.5 * sigma * math.Sqrt(v)
	}
	for range noisy {
		dst = append(dst, make([]float64, len(noisy[0])))
	}
	f.Match(noisy, 1)
	f.shrink(dst, noisy, noisy, thresholds, allLattices)
	return dst
}

func TestRemovesNoise(t *testing.T) {
	for _, c := range []struct {
		shape    []int
		channels int
		left     float64 // the most of the noise that may remain
	}{
		{[]int{70, 61}, 1, 0.35}, {[]int{70, 61}, 3, 0.27}, {[]int{3, 40, 45}, 1, 0.35}, {[]int{900}, 1, 0.7}, {[]int{4, 200}, 2, 0.7},
	} {
		clean, noisy := stripes(c.shape, c.channels, 0.1)
		truth := slices.Concat(clean...)
		left := floats.Distance(slices.Concat(denoised(c.shape, noisy, 0.1)...), truth, 2) / floats.Distance(slices.Concat(noisy...), truth, 2)
		if !(left < c.left) {
			t.Errorf("%v × %d: %.2f of the noise is left, want under %v", c.shape, c.channels, left, c.left)
		}
	}
}

func TestNoNoiseChangesNothing(t *testing.T) {
	for _, shape := range [][]int{{1}, {1, 1}, {5}, {40, 1}, {2, 3}, {8, 8}, {9, 23}, {7, 41}, {41, 7}, {73, 39}, {2, 1, 33, 9}} {
		for _, sigma := range []float64{0, 1} {
			_, picture := stripes(shape, 3, sigma)
			testutil.Close(t, fmt.Sprint(shape), slices.Concat(denoised(shape, picture, 0)...), slices.Concat(picture...), 1e-4)
		}
	}
}

func TestEachLatticeCoversThePicture(t *testing.T) {
	for _, shape := range [][]int{{5}, {9, 23}, {73, 39}, {3, 36, 42}} {
		_, picture := stripes(shape, 3, 0.01)
		_, got := stripes(shape, 3, 1)
		f := New(shape, 3)
		for turn := range 16 {
			f.Match(picture, turn/4)
			if f.palette.strong != 1 && len(shape) > 1 {
				t.Fatalf("%v: one hue has %d strong components", shape, f.palette.strong)
			}
			f.shrink(got, picture, picture, Spectrum{}, inTurn(turn))
			testutil.Close(t, fmt.Sprint(shape, turn), slices.Concat(got...), slices.Concat(picture...), 1e-4)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	shape := []int{30, 40}
	_, noisy := stripes(shape, 3, 0.1)
	want := slices.Concat(denoised(shape, noisy, 0.1)...)
	for _, scale := range []float64{1e-200, 65535, 1e200} {
		_, scaled := stripes(shape, 3, 0.1)
		for _, plane := range scaled {
			floats.AddConst(1e6, plane)
			floats.Scale(scale, plane)
		}
		got := slices.Concat(denoised(shape, scaled, 0.1*scale)...)
		floats.Scale(1/scale, got)
		floats.AddConst(-1e6, got)
		testutil.Close(t, fmt.Sprint(scale), got, want, 1e-3)
	}
}

func TestWorkersDoNotMatter(t *testing.T) {
	defer pool.SetWorkers(0)
	shape := []int{2, 110, 30}
	_, noisy := stripes(shape, 2, 0.1)
	pool.SetWorkers(1)
	want := slices.Concat(denoised(shape, noisy, 0.1)...)
	pool.SetWorkers(5)
	if !slices.Equal(slices.Concat(denoised(shape, noisy, 0.1)...), want) {
		t.Error("five workers give another result than one")
	}
}

func TestVariancesOfRowNoise(t *testing.T) {
	// Noise that is constant along each row has no horizontal frequency but 0.
	got := New([]int{20, 30}, 1).variances(func(dy, _ int) float64 { return white(dy, 0) })
	want := Spectrum{8, 8, 8, 8, 8, 8, 8, 8}
	testutil.Close(t, "variances", got[:], want[:], 1e-12)
}

func BenchmarkFilter(b *testing.B) {
	shape := []int{512, 512}
	clean, noisy := stripes(shape, 1, 0.1)
	f := New(shape, 1)
	f.Match(noisy, 0)
	b.Run("match", func(b *testing.B) {
		for b.Loop() {
			f.Match(noisy, 0)
		}
	})
	b.Run("shrink", func(b *testing.B) {
		for b.Loop() {
			f.shrink(clean, noisy, noisy, Spectrum(vec.Fill(make([]float64, len(Spectrum{})), 0.25)), allLattices)
		}
	})
}
