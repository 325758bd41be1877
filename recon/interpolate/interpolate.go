// Package interpolate fills the dead traces of a seismic gather, section or cube.
//
// Within a small window, seismic events are nearly plane waves. [Fill] learns
// from the live traces how much energy each window holds at each slope, and
// then predicts the dead ones frequency by frequency, as a Wiener filter does.
// Neighbouring frequencies share what they learn of the slopes, which tells a
// steep event from its alias. The size of the windows and the sharpness of the
// spectra are chosen, and the result is judged, by hiding live traces and predicting them.
package interpolate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

const defaultIterations = 12

// A Gather holds evenly spaced traces.
type Gather struct {
	// Shape is traces × samples, or inlines × crosslines × samples.
	Shape []int

	// Data is row-major: one trace after another.
	Data []float64

	// Dead, unless nil, marks traces to replace whatever they hold. A trace that
	// is constant or has a NaN or an infinity is taken for dead without it.
	Dead []bool
}

// Options adjusts [Fill]. The zero value works.
type Options struct {
	// Noise is the least standard deviation to assume of the noise in a sample.
	// Zero leaves it to the estimate made for each window and frequency.
	Noise float64

	// Strength scales the noise that the Wiener filters allow for; more is smoother,
	// and predicts less of what neighbouring traces do not share. Zero means 1.
	Strength float64

	// Settings.MaxIterations is how often the sharpest spectra are reweighted;
	// zero means 12. The Observer is told the share of the work done, as an
	// Iteration out of that many, and gets no X. A Checkpoint holds the windows
	// that are done, and resumes only with the same options. History has no effect,
	// and the other settings are refused.
	Settings lsq.Settings
}

// A Result is a gather made whole.
type Result struct {
	// Data has the gather's shape. Live traces are as they were, bit for bit, and
	// so are the finite samples of a trace whose only fault was some that were not.
	Data []float64

	// Filled lists the dead traces that were predicted, counting from 0. Unfilled
	// lists those too far from a live one, which are zero.
	Filled, Unfilled []int

	// HeldOut is the number of live traces that were hidden and predicted to test
	// the result. Unless it is 0, ValidationSNR is their signal-to-error ratio in dB.
	HeldOut       int
	ValidationSNR float64

	// Validated says that ValidationSNR stands for the filled traces too: the hidden
	// ones made gaps as wide as the real ones, and those trials agree to about 3 dB.
	Validated bool

	// Solve has the status and any warning. Its X is Data, its ResidualNorm is the
	// error on the hidden traces, and its Objective half the square of that. Optimality
	// and Products are those of the least-squares fit of the blend to those traces.
	Solve lsq.Result
}

// Fill predicts the dead traces of g from the live ones. If ctx is cancelled, it
// returns what it has, with the rest interpolated linearly.
func Fill(ctx context.Context, g Gather, options Options) (Result, error) {
	began := time.Now()
	if err := options.check(); err != nil {
		return Result{}, err
	}
	s, err := newSurvey(g)
	if err != nil {
		return Result{}, err
	}
	res := Result{Data: slices.Clone(g.Data)}
	res.Solve = lsq.Result{X: res.Data, Status: lsq.Converged, Method: "wiener", Kernel: cpu.Name()}
	if !slices.Contains(s.live, false) {
		res.Solve.Warning = "no trace is dead, so the result is a copy of the input"
		return res, nil
	}

	res.Solve.Iterations = cmp.Or(options.Settings.MaxIterations, defaultIterations)
	f, err := newFilling(s, res.Solve.Iterations, options)
	if err != nil {
		return Result{}, fmt.Errorf("interpolate: %w", err)
	}
	res.Solve.SetupTime = time.Since(began)
	dead := s.dead()
	if err := f.run(ctx); err != nil {
		return Result{}, fmt.Errorf("interpolate: %w", err)
	}
	misfit := f.score.misfit * s.scale
	res.HeldOut, res.ValidationSNR, res.Validated = f.score.traces, f.score.snr(), f.score.verdict == sound
	res.Solve.ResidualNorm, res.Solve.Objective = misfit, misfit*misfit/2
	res.Solve.Optimality, res.Solve.Products = f.score.optimality, f.score.products
	for _, i := range dead {
		trace := res.Data[i*s.samples:][:s.samples]
		replace := g.flagged(i) || isFlat(trace)
		for t, v := range s.trace(i) {
			if replace || !vec.Finite(trace[t]) {
				trace[t] = v * s.scale
			}
		}
		if s.live[i] {
			res.Filled = append(res.Filled, i)
		} else {
			res.Unfilled = append(res.Unfilled, i)
		}
	}
	if vec.FirstNonFinite(res.Data) >= 0 {
		return Result{}, errors.New("interpolate: the filled traces overflow; scale the data down")
	}
	res.Solve.Warning = res.doubt(f.score.verdict)
	if ctx.Err() != nil {
		res.Solve.Status = lsq.Cancelled
	}
	res.Solve.SolveTime = time.Since(began) - res.Solve.SetupTime
	return res, nil
}

// doubt says why the result should not be trusted, if there is a reason.
func (r Result) doubt(v verdict) string {
	const poorSNR, ampleSNR = 3, 20
	switch {
	case len(r.Unfilled) > 0:
		return fmt.Sprintf("%d dead traces, the first at index %d, are more than %d traces from a live one and were left at zero",
			len(r.Unfilled), r.Unfilled[0], reach)
	case r.HeldOut == 0:
		return "too few traces are live to test the result on"
	case r.ValidationSNR < poorSNR:
		return fmt.Sprintf("live traces predict each other poorly (%.1f dB): the gaps may be too wide for these events; or check that the array is traces × samples, with the traces in order", r.ValidationSNR)
	case v == uncopied:
		return "the fill cannot be judged, since the live traces have no room for trial gaps like the real ones"
	case r.ValidationSNR >= ampleSNR: // Even a rough figure shows that the fill is good.
	case v == crowded:
		return fmt.Sprintf("the fill cannot be judged to 3 dB, and may be better than the %.1f dB of trial gaps, which have fewer live traces around them", r.ValidationSNR)
	case v == uneven:
		return fmt.Sprintf("the fill cannot be judged to 3 dB: trial gaps like the real ones average %.1f dB, but differ much from place to place", r.ValidationSNR)
	}
	return ""
}

func (o Options) check() error {
	s := o.Settings
	switch {
	case o.Noise < 0 || !vec.Finite(o.Noise):
		return fmt.Errorf("interpolate: the noise must be 0 or a positive number, not %v", o.Noise)
	case s.MaxIterations < 0:
		return fmt.Errorf("interpolate: MaxIterations must not be negative, but is %d", s.MaxIterations)
	case o.Strength < 0 || !vec.Finite(o.Strength):
		return fmt.Errorf("interpolate: the strength must be 0 or a positive number, not %v", o.Strength)
	case s.Method != nil || s.Preconditioner != nil || s.Start != nil || s.Stop != nil || s.Tolerance != 0:
		return errors.New("interpolate: windows are solved directly, so Method, Preconditioner, Start, Stop and Tolerance do not apply")
	}
	return nil
}
