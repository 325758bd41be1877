// Package potential inverts a potential field, gravity or magnetic, for a property of the cells
// under a survey. It lays out the cells, weighs the data, tunes the prior and judges the result.
// What differs between the fields is in a [Physics].
package potential

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// A Physics is a field, and the words for it.
type Physics struct {
	// Operator maps the cells' property to the anomaly.
	Operator func(geo.Prisms) (operators.Operator, error)

	// A unit source at depth z has the anomaly 2π·Constant·exp(−kz) at the wavenumber k, in
	// the mean square over directions. If it is Dipolar, that is multiplied by k.
	Constant float64
	Dipolar  bool

	// Unit is the anomaly's. Most is more of the Property than rocks have.
	Unit, Property, PropertyUnit string
	Most                         float64

	// FloorAdvice says what to do about a body against the model's floor.
	FloorAdvice string

	// NegativeAdvice, unless empty, is given if the data call for a negative source that the bounds forbid.
	NegativeAdvice string
}

// The priors.
const (
	PriorSmooth  = "smooth"
	PriorCompact = "compact"
)

// Options are those that package gravity describes.
type Options struct {
	Noise               float64
	LeastSquares        bool
	Bounds              *regularize.Box
	Prior               string
	Trend               Trend
	DepthWeight         float64
	Height, Cell, Depth float64
	// Ground, unless nil, is the elevation under each station, and sets the Height.
	Ground   []float64
	Layers   int
	Strength float64
	Settings lsq.Settings
}

// A Result is the one that package gravity describes, with any property as its Model.
type Result struct {
	Model  []float64
	Shape  []int
	Air    []bool
	Prisms geo.Prisms

	Predicted, Regional, Resolved, Errors []float64
	Suspects                              []int
	Noise, RMS, ChiSquared                float64
	Warnings                              []string
	Solve                                 lsq.Result
}

// Check reports what is wrong with the options, whatever the survey.
func (o Options) Check(property string) error {
	for _, size := range []struct {
		name  string
		value float64
	}{{"cell width", o.Cell}, {"depth", o.Depth}, {"height", o.Height}, {"strength", o.Strength}, {"number of layers", float64(o.Layers)}, {"iteration limit", float64(o.Settings.MaxIterations)}} {
		if !(size.value >= 0 && size.value <= largestValue) {
			return fmt.Errorf("the %s must be from 0 to %g, not %v", size.name, largestValue, size.value)
		}
	}
	switch s, b := o.Settings, o.Bounds; {
	case !vec.Finite(o.Noise) || !vec.Finite(s.Tolerance):
		return fmt.Errorf("the noise level and the tolerance must be finite, not %v and %v", o.Noise, s.Tolerance)
	case o.Prior != "" && o.Prior != PriorSmooth && o.Prior != PriorCompact:
		return fmt.Errorf("the prior is %s or %s, not %q", PriorSmooth, PriorCompact, o.Prior)
	case !(o.DepthWeight <= 6):
		return fmt.Errorf("the depth weight must be at most 6, not %v", o.DepthWeight)
	case b != nil && !(b.Min < b.Max):
		return fmt.Errorf("the least %s, %v, must be under the greatest, %v", property, b.Min, b.Max)
	case o.Trend < TrendLinear || o.Trend > TrendQuadratic:
		return fmt.Errorf("there is no trend %d", o.Trend)
	case s.Preconditioner != nil || s.Start != nil || s.Stop != nil:
		return errors.New("the inversion takes no preconditioner, start or stopping rule")
	}
	return nil
}
