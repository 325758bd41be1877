package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// heldOut scores each prior, with nothing set, on the really shaken pictures of Levin
// et al. (2009) and their measured kernels. No constant may be fitted to them.
func heldOut(*race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nThe held-out quality of deblurring needs CAUCHY_DATA.")
		return nil
	}
	paths, err := filepath.Glob(filepath.Join(os.Getenv("CAUCHY_DATA"), "levin", "*.blurred.npy"))
	if err != nil || len(paths) == 0 {
		return errors.Join(errors.New("CAUCHY_DATA has no levin/*.blurred.npy"), err)
	}
	priors := []deblur.Prior{deblur.PriorNone, deblur.PriorTV, deblur.PriorPatch}
	scores := make([][]float64, 1+len(priors))
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".blurred.npy")
		blurred, err1 := formats.Read(path)
		kernel, err2 := formats.Read(stem + ".kernel.npy")
		truth, err3 := formats.Read(stem + ".truth.npy")
		if err := errors.Join(err1, err2, err3); err != nil {
			return err
		}
		scores[0] = append(scores[0], alignedPSNR(blurred.Array.Data, truth.Array))
		for k, prior := range priors {
			res, err := deblur.Restore(context.Background(), deblur.Image{Shape: blurred.Array.Shape, Data: blurred.Array.Data},
				deblur.PSF{Shape: kernel.Array.Shape, Data: kernel.Array.Data}, deblur.Options{Prior: prior})
			if err != nil {
				return err
			}
			scores[1+k] = append(scores[1+k], alignedPSNR(res.Image.Data, truth.Array))
		}
	}
	race.Header(fmt.Sprintf("Deblurring %d held-out pictures, PSNR in dB", len(paths)), "", "blurred", "none", "tv", "patch")
	var means, worst []float64
	for _, s := range scores {
		means, worst = append(means, stat.Mean(s, nil)), append(worst, slices.Min(s))
	}
	row(means, "mean")
	row(worst, "worst")
	return nil
}

// alignedPSNR follows the set's protocol, as its truths are a few pixels off: it drops a
// border, and shifts the result by the best multiple of a quarter pixel.
func alignedPSNR(result []float64, truth *formats.Array) float64 {
	const border, reach = 15, 10
	rows, cols := truth.Shape[0], truth.Shape[1]
	meanSquare := func(dy, dx float64) (sum float64) {
		fy, fx := dy-math.Floor(dy), dx-math.Floor(dx)
		shifted := int(math.Floor(dy))*cols + int(math.Floor(dx))
		for i := border; i < rows-border; i++ {
			for at := i*cols + border; at < (i+1)*cols-border; at++ {
				r := result[at+shifted:]
				e := (1-fy)*((1-fx)*r[0]+fx*r[1]) + fy*((1-fx)*r[cols]+fx*r[cols+1]) - truth.Data[at]
				sum += e * e
			}
		}
		return sum / float64((rows-2*border)*(cols-2*border))
	}
	least, bestY, bestX := math.Inf(1), 0.0, 0.0
	search := func(y, x, radius, step float64) {
		for dy := y - radius; dy <= y+radius; dy += step {
			for dx := x - radius; dx <= x+radius; dx += step {
				if e := meanSquare(dy, dx); e < least {
					least, bestY, bestX = e, dy, dx
				}
			}
		}
	}
	search(0, 0, reach, 1)
	search(bestY, bestX, 1, 0.25)
	return -10 * math.Log10(least)
}
