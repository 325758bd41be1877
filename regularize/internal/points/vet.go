package points

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// vet removes the sources that are better explained as background, and returns their number.
// If patient, it leaves for the next round those that have just lost a neighbour.
func (f *field) vet(ctx context.Context, patient bool) (count int) {
	faintFirst := slices.SortedStableFunc(slices.Values(f.sources), func(s, t *Source) int { return cmp.Compare(s.Flux, t.Flux) })
	for _, s := range faintFirst {
		if s.vetted || s.Flux == 0 || ctx.Err() != nil || patient && s.bereft {
			continue
		}
		s.vetted = true
		for _, out := range f.impostors(s) {
			if count++; out.significance >= f.threshold {
				f.rejected++
			}
			f.remove(out)
			f.disturb(out)
			for _, t := range f.neighbours(out, f.blend()) {
				t.bereft = true
			}
		}
	}
	f.index()
	for _, s := range f.sources {
		s.bereft = false
	}
	return count
}

// impostors judges a source alone, and with its group: each of the points that mimic a ridge or a
// blob is needed while the others stand. It returns those that are no points, if any.
func (f *field) impostors(s *Source) []*Source {
	const crowd = 5 // A smaller group is taken apart one by one.
	if f.OnlyPoints {
		if s.significance < f.threshold {
			return []*Source{s}
		}
		return nil
	}
	group := f.group(s)
	odds, rough := f.evidence(group[:1])
	if len(group) >= crowd || odds > 0 && len(group) > 1 {
		together, _ := f.evidence(group)
		if together <= 0 && len(group) >= crowd {
			return group
		}
		odds = min(odds, together)
	}
	if s.doubtful = rough && odds < 2*f.threshold; odds <= 0 {
		return group[:1]
	}
	return nil
}

// group returns a source, those that blend with it, and their close friends and friends' friends that light its window.
func (f *field) group(s *Source) []*Source {
	group := append([]*Source{s}, f.neighbours(s, f.blend())...)
	reach := float64(f.profile.radius) + f.profile.fwhm
	for k := 1; k < len(group); k++ {
		for _, t := range f.neighbours(group[k], 1.2*f.profile.fwhm) {
			if math.Hypot(t.Row-s.Row, t.Col-s.Col) < reach && !slices.Contains(group, t) {
				group = append(group, t)
			}
		}
	}
	return group
}

// dropDoubtful removes the narrow winners on a rough background, if they are the most. Real structure
// has more sharp knots than a Gaussian does, and nothing then says that this scene has points.
func (f *field) dropDoubtful() {
	doubtful := slices.DeleteFunc(slices.Clone(f.sources), func(s *Source) bool { return !s.doubtful })
	const fewest = 8 // sure points, which show that a field has stars
	if sure := len(f.sources) - len(doubtful); sure < len(doubtful) && (!f.starField || sure < fewest) {
		for _, s := range doubtful {
			f.remove(s)
		}
		f.rejected += len(doubtful)
	}
}

// blobWidths are those of the extended rivals to a point, in widths of the PSF.
var blobWidths = [...]float64{1.5, 2.25}

// evidence returns 2 ln of the odds that a group of sources are points, rather than part of the
// background or one wider blob. It also says whether the background is rough, in the first one's window.
func (f *field) evidence(group []*Source) (odds float64, rough bool) {
	const with, without, blob = 0, 1, 2
	data, w, c := f.look(group[0]), f.window, f.columns
	copy(c[without], data)
	var centre Source
	for _, s := range group {
		f.profile.draw(c[blob], w.box, s.Row, s.Col, s.Width)
		addScaled(c[without], s.Flux, c[blob])
		centre.Flux, centre.Row, centre.Col = centre.Flux+s.Flux, centre.Row+s.Flux*s.Row, centre.Col+s.Flux*s.Col
	}
	for k, wider := range blobWidths {
		f.profile.draw(c[blob+k], w.box, centre.Row/centre.Flux, centre.Col/centre.Flux, f.width*wider)
	}
	w.pose(allTerms, c[:blob+len(blobWidths)]...)
	best, level := w.likeliest(func(r *reduced) float64 { return r.products[with][with] })
	excess := w.excess(best.products[with][with])
	points, rival := math.Inf(1), math.Inf(1)
	for level := range roughnessLevels {
		r := w.reduce(level)
		points = min(points, r.products[with][with]/excess+r.occam+f.threshold*float64(len(group)))
		rival = min(rival, r.products[without][without]/excess+r.occam)
		for k := range blobWidths {
			// A blob pays as a point does, and a little more for its size.
			rival = min(rival, r.misfit(without, blob+k)/excess+r.occam+f.threshold+2)
		}
	}
	if f.starField { // What is left unexplained is fainter stars.
		return rival - points, level > 1
	}
	// Elsewhere a point must also explain more than it leaves, beyond three deviations of χ².
	count := float64(w.count)
	unexplained := max(best.products[with][with]-count-3*math.Sqrt(2*count), 0) / excess
	return rival - points - unexplained, level > 1
}
