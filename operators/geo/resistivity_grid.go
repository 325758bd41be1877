package geo

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo/internal/dcfem"
)

// checkSizes refuses a Cell or Depth that is out of all proportion to the survey.
func (s ResistivitySurvey) checkSizes(electrodes []dcfem.Electrode) error {
	const finest, deepest = 16, 100
	spacing, span := math.Inf(1), 0.0
	for _, e := range electrodes {
		spacing, span = min(spacing, e.Spacing), max(span, e.Distance(electrodes[0]))
	}
	if s.Cell != 0 && !(s.Cell >= spacing/finest && s.Cell <= span) {
		return fmt.Errorf("cells of %v m do not suit these electrodes: use %.3g to %.3g m", s.Cell, spacing/finest, span)
	}
	if s.Depth != 0 && !(s.Depth > 0 && s.Depth <= deepest*span) {
		return fmt.Errorf("a depth of %v m does not suit these electrodes: it must be positive, and at most %.3g m", s.Depth, deepest*span)
	}
	return nil
}

// cells returns the edges of cells that suit a survey under the given surface.
func (s ResistivitySurvey) cells(section dcfem.Section, xs, zs []float64) (x, depth []float64) {
	const (
		topLayer   = 0.25 // Of the spacing.
		longLine   = 100  // So many electrodes have one cell between them, and fewer have two.
		growth     = 0.12 // Layers thicken as resolution is lost (Loke and Barker 1996).
		gapGrowth  = 0.4  // Of the cells in a gap between electrodes on the surface.
		mostLayers = 22   // Under such electrodes. Layers thicken faster to keep to it.
	)
	width := 0.5
	if len(section.Electrodes) >= longLine {
		width = 1
	}
	var spacings []float64
	for _, e := range section.Electrodes {
		spacings = append(spacings, e.Spacing)
	}
	slices.Sort(spacings)
	usual, boreholes := spacings[len(spacings)/2], false // A lone, far electrode does not widen the margins.
	along, down := dcfem.Axis{Growth: gapGrowth, Merge: 0.25}, dcfem.Axis{Growth: growth, Merge: 0.7}
	left, right, bottom := math.Inf(1), math.Inf(-1), 0.0
	for _, e := range section.Electrodes {
		ground := dcfem.Interpolate(xs, zs, e.X)
		buried := max(ground-e.Z, 0)
		run := cmp.Or(s.Cell, width*e.Spacing)
		layer, margin := topLayer*e.Spacing, min(e.Spacing, 2*usual)
		if s.Cell > 0 {
			layer = run / 2
		}
		if buried > topLayer*e.Spacing {
			layer, margin = run, max(2*margin, buried/4)
			boreholes, along.Growth = true, growth
		} else {
			rise := min(math.Abs(dcfem.Interpolate(xs, zs, e.X+run)-ground), math.Abs(dcfem.Interpolate(xs, zs, e.X-run)-ground))
			run *= run / math.Hypot(run, rise)
		}
		along.Foci = append(along.Foci, dcfem.Focus{At: e.X, Size: run})
		down.Foci = append(down.Foci, dcfem.Focus{At: buried, Size: layer})
		left, right, bottom = min(left, e.X-margin), max(right, e.X+margin), max(bottom, buried+margin)
	}
	for _, reading := range section.Readings {
		bottom = max(bottom, cmp.Or(s.Depth, depthSeen(section.Electrodes, reading)))
	}
	// Cells wider than the spacing end at some of the electrodes only.
	if s.Cell > 0 {
		along.Merge = 0.7
	}
	depth = down.Lines(0, bottom)
	for !boreholes && len(depth)-1 > mostLayers && down.Growth < gapGrowth {
		down.Growth *= 1.1
		depth = down.Lines(0, bottom)
	}
	return along.Lines(left, right), depth
}

// depthSeen returns the depth above which most of a reading arises (Edwards 1977), but at most its span.
func depthSeen(electrodes []dcfem.Electrode, reading [4]int) float64 {
	// The share of a pair's signal that comes from below depth z is r/√(r² + 4z²).
	const share = 0.15
	below := func(z float64) (sum float64) {
		dcfem.EachPair(reading, func(a, m int, sign float64) {
			sum += sign / math.Hypot(electrodes[a].Distance(electrodes[m]), 2*z)
		})
		return math.Abs(sum)
	}
	span := 0.0
	dcfem.EachPair(reading, func(a, m int, _ float64) { span = max(span, electrodes[a].Distance(electrodes[m])) })
	z, whole := span/100, below(0)
	for z < span && below(z) > share*whole {
		z *= 1.05
	}
	return z
}
