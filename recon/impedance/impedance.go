// Package impedance recovers acoustic impedance from stacked seismic traces.
//
// The traces are modelled by [geo.PostStack]. They say nothing of the frequencies
// under the wavelet's band, so [Invert] takes those from a background model. It
// measures the noise's spectrum and the earth's continuity from trace to trace, and
// weighs its [Prior] by them. Where the wavelet is in doubt it stays near the
// background, and warns.
package impedance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// Seismic is a stacked trace, section or volume.
type Seismic struct {
	// Shape is samples, traces × samples, or inlines × crosslines × samples.
	Shape []int

	// Data is row-major. A NaN is missing, and so is a trace of nothing but zeros.
	Data []float64

	// Wavelet is sampled as the traces are, with time zero at index len/2.
	Wavelet []float64
}

// A Prior is what is assumed of the earth.
type Prior string

const (
	// PriorSmooth keeps the departure from the background smooth.
	PriorSmooth Prior = "smooth"

	// PriorBlocky favours uniform layers with sharp boundaries, by total variation.
	PriorBlocky Prior = "blocky"
)

// Options adjusts an inversion. The zero value works.
type Options struct {
	// Prior, if empty, is PriorSmooth.
	Prior Prior

	// Strength scales the prior's automatic weights: more is smoother, and nearer
	// to the background. Zero means 1.
	Strength float64

	// Noise is the standard deviation of one sample. Zero has it estimated, as its
	// spectrum always is.
	Noise float64

	// Gain multiplies the wavelet, to bring it to the data's units; a negative one
	// reverses the polarity. Zero means 1. It is replaced by a guess, with a warning,
	// if the data then imply an RMS reflectivity that rocks do not have.
	Gain float64

	// Tie is the correlation at a well, above 0 and at most 1, between the trace and the
	// synthetic from this wavelet. All but Tie² of the data's power is then taken for
	// noise, and Gain should be that of least squares. Zero means that there is no such measurement.
	Tie float64

	// Untied says that the wavelet's phase and polarity are guesses, as they are when it
	// comes from the data alone. Its gain is then guessed too, unless one is given.
	// A Tie beside it vouches for that phase and polarity.
	Untied bool

	// Settings steer the solver. Start, Preconditioner and Stop must be nil. A zero
	// Tolerance is chosen to suit the prior. The solver's X is
	// ln(impedance/background), with a margin at both ends of each trace.
	Settings lsq.Settings
}

// A Result is an impedance model and an account of the solve.
type Result struct {
	// Impedance has the data's shape and the background's units.
	Impedance []float64

	// Predicted is the data that it would give.
	Predicted []float64

	// Noise and Gain are those that were given or chosen.
	Noise, Gain float64

	// Solve has a Warning if the wavelet is in doubt. Its ResidualNorm is that of
	// Predicted; its Objective and History are of the data less their coloured noise.
	Solve lsq.Result
}

// Invert returns the impedance that explains the seismic data. The background is
// positive impedance in any units: one value, one trace, or a value for each
// datum. If ctx ends first, the result is the best model so far, with the status
// [lsq.Cancelled].
func Invert(ctx context.Context, seismic Seismic, background []float64, options Options) (Result, error) {
	res, err := invert(ctx, seismic, background, options)
	if err != nil {
		return Result{}, fmt.Errorf("impedance: %w", err)
	}
	return res, nil
}

func invert(ctx context.Context, seismic Seismic, background []float64, options Options) (Result, error) {
	if err := cmp.Or(options.check(), seismic.check()); err != nil {
		return Result{}, err
	}
	c, err := calibrate(seismic, background, options)
	if err != nil {
		return Result{}, err
	}
	solve, err := c.solve(ctx, options)
	if errors.Is(err, checkpoint.ErrOtherProblem) {
		if released, failure := c.asReleased(seismic, background, options); failure == nil {
			if solve, failure = released.solve(ctx, options); failure == nil {
				return released.result(solve)
			}
		}
	}
	if err != nil {
		return Result{}, err
	}
	return c.result(solve)
}

func (c *calibration) solve(ctx context.Context, options Options) (lsq.Result, error) {
	problem, settings, err := c.pose(options)
	if err != nil {
		return lsq.Result{}, err
	}
	if observe := settings.Observer; observe != nil {
		settings.Observer = func(p lsq.Progress) {
			p.Record = c.inDataUnits(p.Record)
			observe(p)
		}
	}
	return lsq.Solve(ctx, problem, settings)
}

func (o Options) check() error {
	const maxStrength = 1e6
	switch {
	case o.Prior != "" && o.Prior != PriorSmooth && o.Prior != PriorBlocky:
		return fmt.Errorf("unknown prior %q; the choices are: %s, %s", o.Prior, PriorSmooth, PriorBlocky)
	case o.Strength != 0 && !(o.Strength >= 1/maxStrength && o.Strength <= maxStrength):
		return fmt.Errorf("the strength must be from %g to %g, not %v", 1/maxStrength, maxStrength, o.Strength)
	case o.Noise < 0 || !vec.Finite(o.Noise):
		return fmt.Errorf("the noise level must be positive, or 0 to have it estimated, not %v", o.Noise)
	case !vec.Finite(o.Gain):
		return fmt.Errorf("the gain is %v", o.Gain)
	case !(o.Tie >= 0 && o.Tie <= 1):
		return fmt.Errorf("the tie is a correlation from 0 to 1, not %v; reverse the polarity by the gain", o.Tie)
	case o.Settings.Start != nil || o.Settings.Preconditioner != nil || o.Settings.Stop != nil:
		return errors.New("the start, preconditioner and stopping rule are the inversion's own, and must be nil in Settings")
	}
	return nil
}

func (s *survey) inDataUnits(r lsq.Record) lsq.Record {
	r.ResidualNorm *= s.unit
	r.Objective *= s.unit * s.unit
	return r
}

func (c *calibration) result(solve lsq.Result) (Result, error) {
	// Departures in ln impedance. No two rocks differ by a factor of e³.
	const implausible, impossible = 3, 30
	const unusualRMS = 0.2
	const advice = "the wavelet or its gain does not suit the data, or the noise level or the strength is too low"
	kept := c.shrink(solve.X)
	departure := max(slices.Max(solve.X), -slices.Min(solve.X))

	model, predicted := make([]float64, len(solve.X)), make([]float64, len(solve.X))
	vec.Combine(model, 1, c.background, 1, solve.X)
	if err := c.forward.Apply(predicted, model); err != nil {
		return Result{}, err
	}
	// The solve may have seen filtered data, and its solution may have been shrunk since.
	misfit := make([]float64, len(solve.X))
	if err := c.forward.Apply(misfit, solve.X); err != nil {
		return Result{}, err
	}
	vec.Combine(misfit, 1, misfit, -1, c.residual)
	vec.Mul(misfit, misfit, c.weights)
	solve.ResidualNorm = vec.Norm(misfit)

	model, predicted = c.crop(model), c.crop(predicted)
	vec.Scale(predicted, c.unit, predicted)
	for i, m := range model {
		model[i] = math.Exp(m)
	}
	if departure > impossible || vec.FirstNonFinite(model) >= 0 {
		return Result{}, fmt.Errorf("ln impedance departs from the background by %.3g: %s", departure, advice)
	}

	solve.ResidualNorm *= c.unit
	solve.Objective *= c.unit * c.unit
	for i, record := range solve.History {
		solve.History[i] = c.inDataUnits(record)
	}
	warn := func(format string, args ...any) {
		if solve.Warning != "" {
			solve.Warning += "; "
		}
		solve.Warning += fmt.Sprintf(format, args...)
	}
	for _, warning := range c.warnings(kept) {
		warn("%s", warning)
	}
	if departure > implausible {
		warn("the impedance departs from the background by a factor of %.3g: %s", math.Exp(departure), advice)
	} else if rms := c.rms(solve.X); rms > unusualRMS {
		warn("ln impedance departs from the background by an RMS of %.2g, which is unusual: the background is poor, or the wavelet too weak", rms)
	}
	return Result{Impedance: model, Predicted: predicted, Noise: c.noise, Gain: c.gain, Solve: solve}, nil
}
