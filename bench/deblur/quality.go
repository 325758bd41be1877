package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
)

// quality scores each prior with nothing set, beside the peers' scores in cases.csv.
func quality(*race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nThe quality of deblurring needs CAUCHY_DATA.")
		return nil
	}
	folder := filepath.Join(os.Getenv("CAUCHY_DATA"), "deblur")
	text, err := os.ReadFile(filepath.Join(folder, "cases.csv"))
	if err != nil {
		return err
	}
	table, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return err
	}
	race.Header("Deblurring, PSNR in dB", "picture", "blurred", "scikit-image, tuned", "TV, tuned", "none", "tv", "patch")
	cases, means := table[1:], make([]float64, 6)
	for _, c := range cases {
		var scores []float64
		for _, field := range []string{c[2], c[3], c[5]} {
			score, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return err
			}
			scores = append(scores, score)
		}
		ours, err := score(filepath.Join(folder, c[0]), ".png", operators.BoundaryUnknown)
		if err != nil {
			return err
		}
		scores = append(scores, ours...)
		vec.AddScaled(means, 1/float64(len(cases)), scores)
		row(scores, c[0])
	}
	row(means, "mean")
	leaves, err := score(filepath.Join(folder, "leaves"), ".npy", operators.BoundaryPeriodic)
	if err == nil {
		row(leaves, "leaves, periodic", "", "", "")
	}
	return err
}

func row(scores []float64, cells ...string) {
	for _, score := range scores {
		cells = append(cells, fmt.Sprintf("%.2f", score))
	}
	race.Row(cells...)
}

// score returns the PSNR of each prior's result, clipped to 0..1 as a picture is.
func score(stem, extension string, boundary operators.Boundary) (scores []float64, err error) {
	blurred, err1 := formats.Read(stem + extension)
	psf, err2 := formats.Read(stem + ".psf.npy")
	truth, err3 := formats.Read(stem + ".truth.png")
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	image := deblur.Image{Shape: blurred.Array.Shape[:2], Channels: truth.Picture.Channels, Data: blurred.Array.Data}
	if blurred.Picture != nil {
		image.White = 1
	}
	for _, prior := range []deblur.Prior{deblur.PriorNone, deblur.PriorTV, deblur.PriorPatch} {
		res, err := deblur.Restore(context.Background(), image,
			deblur.PSF{Shape: psf.Array.Shape, Data: psf.Array.Data}, deblur.Options{Prior: prior, Boundary: boundary})
		if err != nil {
			return nil, err
		}
		vec.Clamp(res.Image.Data, 0, 1)
		scores = append(scores, scene.PSNR(res.Image.Data, truth.Array.Data))
	}
	return scores, nil
}
