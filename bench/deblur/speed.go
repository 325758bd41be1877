package main

import (
	"context"
	_ "embed"
	"errors"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

//go:embed peer/lucy.py
var lucy string

// speed times whole restorations of a grey picture, from arrays to arrays.
func speed(stage *race.Stage) error {
	const side = 1024
	planes, psf, err := shaken(side, side)
	if err != nil {
		return err
	}
	image := deblur.Image{Shape: []int{side, side}, Data: planes[0], White: 1}
	imagePath, psfPath := stage.Path("image.npy"), stage.Path("psf.npy")
	if err := errors.Join(
		formats.Write(imagePath, &formats.File{Array: &formats.Array{Shape: image.Shape, Data: image.Data}}),
		formats.Write(psfPath, &formats.File{Array: &formats.Array{Shape: psf.Shape, Data: psf.Data}}),
	); err != nil {
		return err
	}
	contestants := []race.Contestant{stage.Peer("scikit-image, 50 Richardson-Lucy iterations", race.Python(), "-c", lucy, imagePath, psfPath)}
	for _, prior := range []deblur.Prior{deblur.PriorTV, deblur.PriorPatch} {
		contestants = append(contestants, race.Contestant{Name: string(prior), Inexact: true, Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() { _, err = deblur.Restore(context.Background(), image, psf, deblur.Options{Prior: prior}) })
			return lap, err
		}})
	}
	defer stage.Dismiss()
	times, err := race.Medians(3, 1e-9, contestants...)
	if err != nil {
		return err
	}
	race.Header("Deblurring a 1024² grey picture", "method", "ms", "share of scikit-image's time")
	for i, c := range contestants {
		race.Row(c.Name, race.Ms(times[i]), race.Times(times[i]/times[0]))
	}
	return nil
}
