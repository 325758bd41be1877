package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

// blind scores and times Restore with no PSF: on Levin's pictures, and on the simulated ones of quality.
func blind(*race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nThe quality of blind deblurring needs CAUCHY_DATA.")
		return nil
	}
	race.Header("Deblurring with no PSF, PSNR in dB", "set", "pictures", "blurred", "blind", "worst", "true PSF", "warned", "median seconds", "most seconds")
	return errors.Join(
		blindSet("Levin", "levin", ".blurred.npy", ".truth.npy", ".kernel.npy"),
		blindSet("Set12", "deblur", ".png", ".truth.png", ".psf.npy"))
}

func blindSet(name, folder, blurredSuffix, truthSuffix, psfSuffix string) error {
	paths, err := filepath.Glob(filepath.Join(os.Getenv("CAUCHY_DATA"), folder, "*"+truthSuffix))
	if err != nil || len(paths) == 0 {
		return errors.Join(fmt.Errorf("CAUCHY_DATA has no %s/*%s", folder, truthSuffix), err)
	}
	var before, after, known, seconds []float64
	warned := 0
	for _, path := range paths {
		stem := strings.TrimSuffix(path, truthSuffix)
		truth, err := formats.Read(path)
		if err == nil && len(truth.Array.Shape) != 2 {
			continue
		}
		blurred, err1 := formats.Read(stem + blurredSuffix)
		psf, err2 := formats.Read(stem + psfSuffix)
		if err := errors.Join(err, err1, err2); err != nil {
			return err
		}
		image := deblur.Image{Shape: blurred.Array.Shape, Data: blurred.Array.Data}
		var res deblur.Result
		seconds = append(seconds, race.Seconds(func() { res, err = deblur.Restore(context.Background(), image, deblur.PSF{}, deblur.Options{}) }))
		given, err1 := deblur.Restore(context.Background(), image, deblur.PSF{Shape: psf.Array.Shape, Data: psf.Array.Data}, deblur.Options{})
		if err := errors.Join(err, err1); err != nil {
			return err
		}
		if res.Solve.Warning != "" {
			warned++
		}
		before = append(before, alignedPSNR(image.Data, truth.Array))
		after, known = append(after, alignedPSNR(res.Image.Data, truth.Array)), append(known, alignedPSNR(given.Image.Data, truth.Array))
	}
	slices.Sort(seconds)
	cell := func(v float64) string { return fmt.Sprintf("%.2f", v) }
	race.Row(name, fmt.Sprint(len(after)), cell(stat.Mean(before, nil)), cell(stat.Mean(after, nil)), cell(slices.Min(after)),
		cell(stat.Mean(known, nil)), fmt.Sprint(warned), cell(seconds[len(seconds)/2]), cell(slices.Max(seconds)))
	return nil
}
