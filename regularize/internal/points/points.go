// Package points finds and measures the point sources in a blurred picture, on a background
// of any shape. It is the search behind regularize.PointSources, which describes it.
package points

import (
	"context"
	"math"
	"slices"
)

// A Search describes a picture. Its PSF sums to 1.
type Search struct {
	Rows, Cols, PSFRows, PSFCols int
	PSF                          []float64
	Variance                     func(mean float64) float64
	OnlyPoints                   bool
	Most                         int // peaks, or 0 for any number
	Observer                     func(light []float64)
}

// A Source is a point, seen through the PSF stretched by Width.
type Source struct {
	Row, Col, Flux, Width float64

	height               float64 // of its peak in the filtered picture
	significance         float64 // the χ² that it explains
	ownWidth, widthError float64 // with no prior
	settled, vetted      bool
	bereft               bool // It has lost a neighbour in this round of vetting.
	ridge                bool // Its peak in the filtered picture is long.
	doubtful             bool // It won narrowly, on a rough background.
}

// Found is the outcome of a search.
type Found struct {
	Sources  []*Source
	Light    []float64 // theirs, in each pixel
	Width    float64
	Rejected int // peaks that proved to be extended
}

// A field is a search under way.
type field struct {
	Search
	data, light []float64
	level       []float64 // of what the sources leave, smoothed
	sources     []*Source
	cells       map[[2]int][]*Source
	width       float64
	threshold   float64 // the χ² that a source must explain
	judged      int     // peaks of the first round
	rejected    int
	starField   bool    // The highest peaks are mostly sharp.
	round       int     // of detection
	sharpShare  float64 // of the last peaks in the first round

	profile *profile
	window  *window
	columns [maxColumns][]float64
	stamp   []float64
}

// Run searches data, in which NaN is a gap. If ctx ends, it returns the sources that it is sure of so far.
func (s Search) Run(ctx context.Context, data []float64) (Found, error) {
	const detections, vettings = 8, 6
	f := &field{Search: s, data: data, light: make([]float64, len(data)), width: 1, sharpShare: 0.5, profile: newProfile(s.PSF, s.PSFRows, s.PSFCols)}
	// Under a very wide PSF, a picture of a few windows has too little detail to tell points by.
	const wide = 64
	if side, room := 2*f.profile.radius+1, min(s.Rows, s.Cols); side > room || side > wide && 2*side > room {
		return Found{Light: f.light, Width: 1}, nil
	}
	// Noise alone reaches 2 ln n in some pixel (Donoho and Johnstone 1994). The rest is for the free position.
	f.threshold = 2*math.Log(float64(len(data))) + 4
	f.window = newWindow(f.profile.radius)
	for c := range f.columns {
		f.columns[c] = make([]float64, len(f.window.weights))
	}
	filter, err := f.newFilter()
	if err != nil {
		return Found{}, err
	}
	for ; f.round < detections && ctx.Err() == nil; f.round++ {
		peaks, err := filter.peaks(f)
		if err != nil {
			return Found{}, err
		}
		if f.admit(ctx, peaks) == 0 {
			break
		}
		if f.settle(ctx, quadratic); !f.starField || f.Most > 0 {
			break
		}
	}
	for round := 0; round < vettings && len(f.sources) > 0 && ctx.Err() == nil; round++ {
		for _, s := range f.sources {
			s.settled = s.settled && round > 0
		}
		if f.settle(ctx, f.finalTerms()); f.vet(ctx, round < vettings/2) == 0 {
			break
		}
	}
	f.dropDoubtful()
	for _, s := range f.sources {
		if ctx.Err() != nil && !s.vetted && !f.OnlyPoints {
			f.remove(s)
		}
	}
	if f.index(); len(f.sources) == 0 {
		clear(f.light) // of rounding errors
		f.width = 1
	}
	return Found{f.sources, f.light, f.width, f.rejected}, nil
}

func (f *field) finalTerms() int {
	if f.OnlyPoints {
		return quadratic
	}
	return allTerms
}

// resolved is the distance below which two sources are taken as one, and blend that within which they are judged together.
func (f *field) resolved() float64 { return 0.4 * f.profile.fwhm }
func (f *field) blend() float64    { return 1.5 * f.profile.fwhm }

// candidateShare of the threshold makes a peak worth fitting: the filter's quadratic background costs it the rest.
const candidateShare = 0.6

// admit fits the peaks, the highest first, and returns how many of them stand. While most are as
// sharp as the PSF, a wide one is taken for a blend, which later rounds will split. Otherwise the
// scene is rich in edges and knots, and only sharp, round peaks are worth the work.
func (f *field) admit(ctx context.Context, peaks []*Source) (count int) {
	const steps, hopeless, strong = 6, 2, 10
	for _, s := range peaks {
		if ctx.Err() != nil || f.Most > 0 && f.judged >= f.Most {
			break
		}
		lenient, widest := f.starry() || f.starField && s.significance > strong*f.threshold, sharp*f.width
		switch {
		case f.OnlyPoints:
			widest = math.Inf(1)
		case lenient:
			widest = hopeless * f.width
		case s.ridge:
			f.tally(s, false)
			continue
		}
		for step := range steps {
			if f.refine(s, quadratic) < 1 || s.significance < candidateShare*f.threshold/2 || step > 0 && s.ownWidth > widest {
				break
			}
		}
		// Most that fail here were the filter's echoes of a higher peak, and say nothing of the scene.
		significant := s.Flux > 0 && s.significance >= candidateShare*f.threshold
		if significant && (s.ownWidth <= widest || s.significance > 2*f.threshold) {
			f.tally(s, s.ownWidth <= widest)
		}
		if !significant || s.ownWidth > widest || len(f.neighbours(s, f.resolved())) > 0 {
			f.remove(s)
			continue
		}
		f.sources, f.cells[f.cell(s)] = append(f.sources, s), append(f.cells[f.cell(s)], s)
		f.disturb(s)
		count++
	}
	return count
}

// sharp is the greatest width of a peak that looks like one point, in widths of the PSF.
const sharp = 1.3

// tally takes a peak of the first round into the picture of the scene.
func (f *field) tally(s *Source, admitted bool) {
	const memory = 16 // peaks
	if f.round > 0 {
		return
	}
	if f.sharpShare *= 1 - 1.0/memory; !admitted {
		f.rejected++
	} else if s.ownWidth < sharp*f.width {
		f.sharpShare += 1.0 / memory
	}
	if f.judged++; f.judged <= 2*memory {
		f.starField = f.starry()
	}
}

// starry reports whether the peaks have lately been those of a field of points.
func (f *field) starry() bool { return f.OnlyPoints || f.sharpShare > 1.0/3 }

// disturb has a source's neighbours fitted and judged again.
func (f *field) disturb(s *Source) {
	for _, t := range f.neighbours(s, f.blend()+float64(f.profile.radius)/2) {
		t.settled, t.vetted = false, false
	}
}

// settle refits one source after another until none moves by much of its error.
func (f *field) settle(ctx context.Context, terms int) {
	const sweeps, still = 12, 0.1
	f.smoothLevel()
	for sweep, moving := 0, true; sweep < sweeps && moving; sweep++ {
		moving = false
		for _, s := range f.sources {
			if s.settled || s.Flux == 0 || ctx.Err() != nil {
				continue
			}
			s.settled = f.refine(s, terms) < still
			if slices.ContainsFunc(f.neighbours(s, f.resolved()), func(t *Source) bool { return t.Flux >= s.Flux }) || s.significance < candidateShare*f.threshold/2 {
				f.remove(s)
			}
			if !s.settled || s.Flux == 0 {
				f.disturb(s)
				moving = true
			}
		}
		f.index()
		before := f.width
		if sweep < sweeps/2 {
			f.measureWidth()
		}
		if math.Abs(f.width-before) < widthScatter/4 {
			f.width = before
			continue
		}
		for _, s := range f.sources {
			s.settled, moving = false, true
		}
	}
	if f.Observer != nil {
		f.Observer(f.light)
	}
}

// index forgets the sources that were removed, and files the others by their cells.
func (f *field) index() {
	f.sources = slices.DeleteFunc(f.sources, func(s *Source) bool { return s.Flux == 0 })
	f.cells = make(map[[2]int][]*Source, len(f.sources))
	for _, s := range f.sources {
		f.cells[f.cell(s)] = append(f.cells[f.cell(s)], s)
	}
}

func (f *field) cell(s *Source) [2]int {
	side := float64(2 * f.profile.radius)
	return [2]int{int(math.Floor(s.Row / side)), int(math.Floor(s.Col / side))}
}

// neighbours returns the other sources within a distance, which is less than a cell's side.
func (f *field) neighbours(s *Source, distance float64) (near []*Source) {
	home := f.cell(s)
	for k := range 9 {
		for _, t := range f.cells[[2]int{home[0] + k/3 - 1, home[1] + k%3 - 1}] {
			if t != s && t.Flux > 0 && math.Hypot(t.Row-s.Row, t.Col-s.Col) < distance {
				near = append(near, t)
			}
		}
	}
	return near
}
