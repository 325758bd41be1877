package denoise

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestSharesOfAProbeAreThoseOfTheKernel(t *testing.T) {
	const side = 200
	probe, response := vec.Normal(side*side, 1), make([]float64, side*side)
	for i, v := range probe {
		probe[i] = math.Copysign(1, v)
	}
	for i := 1; i < len(probe)-1; i++ {
		response[i] = (probe[i-1] + 2*probe[i] + probe[i+1]) / 4
	}
	p := NewPrior([]int{side, side}, 1)
	got := p.Shares(probe, response)
	want := p.SharesOf(func(dy, dx int) float64 {
		return map[[2]int]float64{{0, -1}: 0.25, {0, 0}: 0.5, {0, 1}: 0.25}[[2]int{dy, dx}]
	})
	testutil.Close(t, "shares", got[:], want[:], 0.05)
	testutil.Near(t, "the share of a constant", want[0], 0.5+0.5*7/8, 1e-12)
}

func TestSpread(t *testing.T) {
	ramp, step := make([]float64, 64), make([]float64, 64)
	for i := range ramp {
		ramp[i], step[i] = float64(i), float64(i/40)
	}
	p := NewPrior([]int{64}, 1)
	share := func(x []float64) float64 {
		share, _ := spread(x, p.shape)
		return share
	}
	testutil.Near(t, "a ramp's spread", share(ramp), (15*15/16.0+48)/63, 1e-12)
	testutil.Near(t, "a step's spread", share(step), 1.0/16, 1e-12)
}

// A random picture has nothing to offer within a page, but much if every page shows it.
func TestStacksShareTheirPatches(t *testing.T) {
	const pages, cells, sigma = 45, 24 * 24, 0.2
	picture := vec.Normal(cells, 1)
	for _, shape := range [][]int{{pages, 24, 24}, {24, 24, 16}} {
		clean := slices.Repeat(picture, pages)
		if shape[0] != pages {
			clean = clean[:cells*shape[2]]
			for i := range clean {
				clean[i] = picture[i/shape[2]]
			}
		}
		denoised := func(workers int) []float64 {
			defer pool.SetWorkers(pool.Workers())
			pool.SetWorkers(workers)
			x := vec.Normal(len(clean), 2)
			vec.Combine(x, 1, clean, sigma, x)
			NewPrior(shape, 1).Denoise(x, sigma)
			return x
		}
		x := denoised(1)
		if left := math.Sqrt(vec.SquaredDistance(x, clean) / float64(len(x))); left > 0.75*sigma {
			t.Errorf("shape %v: noise of %.3f is left, of %v", shape, left, sigma)
		}
		if !slices.Equal(denoised(4), x) {
			t.Errorf("shape %v: four workers give another result than one", shape)
		}
	}
}
