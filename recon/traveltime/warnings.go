package traveltime

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
)

// TimeUnit returns the unit that suits the picks' times, and its length in seconds:
// ms for most seismic surveys, µs for ultrasound and ns for radar.
func (r Result) TimeUnit() (name string, seconds float64) {
	longest := 0.0
	for _, t := range r.Predicted {
		longest = max(longest, t)
	}
	return timeUnit(longest)
}

func timeUnit(longest float64) (name string, seconds float64) {
	switch {
	case longest < 1e-5:
		return "ns", 1e-9
	case longest < 2e-3:
		return "µs", 1e-6
	case longest < 10:
		return "ms", 1e-3
	}
	return "s", 1
}

// FormatTime writes seconds to three digits in the result's [Result.TimeUnit].
func (r Result) FormatTime(seconds float64) string {
	name, unit := r.TimeUnit()
	if math.Abs(seconds) >= 999.5*unit {
		return fmt.Sprintf("%.0f %s", seconds/unit, name)
	}
	return fmt.Sprintf("%.3g %s", seconds/unit, name)
}

// warnings says why a result may mislead. The given picks are those before any unrolling.
func (p *problem) warnings(r Result, given []Pick) []string {
	all := []string{r.Solve.Warning}
	if status := r.Solve.Status; status == lsq.NoiseLevel || status == lsq.Converged {
		all = []string{p.errorWarning(r), p.startWarning(r), cmp.Or(floorWarning(r), edgeWarning(r))}
	}
	for _, shot := range r.ShotDelays {
		source, side := r.Picks[shot.Picks[0]].Source, "late"
		if shot.Delay < 0 {
			side = "early"
		}
		all = append(all, fmt.Sprintf("all %d picks of the shot at x = %.6g m, z = %.6g m are about %s %s, and are corrected by that: check its trigger and its place",
			len(shot.Picks), source.X, source.Z+0, r.FormatTime(math.Abs(shot.Delay)), side))
	}
	all = append(all, p.bendWarning(r, given), p.zeroOffsetWarning(r))
	return slices.DeleteFunc(all, func(w string) bool { return w == "" })
}

// errorWarning compares the stated errors with what the picks show. Part of a real error
// is common to neighbours, and is missing from their scatter, so that has a wide margin.
func (p *problem) errorWarning(r Result) string {
	const tooLarge, tooSmall = 2.5, 1.5
	if p.noise == 0 {
		return ""
	}
	stated, scatter, misfit := r.FormatTime(p.noise), p.scatter(r.Picks, r.Predicted), math.Sqrt(r.TrustedChiSquared)
	switch {
	case r.Solve.Status == lsq.Converged:
		return fmt.Sprintf("the errors look too small: no model fits the picks to the stated %s, and this one leaves %.2g times that. "+
			"State larger errors or none, and check any bounds and the size of the cells", stated, misfit)
	case scatter > tooSmall:
		return fmt.Sprintf("the errors look too small: they are stated as %s, but neighbouring picks scatter by %s", stated, r.FormatTime(scatter*p.noise))
	case scatter > 0 && scatter < 1/tooLarge:
		return fmt.Sprintf("the errors look too large: they are stated as %s, but neighbouring picks scatter by only %s, "+
			"so the model may lack detail that the picks hold. State smaller errors, or none", stated, r.FormatTime(scatter*p.noise))
	case r.Solve.Warning != "" && misfit < 1/tooSmall:
		return fmt.Sprintf("the errors look too large: they are stated as %s, but the simplest model fits to %s", stated, r.FormatTime(r.TrustedRMS))
	}
	return ""
}

// startWarning tells of a model that is nowhere as much as 1% from the start.
func (p *problem) startWarning(r Result) string {
	for cell, x := range r.Solve.X {
		if math.Abs(x-p.start[cell]) > 0.01 {
			return ""
		}
	}
	switch {
	case r.Layers != nil:
		return "the result is only the starting model, the layers fitted to the picks: these ask for nothing more within their errors"
	case r.Survey == Refraction:
		return "the result is only the starting model, a gradient with depth: the picks ask for nothing more within their errors"
	}
	return "the result is only the starting model, a uniform one: the picks ask for nothing more within their errors"
}

// floorWarning tells of rays that would go deeper than the grid: in most columns, they run along its floor.
func floorWarning(r Result) string {
	if r.Survey != Refraction {
		return ""
	}
	columns, crossed := len(r.Grid.X)-1, 0
	for _, length := range r.Coverage[len(r.Coverage)-columns:] {
		if length > 0 {
			crossed++
		}
	}
	if 4*crossed < columns {
		return ""
	}
	return fmt.Sprintf("fast ground lies against the model's lower edge, at a depth of %.3g m, and rays run along it: model a greater depth", r.Grid.Depth[len(r.Grid.Depth)-1])
}

// edgeWarning tells of a body at an end of a line, or at the top or bottom of the ground between
// boreholes: a change over the outer eighth that is large, and far larger than is usual inside.
func edgeWarning(r Result) string {
	const standsOut = 3
	x, columns := r.Solve.X, len(r.Solve.X)/r.Grid.Shape()[0]
	slabs, stride, sides, least := r.Grid.Shape()[0], columns, [2]string{"upper", "lower"}, 0.02
	if r.Survey == Refraction {
		slabs, stride, sides, least = columns, 1, [2]string{"left", "right"}, 0.2
	}
	apart := max(slabs/8, 1)
	if slabs < 4*apart {
		return ""
	}
	changes, shares := make([]float64, slabs-apart), make([]float64, slabs-apart)
	for cell := range x {
		if slab, other := cell/stride%slabs, cell+apart*stride; slab < len(changes) {
			share := min(r.Resolved[cell], r.Resolved[other])
			share *= share
			changes[slab], shares[slab] = changes[slab]+share*(x[other]-x[cell])*(x[other]-x[cell]), shares[slab]+share
		}
	}
	for slab := range changes {
		changes[slab] = math.Sqrt(changes[slab] / cmp.Or(shares[slab], 1))
	}
	var touched []string
	for side, change := range [2]float64{changes[0], changes[len(changes)-1]} {
		if change > max(least, standsOut*median(changes)) && change > slices.Max(changes)/2 {
			touched = append(touched, sides[side])
		}
	}
	if touched == nil {
		return ""
	}
	return fmt.Sprintf("a body lies against the model's %s edge, where few rays cross: its size and velocity are uncertain, and it may go on beyond", strings.Join(touched, " edge and its "))
}

// bendWarning tells when laying the stations in one plane changes a time by over half its error.
func (p *problem) bendWarning(r Result, given []Pick) string {
	var metres, seconds float64
	time := p.background.times()
	for _, i := range p.used {
		flat, actual := r.Picks[i].Offset(), given[i].Offset()
		metres, seconds = max(metres, math.Abs(flat-actual)), max(seconds, math.Abs(time(flat)-time(actual)))
	}
	if seconds <= r.Noise/2 || seconds < 1e-6*p.typicalTime {
		return ""
	}
	return fmt.Sprintf("the line bends enough to matter: unrolling it changes offsets by up to %.2g m and times by about %s, against an error of %s. "+
		"For better, invert each straight part on its own", metres, r.FormatTime(seconds), r.FormatTime(r.Noise))
}

// zeroOffsetWarning tells of picks that took long to go nowhere.
func (p *problem) zeroOffsetWarning(r Result) string {
	count, longest := 0, 0.0
	for _, pick := range r.Picks {
		if pick.Offset() == 0 && pick.Time > p.typicalTime/4 {
			count, longest = count+1, max(longest, pick.Time)
		}
	}
	if count == 0 {
		return ""
	}
	return fmt.Sprintf("picks whose source and receiver are at one place are left out, but %d of them took up to %s: check those shots' triggers and places", count, r.FormatTime(longest))
}
