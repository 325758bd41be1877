package magnetics

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

// Invert finds a susceptibility model for the survey. If the context ends, the result
// is the model so far.
func Invert(ctx context.Context, survey Survey, options Options) (Result, error) {
	res, err := invert(ctx, survey, options)
	if err != nil {
		return Result{}, fmt.Errorf("magnetics: %w", err)
	}
	return res, nil
}

func invert(ctx context.Context, s Survey, o Options) (Result, error) {
	survey := potential.Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Anomaly, Errors: s.Errors}
	if err := cmp.Or(o.Check(), s.Field.Check(), survey.Check()); err != nil {
		return Result{}, err
	}
	if s.Y != nil {
		s.Azimuth = survey.Azimuth()
	} else if !(math.Abs(s.Azimuth) <= 360) {
		return Result{}, fmt.Errorf("the azimuth must be from -360 to 360 degrees, not %v", s.Azimuth)
	}
	field := s.Field.Along(s.Azimuth)
	_, profile := survey.Stations()
	if profile && coupling(field, true) < leastCoupling {
		return Result{}, fmt.Errorf("the field runs along the strike of a profile at azimuth %.4g, so no section has an anomaly; it takes a map, or a line nearer to magnetic north", s.Azimuth)
	}
	shared := o.shared()
	shared.Ground = s.Ground
	r, err := potential.Invert(ctx, physics(field, profile), survey, shared)
	if err != nil {
		return Result{}, err
	}
	return Result{
		Susceptibility: r.Model, Shape: r.Shape, Air: r.Air, Prisms: r.Prisms, Field: field, Azimuth: s.Azimuth,
		Predicted: r.Predicted, Regional: r.Regional, Resolved: r.Resolved,
		Suspects: r.Suspects, Errors: r.Errors, Noise: r.Noise, RMS: r.RMS, ChiSquared: r.ChiSquared, Warnings: r.Warnings, Solve: r.Solve,
	}, nil
}

func physics(field geo.InducingField, profile bool) potential.Physics {
	return potential.Physics{
		Operator: func(p geo.Prisms) (operators.Operator, error) { return geo.Magnetic(p, field) },
		Constant: field.Strength / (4 * math.Pi) * coupling(field, profile), Dipolar: true,
		Unit: "nT", Property: "susceptibility", PropertyUnit: "SI",
		Most:        5, // About that of massive magnetite.
		FloorAdvice: "Set a greatest susceptibility, a deeper model or a higher trend",
		NegativeAdvice: "Positive induced magnetisation mimics that only with a false halo. Check the field's direction, a profile's azimuth and the anomaly's sign; " +
			"otherwise the rock is remanent, or less magnetic than its host, and a negative least susceptibility may suit it",
	}
}

// leastCoupling is that of a field within about 2° of a section's strike.
const leastCoupling = 1e-3

// coupling is the size of an anomaly, relative to that at the pole. A wave along the level unit
// vector u has |f_z + i f·u|² of it, and a map has the root mean square of that over all u.
func coupling(field geo.InducingField, profile bool) float64 {
	x, y, down := field.Direction()
	if profile {
		return x*x + down*down
	}
	level, steep := x*x+y*y, down*down
	return math.Sqrt(steep*steep + steep*level + 3*level*level/8)
}

// Check reports what Invert would refuse in the options, whatever the survey.
func (o Options) Check() error { return o.shared().Check("susceptibility") }

func (o Options) shared() potential.Options {
	return potential.Options{
		Noise: o.Noise, LeastSquares: o.LeastSquares, Bounds: cmp.Or(o.Bounds, &regularize.Box{Max: math.Inf(1)}),
		Prior: string(o.Prior), Trend: potential.Trend(o.Trend), DepthWeight: o.DepthWeight,
		Height: o.Height, Cell: o.Cell, Depth: o.Depth, Layers: o.Layers, Strength: o.Strength, Settings: o.Settings,
	}
}
