package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/deblur"
)

// demoDeblur is not told the PSF. It also leaves its inputs in the folder, to try "cauchy deblur" on.
func demoDeblur(j *job, folder string) (outcome, error) {
	const rows, cols, noise = 360, 480, 0.003
	photo, err := scene.Photo(rows, cols, noise)
	if err != nil {
		return outcome{}, err
	}
	picture := func(data []float64) *formats.File {
		return &formats.File{Array: &formats.Array{Shape: []int{rows, cols, 3}, Data: data}, Picture: &formats.Picture{Depth: 8}}
	}
	for name, file := range map[string]*formats.File{
		"truth.png":   picture(photo.Truth),
		"blurred.png": picture(photo.Blurred),
		"psf.npy":     {Array: &formats.Array{Shape: photo.PSFShape, Data: photo.PSF}},
	} {
		if err := formats.Write(filepath.Join(folder, name), file); err != nil {
			return outcome{}, err
		}
	}

	blurred := deblur.Image{Shape: []int{rows, cols}, Channels: 3, Data: photo.Blurred}
	res, err := j.restore(blurred, deblur.PSF{}, deblur.Options{})
	if err != nil {
		return outcome{}, err
	}
	before, after := scene.PSNR(photo.Blurred, photo.Truth), scene.PSNR(res.Image.Data, photo.Truth)
	o := outcome{
		solve:   res.Solve,
		result:  picture(res.Image.Data),
		mayClip: true,
		columns: 3,
		facts: []fact{
			{"noise", "noise", res.Noise},
			{"psnr_blurred", "", before},
			{"psnr_restored", "", after},
			{"", "PSNR", fmt.Sprintf("%.1f dB blurred, %.1f dB restored", before, after)},
		},
		panels: func() []figure.Panel {
			return []figure.Panel{
				figure.Picture{Title: fmt.Sprintf("Shaken and noisy: %.1f dB", before), Rows: rows, Cols: cols, Data: photo.Blurred},
				figure.Picture{Title: fmt.Sprintf("Restored with no PSF given: %.1f dB", after), Rows: rows, Cols: cols, Data: res.Image.Data},
				figure.Picture{Title: "Truth", Rows: rows, Cols: cols, Data: photo.Truth},
			}
		},
	}
	if estimateCutShort(res) {
		o.interruption = "interrupted while " + estimating
		return o, nil
	}
	shake, estimate, pictures := deblur.PSF{Shape: photo.PSFShape, Data: photo.PSF}, res.Estimate.PSF, o.panels
	o.facts = append(o.facts, estimateFacts(res.Estimate, false)...)
	o.others = []output{{filepath.Join(folder, "estimated-psf.npy"), &formats.File{Array: &formats.Array{Shape: estimate.Shape, Data: estimate.Data}}}}
	o.panels = func() []figure.Panel {
		side := max(slices.Max(shake.Shape), slices.Max(estimate.Shape))
		return append(pictures(), figure.Convergence(res.Solve, res.Noise, len(photo.Blurred)),
			psfPanel("Estimated PSF", estimate, side, false), psfPanel("True PSF", shake, side, false))
	}
	return o, nil
}
