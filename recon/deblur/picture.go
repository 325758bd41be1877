package deblur

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// restorePicture restores a picture or a signal as points plus extended light (Lucy 1994; Magain,
// Courbin and Sohy 1998). The points are fitted and subtracted, the rest is restored, and they
// are put back. So no prior dims them, and they do not ring.
func (e *exposure) restorePicture(ctx context.Context, settings lsq.Settings) ([]float64, lsq.Result, error) {
	began := time.Now()
	if e.gain == 0 && e.variance0 == 0 { // The data are flat or exact, but every weight needs a scale.
		e.fit.ReadNoise = 1e-6 * e.unit
		e.variance0 = e.fit.ReadNoise * e.fit.ReadNoise
	}
	search := lsq.Result{Status: lsq.Converged, Method: "points", Kernel: cpu.Name()}
	points, err := e.findPoints(ctx, settings, &search)
	if err != nil {
		return nil, search, fmt.Errorf("deblur: %w", err)
	}
	if ctx.Err() != nil { // What an unfinished search leaves is another problem than the one to resume.
		search.Status, settings.Checkpoint = lsq.Cancelled, ""
	}
	rest, err := e.newRemainder(points.Light)
	if err != nil {
		return nil, search, fmt.Errorf("deblur: %w", err)
	}
	search.SolveTime = time.Since(began)

	restored, solve := rest.sky, search
	if e.found.Scene = e.chooseScene(len(points.Sources), rest); e.found.Scene == ScenePoints {
		err = rest.markCheckpoint(settings)
	} else {
		if len(points.Sources) > 0 {
			settings.Observer = countingOn(settings.Observer, search.Iterations)
		}
		if restored, solve, err = rest.restore(ctx, settings); err == nil && len(points.Sources) > 0 {
			solve.Method, solve.History = search.Method+"+"+solve.Method, appendHistory(search.History, solve.History, search.Iterations)
			solve.Iterations += search.Iterations
		}
		solve.SolveTime += search.SolveTime
	}
	if err != nil {
		return nil, solve, err
	}
	e.judge(rest, points, solve.Status)
	solve.ResidualNorm, err = e.addPoints(restored, points, rest.blurred)
	return restored, solve, err
}

// findPoints searches the picture as its boundary continues it, and keeps the account in solve.
func (e *exposure) findPoints(ctx context.Context, settings lsq.Settings, solve *lsq.Result) (points regularize.Points, err error) {
	picture := e.squeezed()
	if e.Scene == SceneExtended || len(picture.Shape) != 2 {
		return regularize.Points{Light: make([]float64, len(e.data)), Width: 1}, nil
	}
	rows, cols := picture.Shape[0], picture.Shape[1]
	pad := 0
	if e.Boundary == operators.BoundaryPeriodic || e.Boundary == operators.BoundaryReflect {
		pad = min(slices.Max(picture.PSFShape), rows/2, cols/2)
		picture.Data, picture.Shape = nil, []int{rows + 2*pad, cols + 2*pad}
		for i := -pad; i < rows+pad; i++ {
			for j := -pad; j < cols+pad; j++ {
				picture.Data = append(picture.Data, e.data[e.fold(i, rows)*cols+e.fold(j, cols)])
			}
		}
	}
	inFrame := func(light []float64) (inside []float64) {
		if pad == 0 {
			return light
		}
		for i := range rows {
			inside = append(inside, light[(i+pad)*(cols+2*pad)+pad:][:cols]...)
		}
		return inside
	}
	var records []lsq.Record
	note := func(light []float64) {
		record := lsq.Record{Iteration: len(records), ResidualNorm: e.residualNorm(func(i int) float64 { return light[i] + e.background[i%len(e.background)] })}
		records = append(records, record)
		if settings.Observer != nil {
			settings.Observer(lsq.Progress{Record: record})
		}
	}
	search := regularize.PointSearch{OnlyPoints: e.Scene == ScenePoints, Observer: func(light []float64) {
		if len(records) == 0 {
			note(make([]float64, len(e.data)))
		}
		note(inFrame(light))
	}}
	if points, err = picture.Points(ctx, e.fit.Detector, search); err != nil {
		return points, err
	}
	points.Light = inFrame(points.Light)
	for k := range points.Sources {
		points.Sources[k].Row -= float64(pad)
		points.Sources[k].Col -= float64(pad)
	}
	if solve.Iterations = max(len(records)-1, 0); settings.History {
		solve.History = records
	}
	return points, nil
}

// fold returns the pixel that a periodic or reflecting boundary puts at index i of n.
func (e *exposure) fold(i, n int) int {
	if e.Boundary == operators.BoundaryPeriodic {
		return modulo(i, n)
	}
	i = modulo(i, 2*n)
	return min(i, 2*n-1-i)
}

// residualNorm returns the distance from a model to the data that count.
func (e *exposure) residualNorm(model func(i int) float64) float64 {
	squares := 0.0
	for i, v := range e.data {
		if r := (v - model(i)) / e.unit; !math.IsNaN(v) {
			squares += r * r
		}
	}
	return e.unit * math.Sqrt(squares)
}

func (e *exposure) chooseScene(points int, rest *remainder) Scene {
	switch {
	case e.Scene == ScenePoints && !rest.bare:
		e.warn("the picture holds more than points on a smooth background, and the result leaves that out; the scene %s keeps it", SceneBoth)
		fallthrough
	case e.Scene != "":
		return e.Scene
	case points == 0:
		return SceneExtended
	case rest.bare:
		return ScenePoints
	}
	return SceneBoth
}

// judge measures the fit, and warns of a poor one.
func (e *exposure) judge(rest *remainder, points regularize.Points, status lsq.Status) {
	const poorFit, otherWidth, otherWings = 2, 0.03, 0.02
	if e.found.ChiSquared = rest.chiSquared(); rest.bare {
		e.found.Background = meanKnown(rest.sky)
	}
	if e.found.ChiSquared > poorFit && status == lsq.Converged && e.Strength <= 1 {
		e.warn("the fit is poor: χ² is %.3g a pixel, where the noise explains 1. Check the PSF, and any gain, background and boundary that were given", e.found.ChiSquared)
	}
	if halo := rest.halo(points.Light); math.Abs(halo) > otherWings {
		e.warn("%+.0f%% of the points' light is left around them. Unless they lie on extended light, their wings differ from the PSF's "+
			"and their fluxes are off by that much; a PSF from this picture would be better", 100*halo)
	}
	if math.Abs(points.Width-1) > otherWidth {
		e.warn("the points are %.2f times as wide as the PSF, and were measured with it stretched to match; a PSF from this picture would be better", points.Width)
	}
}

// addPoints shares the flux of each point in the frame among the four pixels around it, which keeps
// its centroid. It returns the residual of that image, given the blur of the extended light.
func (e *exposure) addPoints(restored []float64, points regularize.Points, blurred []float64) (float64, error) {
	if len(points.Sources) == 0 {
		return e.residualNorm(func(i int) float64 { return blurred[i] }), nil
	}
	picture := e.squeezed()
	f := newFrame(picture.Shape, picture.PSFShape, e.Boundary)
	model := make([]float64, size(f.model))
	for _, p := range points.Sources {
		at, inside := [2]float64{p.Row, p.Col}, true
		for axis, n := range f.shape {
			inside = inside && at[axis] >= -0.5 && at[axis] < float64(n)-0.5
		}
		if inside {
			e.found.Points++
		} else if e.Boundary != operators.BoundaryUnknown {
			continue
		}
		for corner := range 4 {
			index, share := 0, p.Flux
			for axis, n := range f.shape {
				whole := math.Floor(at[axis]) + float64(corner>>axis&1)
				share *= 1 - math.Abs(at[axis]-whole)
				i := int(whole)
				if e.Boundary == operators.BoundaryPeriodic {
					i = modulo(i, n)
				} else if inside {
					i = min(max(i, 0), n-1)
				}
				index = index*f.model[axis] + min(max(i+f.origin[axis], 0), f.model[axis]-1)
			}
			model[index] += share
		}
	}
	for i, v := range f.crop(model, 1).Data {
		restored[i] += v
	}
	blur, err := operators.Convolution(picture.Shape, picture.PSF, picture.PSFShape, e.Boundary)
	if err != nil {
		return 0, err
	}
	light := make([]float64, len(restored))
	err = blur.Apply(light, model)
	return e.residualNorm(func(i int) float64 { return blurred[i] + light[i] }), err
}
