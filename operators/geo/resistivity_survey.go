package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators/geo/internal/dcfem"
)

// section checks the survey, and returns it with its grid and only the electrodes that it uses.
func (s ResistivitySurvey) section() (dcfem.Section, error) {
	section := dcfem.Section{WaterLevel: math.Inf(-1)}
	if err := cmp.Or(s.checkPlaces(), s.checkReadings(), s.checkGrid()); err != nil {
		return section, err
	}
	if s.Water != nil {
		section.WaterLevel = s.Water.Level
	}
	used := s.usedElectrodes(&section)

	xs, zs := s.ground()
	for i := 1; i < len(xs) && s.Grid.X == nil && len(s.Surface) == 0; i++ {
		const steepest = 4 // About 76°.
		if math.Abs(zs[i]-zs[i-1]) > steepest*(xs[i]-xs[i-1]) {
			return section, fmt.Errorf("the ground through the electrodes is a cliff at x = %v: if they are in a borehole, give the surface", xs[i])
		}
	}
	for i := range section.Electrodes {
		e := &section.Electrodes[i]
		// Levelling errs, and a grid cuts the ground's corners, so an electrode in the air is set down.
		top := max(dcfem.Interpolate(xs, zs, e.X), section.WaterLevel)
		if e.Z > top+e.Spacing {
			return section, fmt.Errorf("electrode %d is %.3g m above the surface (Z is up)", used[i], e.Z-top)
		}
		if s.Grid.X != nil && !rayWithin(s.Grid.X, e.X) {
			return section, fmt.Errorf("electrode %d is at x = %v, outside the grid", used[i], e.X)
		}
	}
	section.X, section.Depth = slices.Clone(s.Grid.X), slices.Clone(s.Grid.Depth)
	if s.Grid.X == nil {
		if err := s.checkSizes(section.Electrodes); err != nil {
			return section, err
		}
		section.X, section.Depth = s.cells(section, xs, zs)
	}
	for _, x := range section.X {
		section.Surface = append(section.Surface, dcfem.Interpolate(xs, zs, x))
	}
	for i := range section.Electrodes {
		e := &section.Electrodes[i]
		const onTop = 0.01 // Of the spacing.
		if top := max(dcfem.Interpolate(section.X, section.Surface, e.X), section.WaterLevel); e.Z > top-onTop*e.Spacing {
			e.Z = top
		}
	}
	return section, checkApart(section, used)
}

func (s ResistivitySurvey) checkPlaces() error {
	const farthest = 1e15
	for i, p := range s.Electrodes {
		if !(math.Hypot(p.X, p.Z) < farthest) {
			return fmt.Errorf("electrode %d is at x = %v, z = %v", i, p.X, p.Z)
		}
	}
	for i, p := range s.Surface {
		if !(math.Hypot(p.X, p.Z) < farthest) {
			return fmt.Errorf("point %d of the surface is at x = %v, z = %v", i, p.X, p.Z)
		}
		if i > 0 && p.X <= s.Surface[i-1].X {
			return fmt.Errorf("the surface's X must increase, but %v follows %v", p.X, s.Surface[i-1].X)
		}
	}
	if w := s.Water; w != nil && !(math.Abs(w.Level) < farthest && positiveFinite(1/w.Resistivity)) {
		return fmt.Errorf("the water needs a finite level and a positive resistivity, not %v m and %v Ωm", w.Level, w.Resistivity)
	}
	return nil
}

func (s ResistivitySurvey) checkReadings() error {
	if len(s.Readings) == 0 {
		return errors.New("there are no readings")
	}
	for i, q := range s.Readings {
		all := [...]int{q.A, q.B, q.M, q.N}
		for j, e := range all {
			if e < Remote || e >= len(s.Electrodes) {
				return fmt.Errorf("reading %d uses electrode %d, but there are %d, numbered from 0", i, e, len(s.Electrodes))
			}
			for _, f := range all[:j] {
				if e != Remote && f != Remote && s.Electrodes[e].X == s.Electrodes[f].X && s.Electrodes[e].Z == s.Electrodes[f].Z {
					return fmt.Errorf("reading %d has two electrodes in one place: %d and %d", i, f, e)
				}
			}
		}
		if max(q.A, q.B) == Remote || max(q.M, q.N) == Remote {
			return fmt.Errorf("reading %d has both electrodes of a pair at infinity", i)
		}
	}
	return nil
}

// checkApart refuses a reading whose electrodes have met on the surface, or are closer than a mesh can tell.
func checkApart(s dcfem.Section, used []int) (err error) {
	least := 1e-7 * (s.X[len(s.X)-1] - s.X[0])
	for i, reading := range s.Readings {
		dcfem.EachPair(reading, func(a, m int, _ float64) {
			if err == nil && s.Electrodes[a].Distance(s.Electrodes[m]) < least {
				err = fmt.Errorf("reading %d has two electrodes in one place: %d and %d", i, used[a], used[m])
			}
		})
	}
	return err
}

func (s ResistivitySurvey) checkGrid() error {
	g := s.Grid
	if g.X == nil && g.Y == nil && g.Depth == nil && g.Surface == nil {
		return nil
	}
	switch err := cmp.Or(rayCheckEdges("X", g.X), rayCheckEdges("Depth", g.Depth)); {
	case err != nil:
		return err
	case g.Y != nil:
		return errors.New("the grid is a volume, but must be a section")
	case g.Depth[0] != 0:
		return fmt.Errorf("the grid must start at depth 0, not %v", g.Depth[0])
	case g.Surface != nil && len(g.Surface) != len(g.X):
		return fmt.Errorf("the grid has %d edges along X but %d heights in Surface", len(g.X), len(g.Surface))
	case vec.FirstNonFinite(g.Surface) >= 0:
		return errors.New("the grid's Surface is not finite")
	}
	return nil
}

// usedElectrodes gives the section its readings and their electrodes, and returns those electrodes' indices.
func (s ResistivitySurvey) usedElectrodes(section *dcfem.Section) (used []int) {
	index := map[int]int{Remote: Remote}
	for _, q := range s.Readings {
		used = append(used, q.A, q.B, q.M, q.N)
	}
	slices.Sort(used)
	used = slices.DeleteFunc(slices.Compact(used), func(e int) bool { return e == Remote })
	slices.SortStableFunc(used, func(e, f int) int { return cmp.Compare(s.Electrodes[e].X, s.Electrodes[f].X) })
	electrodes := make([]dcfem.Electrode, len(used))
	for i, e := range used {
		index[e], electrodes[i] = i, dcfem.Electrode{X: s.Electrodes[e].X, Z: s.Electrodes[e].Z}
	}
	partner := vec.Fill(make([]float64, len(used)), math.Inf(1)) // The nearest in a reading's other pair.
	for _, q := range s.Readings {
		reading := [4]int{index[q.A], index[q.B], index[q.M], index[q.N]}
		section.Readings = append(section.Readings, reading)
		dcfem.EachPair(reading, func(a, m int, _ float64) {
			d := electrodes[a].Distance(electrodes[m])
			partner[a], partner[m] = min(partner[a], d), min(partner[m], d)
		})
	}
	for i, e := range electrodes {
		// A much closer neighbour is the same stake, placed again, or adds no resolution.
		const closest = 1.0 / 16
		electrodes[i].Spacing = partner[i]
		for _, f := range electrodes {
			if d := e.Distance(f); d > closest*partner[i] {
				electrodes[i].Spacing = min(electrodes[i].Spacing, d)
			}
		}
	}
	section.Electrodes = electrodes
	return used
}

// ground returns the surface as a broken line.
func (s ResistivitySurvey) ground() (xs, zs []float64) {
	switch {
	case s.Grid.Surface != nil:
		return s.Grid.X, s.Grid.Surface
	case s.Grid.X != nil:
		return []float64{0}, []float64{0}
	}
	points := s.Surface
	if len(points) == 0 {
		points = slices.SortedFunc(slices.Values(s.Electrodes), func(p, q RayPoint) int { return cmp.Or(cmp.Compare(p.X, q.X), cmp.Compare(q.Z, p.Z)) })
		points = slices.CompactFunc(points, func(p, q RayPoint) bool { return p.X == q.X })
	}
	for _, p := range points {
		xs, zs = append(xs, p.X), append(zs, p.Z)
	}
	return xs, zs
}
