package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
	"github.com/cauchy/cauchy/regularize"
)

// tune races Tune with total variation, on a convolution, against Restore.
func tune(*race.Stage) error {
	gaussian, err1 := deblur.Gaussian(2, 2)
	disk, err2 := deblur.Disk(4)
	motion, err3 := deblur.Motion(15, 30)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	race.Header("Tune beside Restore at 256²: time, and PSNR in dB", "blur", "Restore", "Spectral", "Discrepancy", "default rule")
	return errors.Join(
		tuneRow("shake", deblur.PSF{Shape: []int{19, 19}, Data: scene.Shake(19)}, operators.BoundaryReflect, 0.01),
		tuneRow("Gaussian", gaussian, operators.BoundaryPeriodic, 0.01),
		tuneRow("disk", disk, operators.BoundaryZero, 0.02),
		tuneRow("motion", motion, operators.BoundaryUnknown, 0.03),
	)
}

func tuneRow(name string, psf deblur.PSF, boundary operators.Boundary, noise float64) error {
	ctx, shape := context.Background(), []int{256, 256}
	model, origin := boundary.ModelShape(shape, psf.Shape)
	var sharp []float64
	for pixel := range slices.Chunk(scene.Harbour(model[0], model[1]), 3) {
		sharp = append(sharp, pixel[1])
	}
	crop := func(x []float64) []float64 {
		frame := make([]float64, conv.Size(shape))
		conv.NewWindow(model, origin, shape).Take(frame, x)
		return frame
	}
	blur, err := operators.Convolution(shape, psf.Data, psf.Shape, boundary)
	if err != nil {
		return err
	}
	b := make([]float64, conv.Size(shape))
	if err := blur.Apply(b, sharp); err != nil {
		return err
	}
	vec.AddScaled(b, noise, vec.Normal(len(b), 1))

	restorers := []func() ([]float64, error){func() ([]float64, error) {
		res, err := deblur.Restore(ctx, deblur.Image{Shape: shape, Data: b}, psf, deblur.Options{Boundary: boundary})
		return res.Image.Data, err
	}}
	for _, rule := range []regularize.WeightRule{regularize.Spectral{}, regularize.Discrepancy{Sigma: noise}, nil} {
		restorers = append(restorers, func() ([]float64, error) {
			res, err := regularize.Tune(ctx, lsq.Problem{A: blur, B: b}, regularize.TotalVariation{Shape: model}, rule, lsq.Settings{})
			if err != nil {
				return nil, err
			}
			return crop(res.X), nil
		})
	}
	results, contestants := make([][]float64, len(restorers)), make([]race.Contestant, len(restorers))
	for i, restore := range restorers {
		contestants[i] = race.Contestant{Name: name, Inexact: true, Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() { results[i], err = restore() })
			return lap, err
		}}
	}
	times, err := race.Medians(3, 1e-9, contestants...)
	if err != nil {
		return err
	}
	cells := []string{fmt.Sprint(name, ", ", boundary)}
	for i, x := range results {
		time := race.Times(times[i] / times[0])
		if i == 0 {
			time = race.Ms(times[0]) + " ms"
		}
		cells = append(cells, fmt.Sprintf("%s, %.2f", time, scene.PSNR(x, crop(sharp))))
	}
	race.Row(cells...)
	return nil
}
