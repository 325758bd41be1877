package deblur

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// An exposure is one channel of a scientific picture or stack, with what is known of its
// detector. Everything is in the image's units of light.
type exposure struct {
	*problem
	data []float64 // NaN where missing, saturated or an outlier

	gain, variance0 float64   // A value v has the variance gain·v + variance0.
	background      []float64 // One value, or one for each place along the last two axes.

	fit      regularize.DetectorFit
	skyShare float64 // of the data that show the bare background
	found    Channel
	weight   float64
	warnings []string
}

// newExposure reads a channel and measures its noise.
func (p *problem) newExposure(channel int) (e *exposure, err error) {
	if p.image.longAxes() > 3 {
		return nil, fmt.Errorf("deblur: photon noise and points need an image of at most three axes, not one of shape %v", p.image.Shape)
	}
	e = &exposure{problem: p, data: make([]float64, size(p.image.Shape))}
	for i := range e.data {
		// A value at black is a count of zero.
		v, r := p.image.read(i, channel)
		if e.data[i] = v; r == atLeast {
			e.data[i] = math.NaN()
		}
	}
	given := regularize.Detector{Gain: p.Gain}
	if p.ReadNoise != nil {
		given.ReadNoise = cmp.Or(*p.ReadNoise, -1)
	}
	if e.fit, err = e.squeezed().Detector(given); err != nil {
		return nil, fmt.Errorf("deblur: %w", err)
	}
	switch {
	case p.Noise > 0:
		e.fit = regularize.DetectorFit{Detector: regularize.Detector{ReadNoise: p.Noise}, Sigma: p.Noise}
	case p.NoiseModel == NoiseWhite:
		sigma := e.fit.Sigma
		if given.ReadNoise > 0 {
			sigma = given.ReadNoise
		}
		e.fit = regularize.DetectorFit{Detector: regularize.Detector{ReadNoise: sigma, Correlation: e.fit.Correlation}, Sigma: sigma}
	case p.NoiseModel == NoisePhoton && e.fit.Gain == 0:
		e.assumePhotons(given.ReadNoise)
	}
	e.gain, e.variance0 = e.fit.Gain, e.fit.ReadNoise*e.fit.ReadNoise-e.fit.Gain*e.fit.Offset
	return e, nil
}

// assumePhotons takes the gain from the noise at the mean level, where the data do not show it grow.
func (e *exposure) assumePhotons(readNoise float64) {
	readNoise = max(readNoise, 0)
	if gain := (e.fit.Sigma*e.fit.Sigma - readNoise*readNoise) / meanKnown(e.data); gain > 0 && !math.IsInf(gain, 0) {
		e.fit.Gain, e.fit.ReadNoise, e.fit.Offset = gain, readNoise, 0
		e.warn("the noise is not seen to grow with the signal, so the gain assumes that zero is no light; give the gain if it is known")
		return
	}
	e.warn("the noise is not seen to grow with the signal and no gain explains it, so it is taken as white; give the gain")
}

func meanKnown(values []float64) float64 {
	sum, count := 0.0, 0.0
	for _, v := range values {
		if !math.IsNaN(v) {
			sum, count = sum+v, count+1
		}
	}
	return sum / count
}

func (e *exposure) warn(format string, args ...any) {
	e.warnings = append(e.warnings, fmt.Sprintf(format, args...))
}

// squeezed returns the data and the PSF without the axes along which both have length 1.
func (e *exposure) squeezed() regularize.Exposure {
	x := regularize.Exposure{Data: e.data, PSF: e.psf.Data}
	for axis, n := range e.image.Shape {
		if n > 1 || e.psf.Shape[axis] > 1 || axis == len(e.image.Shape)-1 && x.Shape == nil {
			x.Shape, x.PSFShape = append(x.Shape, n), append(x.PSFShape, e.psf.Shape[axis])
		}
	}
	return x
}

// survey finds the background, and takes the outliers out of the data.
func (e *exposure) survey() (err error) {
	d := e.fit.Detector
	e.found = Channel{NoiseModel: NoiseWhite, Scene: SceneExtended, Gain: d.Gain, ReadNoise: d.ReadNoise, Offset: d.Offset}
	if d.Gain > 0 {
		e.found.NoiseModel = NoisePhoton
	}
	var b regularize.Background
	if e.Background != nil {
		b.Level = *e.Background
	} else if b, err = e.squeezed().Background(d); err != nil {
		return err
	}
	e.skyShare = b.Share
	if e.found.Background, e.background = b.Level, b.Plane; b.Plane == nil {
		e.background = []float64{b.Level}
	}
	if e.Noise < 0 || d.Gain == 0 && d.ReadNoise == 0 {
		return nil
	}
	e.found.Outliers, err = e.squeezed().Outliers(d, b)
	for _, i := range e.found.Outliers {
		e.data[i] = math.NaN()
	}
	return err
}

// restore returns the channel's sharp image, with its background.
func (e *exposure) restore(ctx context.Context, settings lsq.Settings) (restored []float64, solve lsq.Result, err error) {
	began := time.Now()
	if err := e.survey(); err != nil {
		return nil, solve, fmt.Errorf("deblur: %w", err)
	}
	restore, setup := e.restorePicture, time.Since(began)
	if e.image.longAxes() == 3 || e.Prior == PriorNone {
		restore = e.restoreCounts
	}
	if restored, solve, err = restore(ctx, settings); err != nil {
		return nil, solve, err
	}
	solve.SetupTime += setup
	solve.Warning = joinWarnings(append(e.warnings, solve.Warning)...)
	return restored, solve, nil
}

func joinWarnings(warnings ...string) string {
	return strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), ". Also, ")
}

// restoreExposures restores the channels one after another, from the first, which is given.
func (p *problem) restoreExposures(ctx context.Context, e *exposure) (res Result, err error) {
	channels := p.image.channels()
	res = Result{Image: Image{Shape: slices.Clone(p.image.Shape), Channels: p.image.Channels}, Measured: &Measurement{}}
	for c := range channels {
		if c > 0 {
			if e, err = p.newExposure(c); err != nil {
				return Result{}, err
			}
		}
		restored, solve, err := e.restore(ctx, p.channelSettings(c, res.Solve.Iterations))
		if err != nil {
			return Result{}, err
		}
		if slices.ContainsFunc(restored, func(v float64) bool { return math.IsNaN(v - v) }) {
			return Result{}, errors.New("deblur: the restored image overflows; scale the data down")
		}
		res.Measured.Channels = append(res.Measured.Channels, e.found)
		res.Noise, res.Weight = max(res.Noise, e.fit.Sigma), max(res.Weight, e.weight)
		if channels == 1 {
			res.Image.Data, res.Solve, res.NoiseModel, res.Scene = restored, solve, e.found.NoiseModel, e.found.Scene
			break
		}
		res.addChannel(c, restored, solve)
	}
	return res, nil
}

// channelSettings gives a channel a checkpoint of its own, and counts its iterations on from those done.
func (p *problem) channelSettings(channel, done int) lsq.Settings {
	s := p.Settings
	if s.Checkpoint != "" && channel > 0 {
		s.Checkpoint += fmt.Sprintf(".%d", channel)
	}
	if channel > 0 {
		s.Observer = countingOn(s.Observer, done)
	}
	return s
}

// countingOn returns the observer of a later stage, whose start is the last iterate of the one before.
func countingOn(observer func(lsq.Progress), done int) func(lsq.Progress) {
	if observer == nil {
		return nil
	}
	return func(p lsq.Progress) {
		if p.Iteration > 0 {
			p.Iteration += done
			observer(p)
		}
	}
}

// appendHistory does the same for a history.
func appendHistory(history, later []lsq.Record, done int) []lsq.Record {
	for _, r := range later {
		if r.Iteration > 0 || len(history) == 0 {
			r.Iteration += done
			history = append(history, r)
		}
	}
	return history
}

// addChannel takes in one of several channels, whose measurement is already there.
func (r *Result) addChannel(c int, restored []float64, solve lsq.Result) {
	channels, found, all := r.Image.channels(), r.Measured.Channels[c], &r.Solve
	if c == 0 {
		r.Image.Data, r.NoiseModel, r.Scene = make([]float64, channels*len(restored)), found.NoiseModel, found.Scene
		all.Status, all.Method, all.Kernel = solve.Status, solve.Method, solve.Kernel
	}
	for i, v := range restored {
		r.Image.Data[i*channels+c] = v
	}
	if found.NoiseModel != r.NoiseModel {
		r.NoiseModel = NoisePhoton
	}
	if found.Scene != r.Scene {
		r.Scene = SceneBoth
	}
	if solve.Warning != "" {
		all.Warning = joinWarnings(all.Warning, fmt.Sprintf("in channel %d, %s", c, solve.Warning))
	}
	all.History = appendHistory(all.History, solve.History, all.Iterations)
	all.Status = max(all.Status, solve.Status) // They are in order of concern.
	all.Iterations, all.Products = all.Iterations+solve.Iterations, all.Products+solve.Products
	all.ResidualNorm, all.Objective = math.Hypot(all.ResidualNorm, solve.ResidualNorm), all.Objective+solve.Objective
	all.Optimality = max(all.Optimality, solve.Optimality)
	all.SetupTime, all.SolveTime = all.SetupTime+solve.SetupTime, all.SolveTime+solve.SolveTime
}
