package main

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
	"github.com/cauchy/cauchy/regularize"
)

//go:embed peer/photographs.py
var photographs string

// A subject is the middle of a photograph: one of photographs.py, or a file in CAUCHY_DATA.
type subject struct {
	name   string
	colour bool
}

// A trial is a subject blurred, with light from outside the frame, and noise.
// Its arrays hold one channel after another.
type trial struct {
	subject
	blur         string
	noise        float64
	psf          deblur.PSF
	problem      lsq.Problem
	shape, model []int
	channels     int
	frame        conv.Window
	truth        []float64 // In the frame.
}

// newTrials blurs each subject twice. The blurs and the noise levels take turns.
func newTrials(stage *race.Stage, subjects []subject) (trials []*trial, err error) {
	if out, err := exec.CommandContext(context.Background(), race.Python(), "-c", photographs, stage.Dir).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("saving the photographs of scikit-image and SciPy: %w: %s", err, out)
	}
	noises := []float64{0.002, 0.02, 0.005, 0.04, 0.01}
	for k := range 2 * len(subjects) {
		t := &trial{subject: subjects[k/2], noise: noises[k%len(noises)]}
		if t.blur, t.psf, err = blurInTurn(k); err != nil {
			return nil, err
		}
		path := stage.Path(t.name + ".npy")
		if filepath.Ext(t.name) != "" {
			path = filepath.Join(os.Getenv("CAUCHY_DATA"), t.name)
		}
		file, err := formats.Read(path)
		if err == nil {
			err = t.expose(file.Array, uint64(k))
		}
		if err != nil {
			return nil, err
		}
		trials = append(trials, t)
	}
	return trials, nil
}

// blurInTurn returns a measured shake, or every other time a disk, a line or a Gaussian.
func blurInTurn(k int) (name string, psf deblur.PSF, err error) {
	size := float64(k / 6 % 3)
	switch k % 6 {
	case 1:
		psf, err = deblur.Disk(2.5 + 1.5*size)
		return "disk", psf, err
	case 3:
		psf, err = deblur.Motion(9+6*size, float64(25*k))
		return "motion", psf, err
	case 5:
		psf, err = deblur.Gaussian(1+0.6*size, 1+0.6*size)
		return "Gaussian", psf, err
	}
	file, err := formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "levin", fmt.Sprintf("im01_ker%02d.kernel.npy", k/2%8+1)))
	if err != nil {
		return "", psf, err
	}
	return "shake", deblur.PSF{Shape: file.Array.Shape, Data: file.Array.Data}, nil
}

// expose poses the problem, for a frame of 256² or as much as the photograph has.
func (t *trial) expose(photo *formats.Array, seed uint64) error {
	rows, cols := photo.Shape[0], photo.Shape[1]
	t.shape = []int{min(256, rows+1-t.psf.Shape[0]), min(256, cols+1-t.psf.Shape[1])}
	model, origin := operators.BoundaryUnknown.ModelShape(t.shape, t.psf.Shape)
	t.model, t.frame, t.channels = model, conv.NewWindow(model, origin, t.shape), 1
	stored := len(photo.Data) / (rows * cols)
	if t.colour {
		t.channels = stored
	}
	cells := conv.Size(model)
	sharp := make([]float64, t.channels*cells)
	for cell := range cells {
		pixel := (cell/model[1]+(rows-model[0])/2)*cols + cell%model[1] + (cols-model[1])/2
		for c, v := range photo.Data[pixel*stored:][:stored] {
			sharp[c%t.channels*cells+cell] += v * float64(t.channels) / float64(stored)
		}
	}
	blur, err := operators.Convolution(t.shape, t.psf.Data, t.psf.Shape, operators.BoundaryUnknown)
	if err == nil {
		blur, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{blur}, t.channels)...)
	}
	if err != nil {
		return err
	}
	t.truth = t.crop(sharp)
	t.problem = lsq.Problem{A: blur, B: make([]float64, len(t.truth)), Constraint: regularize.NonNegative{}}
	err = blur.Apply(t.problem.B, sharp)
	vec.AddScaled(t.problem.B, t.noise, vec.Normal(len(t.truth), seed))
	return err
}

func (t *trial) crop(x []float64) (inside []float64) {
	for plane := range slices.Chunk(x, len(x)/t.channels) {
		frame := make([]float64, conv.Size(t.shape))
		t.frame.Take(frame, plane)
		inside = append(inside, frame...)
	}
	return inside
}

// score returns the PSNR of a frame, which it clips to 0..1 as a picture is.
func (t *trial) score(frame []float64) float64 {
	vec.Clamp(frame, 0, 1)
	return scene.PSNR(frame, t.truth)
}

// restore scores Restore, which is given only the picture and the PSF.
func (t *trial) restore(prior deblur.Prior) (float64, error) {
	image := deblur.Image{Shape: t.shape, Channels: t.channels, Data: transpose(t.problem.B, t.channels)}
	res, err := deblur.Restore(context.Background(), image, t.psf, deblur.Options{Prior: prior})
	if err != nil {
		return 0, err
	}
	return t.score(transpose(res.Image.Data, conv.Size(t.shape))), nil
}

func transpose(matrix []float64, rows int) []float64 {
	transposed, cols := make([]float64, len(matrix)), len(matrix)/rows
	for i, v := range matrix {
		transposed[i%cols*rows+i/cols] = v
	}
	return transposed
}

// tuned returns the score of total variation at its best weight, from the user's cache if it is there.
func (t *trial) tuned() (float64, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return 0, err
	}
	key := sha256.Sum256(fmt.Appendf(nil, "%v %.6f %.6f", t.shape, t.psf.Data, t.problem.B[:4096]))
	path := filepath.Join(cache, "cauchy", "tuned-tv", fmt.Sprintf("%x", key[:12]))
	if text, err := os.ReadFile(path); err == nil {
		return strconv.ParseFloat(string(text), 64)
	}
	best, err := t.searchWeights()
	if err != nil {
		return 0, err
	}
	return best, errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.WriteFile(path, fmt.Append(nil, best), 0o600))
}

// searchWeights climbs by factors of √2 to the weight that scores best, and returns the top of
// the parabola through it and its neighbours. Each solve goes on until its score has stopped changing.
func (t *trial) searchWeights() (float64, error) {
	fit, err := regularize.Spectral{Sigma: t.noise}.Fit(t.problem)
	scores := map[int]float64{}
	at := func(k int) float64 {
		if _, known := scores[k]; !known && err == nil {
			scores[k], err = t.converged(fit.Weight * math.Pow(math.Sqrt2, float64(k)))
		}
		return scores[k]
	}
	k := 0
	for _, step := range []int{-1, 1} {
		for at(k+step) > at(k) && err == nil {
			k += step
		}
	}
	slope, curvature := (at(k+1)-at(k-1))/2, at(k+1)-2*at(k)+at(k-1)
	return at(k) - slope*slope/curvature/2, err
}

// converged returns total variation's score once 30 more iterations change it by under 0.003 dB.
func (t *trial) converged(weight float64) (float64, error) {
	problem := t.problem
	problem.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: weight, Shape: t.model, Channels: t.channels}}
	solve, err := lsq.Continue(problem, lsq.Settings{})
	if err != nil {
		return 0, err
	}
	for last := 0.0; ; {
		progress, _, err := solve.Advance(context.Background(), 30)
		if err != nil {
			return 0, err
		}
		score := t.score(t.crop(progress.X))
		if math.Abs(score-last) < 0.003 {
			return score, nil
		}
		last = score
	}
}
