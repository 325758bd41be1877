package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/deblur"
)

const saveGreyPhotographs = `
import sys, numpy, skimage.color, skimage.data
for name in sys.argv[2:]:
    numpy.save(sys.argv[1] + "/" + name, skimage.color.rgb2gray(getattr(skimage.data, name)()))
`

// quality prints the mean scores of those photographs with one PSF and with a grid, given and estimated.
func quality(names []string) (err error) {
	folder, err := os.MkdirTemp("", "cauchy-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	save := exec.CommandContext(context.Background(), race.Python(), append([]string{"-c", saveGreyPhotographs, folder}, names...)...)
	if out, err := save.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	race.Header("Blur that varies, PSNR in dB", "blur", "blurred", "the centre's PSF", "given 4×4", "given 8×8", "one estimated", "estimated 3×3")
	for _, blur := range []struct {
		name  string
		smear scene.Smear
	}{
		{"shake of 10 pixels, roll of 6", scene.Roll(10, 6)},
		{"shake of 8, roll of 12", scene.Roll(8, 12)},
		{"defocus from radius 1.5 to 7", scene.CurvedField(1.5, 7)},
		{"shake of 10, no roll", scene.Roll(10, 0)},
	} {
		var sums [6]float64
		for _, name := range names {
			file, err := formats.Read(filepath.Join(folder, name+".npy"))
			if err != nil {
				return err
			}
			scores, err := scorePicture(file.Array, blur.smear)
			if err != nil {
				return err
			}
			for i, s := range scores {
				sums[i] += s
			}
		}
		row := []string{blur.name}
		for _, sum := range sums {
			row = append(row, fmt.Sprintf("%.1f", sum/float64(len(names))))
		}
		race.Row(row...)
	}
	return nil
}

func scorePicture(picture *formats.Array, smear scene.Smear) ([]float64, error) {
	const margin, side, noise = 16, 23, 0.005
	rows, cols := picture.Shape[0]-2*margin, picture.Shape[1]-2*margin
	blurred, truth := smear.Blur(picture.Data, rows, cols, margin)
	scene.AddNoise(blurred, noise)
	for i, v := range blurred {
		blurred[i] = math.Round(255*min(max(v, 0), 1)) / 255
	}
	scores := []float64{score(blurred, truth, rows, cols)}
	for _, c := range []struct {
		grid  int
		given bool
	}{{1, true}, {4, true}, {8, true}, {1, false}, {3, false}} {
		var psf deblur.PSF
		var options deblur.Options
		if c.grid > 1 {
			options.PSFGrid = []int{c.grid, c.grid}
		}
		if c.given {
			psf = deblur.PSF{Shape: []int{c.grid, c.grid, side, side}, Data: smear.PSFs(rows, cols, c.grid, c.grid, side)}
		}
		res, err := deblur.Restore(context.Background(), deblur.Image{Shape: []int{rows, cols}, Data: blurred, White: 1}, psf, options)
		if err != nil {
			return nil, err
		}
		scores = append(scores, score(res.Image.Data, truth, rows, cols))
	}
	return scores, nil
}
