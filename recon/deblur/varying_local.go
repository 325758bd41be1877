package deblur

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// Over a small part of the picture a varying blur is nearly a convolution, which the
// spectral rule and the fast solver need. They give the weight and the start.

// measureLocally returns the median fit of the windows.
func (p *problem) measureLocally() (fit regularize.SpectralFit, err error) {
	windows := p.localWindows()
	fits, failures := make([]regularize.SpectralFit, size(windows.counts())), make([]error, size(windows.counts()))
	blank := make([]bool, len(fits))
	pool.DoUneven(len(fits), func(part pool.Part) {
		s, i := windows.place(part.Index), part.Index
		fits[i], blank[i], failures[i] = p.measureWindow([]interval{s[0].data.shifted(s[0].origin), s[1].data.shifted(s[1].origin)})
	})
	var weights, sigmas, effective, grains []float64
	for i, f := range fits {
		if !blank[i] {
			weights, sigmas, effective = append(weights, f.Weight), append(sigmas, f.Sigma), append(effective, f.EffectiveSigma)
			grains = append(grains, f.Grain)
		}
	}
	if weights == nil { // The whole picture must do.
		whole := p.window([]interval{{0, p.image.Shape[0]}, {0, p.image.Shape[1]}})
		whole.levels = p.levels
		return whole.measure()
	}
	fit.Weight, fit.Sigma, fit.EffectiveSigma, fit.Grain = middleOf(weights), middleOf(sigmas), middleOf(effective), middleOf(grains)
	return fit, cmp.Or(failures...)
}

// measureWindow fits a box of the picture, unless that is blank and so knows nothing of the noise.
//
// The rule would take the change of the blur A within the box for an error of the PSF H at
// its centre, and choose too heavy a weight. So it is given b + (H − A)x, for a rough solution x.
func (p *problem) measureWindow(box []interval) (fit regularize.SpectralFit, blank bool, err error) {
	local, shape := p.window(box), shapeOf(box)
	if local.levels, err = local.image.levels(); err != nil || local.least == local.most {
		return fit, true, nil //nolint:nilerr // It is all missing.
	}
	if fit, err = local.measure(); err != nil {
		return fit, false, err
	}
	t, err := local.cut(nil, []span{{data: interval{0, shape[0]}}, {data: interval{0, shape[1]}}})
	if err != nil {
		return fit, false, err
	}
	model, _ := operators.BoundaryUnknown.ModelShape(shape, p.psf.Shape)
	h, white := t.A, fit.Sigma/fit.EffectiveSigma
	t.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: fit.Weight * white * white, Shape: model, Channels: p.image.channels()}}
	x, err := p.roughly(t.Problem, nil)
	if err == nil {
		t.A, err = p.blendedBlur([]int{box[0].lo, box[1].lo}, shape, operators.BoundaryUnknown)
	}
	if err == nil {
		x, err = p.roughly(t.Problem, x)
	}
	even, varied := make([]float64, len(t.B)), make([]float64, len(t.B))
	if err != nil {
		return fit, false, err
	} else if err := errors.Join(h.Apply(even, x), t.A.Apply(varied, x)); err != nil {
		return fit, false, err
	}
	for i := range even {
		pixel, c := i%size(shape), i/size(shape)
		if v, r := local.image.read(pixel, c); r == known {
			local.image.Data[pixel*p.image.channels()+c] = signedPower(v+p.unit*(even[i]-varied[i]), 1/cmp.Or(p.image.Gamma, 1))
		}
	}
	fit, err = local.measure()
	return fit, false, err
}

// roughly makes about half of the iterations that a solve needs to settle.
func (p *problem) roughly(problem lsq.Problem, start []float64) ([]float64, error) {
	const iterations = 15
	solve, err := lsq.Continue(problem, lsq.Settings{Start: start, DoublePrecision: p.Settings.DoublePrecision})
	if err != nil {
		return nil, err
	}
	if _, _, err := solve.Iterate(context.Background(), iterations); err != nil {
		return nil, err
	}
	res, err := solve.Result(lsq.NoiseLevel)
	return res.X, err
}

// localWindows are spread evenly over the picture. They are small, as the spectral rule
// knows only one PSF, but hold a few widths of that.
func (p *problem) localWindows() layout {
	const most, leastPSFs, leastSide, mostSide = 4, 3, 64, 128
	l := layout{spans: make([][]span, 2)}
	for axis, n := range p.image.Shape {
		width := min(n, max(min(n/p.PSFGrid[axis], mostSide), leastPSFs*p.psf.Shape[axis], leastSide))
		count := min((n+width-1)/width, most)
		for i := range count {
			l.spans[axis] = append(l.spans[axis], span{origin: (n - width) * i / max(count-1, 1), data: interval{0, width}})
		}
	}
	return l
}

func (v interval) shifted(by int) interval { return interval{v.lo + by, v.hi + by} }

func (v interval) centre() float64 { return float64(v.lo+v.hi-1) / 2 }

// window poses a box of the picture as a problem of its own, with the PSF of its centre.
func (p *problem) window(box []interval) *problem {
	image := p.image.region(box)
	local := &problem{Options: p.Options, image: &image, unit: p.unit, psf: p.varying.at(box[0].centre(), box[1].centre())}
	local.Boundary, local.PSFGrid = operators.BoundaryUnknown, nil
	return local
}

// region returns a copy of a box of a picture.
func (m *Image) region(box []interval) Image {
	part := *m
	part.Shape, part.Data, part.Missing = shapeOf(box), nil, nil
	for row := box[0].lo; row < box[0].hi; row++ {
		lo, hi := row*m.Shape[1]+box[1].lo, row*m.Shape[1]+box[1].hi
		part.Data = append(part.Data, m.Data[lo*m.channels():hi*m.channels()]...)
		if m.Missing != nil {
			part.Missing = append(part.Missing, m.Missing[lo:hi]...)
		}
	}
	return part
}

// localStart returns an x for a tile, from small overlapping pieces that are each restored with one PSF.
func (r *run) localStart(t *tile) ([]float64, error) {
	shape, model, channels := shapeOf(t.rows), shapeOf(t.model), r.image.channels()
	_, origin := t.boundary.ModelShape(shape, r.psf.Shape)
	var pieces layout
	for axis, k := range r.psf.Shape {
		overlap, cell := k/2+6, r.image.Shape[axis]/r.PSFGrid[axis]
		_, spans := cutAxis(shape[axis], k, overlap, k-1+2*overlap+max(cell, 2*k, 48), axis == 1, operators.BoundaryUnknown)
		pieces.spans = append(pieces.spans, spans)
	}
	solved, failures := make([][]float64, size(pieces.counts())), make([]error, size(pieces.counts()))
	pool.DoUneven(len(solved), func(part pool.Part) {
		s := pieces.place(part.Index)
		solved[part.Index], failures[part.Index] = r.solvePiece(t, s[0].data.shifted(s[0].origin), s[1].data.shifted(s[1].origin))
	})
	x := make([]float64, channels*size(model))
	for index, piece := range solved {
		s := pieces.place(index)
		// The outermost pieces also hold the margin beyond the frame.
		for k, v := range piece {
			c, i, j := k/s[1].lit.hi/s[0].lit.hi, k/s[1].lit.hi%s[0].lit.hi, k%s[1].lit.hi
			if row, column := i+s[0].origin+origin[0], j+s[1].origin+origin[1]; row >= 0 && row < model[0] && column >= 0 && column < model[1] {
				x[(c*model[0]+row)*model[1]+column] += max(s[0].opacity(i), 0) * max(s[1].opacity(j), 0) * v
			}
		}
	}
	return x, cmp.Or(failures...)
}

// solvePiece restores some rows and columns of a tile's data, with unknown borders.
func (r *run) solvePiece(t *tile, rows, columns interval) ([]float64, error) {
	place := func(axis int, v interval) float64 {
		at := v.centre() + float64(t.spans[axis].origin+t.rows[axis].lo)
		if n := float64(r.image.Shape[axis]); r.Boundary == operators.BoundaryPeriodic {
			at -= n * math.Floor(at/n)
		}
		return at
	}
	psf, shape, channels := r.varying.at(place(0, rows), place(1, columns)), []int{rows.length(), columns.length()}, r.image.channels()
	a, err := operators.Convolution(shape, psf.Data, psf.Shape, operators.BoundaryUnknown)
	if err != nil {
		return nil, err
	}
	piece := lsq.Problem{Misfit: t.Misfit, Constraint: t.Constraint}
	if piece.A, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{a}, channels)...); err != nil {
		return nil, err
	}
	for c := range channels {
		for row := rows.lo; row < rows.hi; row++ {
			at := (c*t.rows[0].length() + row) * t.rows[1].length()
			piece.B = append(piece.B, t.B[at+columns.lo:at+columns.hi]...)
			if t.Weights != nil {
				piece.Weights = append(piece.Weights, t.Weights[at+columns.lo:at+columns.hi]...)
			}
		}
	}
	model, _ := operators.BoundaryUnknown.ModelShape(shape, psf.Shape)
	if piece.Weights != nil && slices.Max(piece.Weights) == 0 {
		return slices.Repeat([]float64{(r.least/r.unit + r.most/r.unit) / 2}, channels*size(model)), nil
	}
	piece.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: r.Strength * r.fit.Weight, Shape: model, Channels: channels}}
	return r.roughly(piece, nil)
}

func middleOf(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
