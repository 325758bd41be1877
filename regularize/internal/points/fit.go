package points

import (
	"math"
	"slices"
)

// What is believed of a PSF. These are allowances, not fitted values.
const (
	// psfError is its error in any one pixel, as a share of the value there.
	psfError = 0.02

	widthScatter = 0.02 // from source to source
	widthRange   = 1.15 // the most that one source may differ from the rest
)

// look centres the window on a source, and returns the residual there.
func (f *field) look(s *Source) []float64 {
	w, radius := f.window, f.profile.radius
	nearest := func(at float64, n int) int { return min(max(int(math.Round(at)), 0), n-1) }
	w.box, w.count = around(nearest(s.Row, f.Rows), nearest(s.Col, f.Cols), radius, radius), 0
	data := f.columns[0]
	clear(w.weights)
	clear(data)
	f.each(w.box, func(k, i int) {
		if !math.IsNaN(f.data[i]) {
			data[k], w.weights[k] = f.data[i]-f.light[i], 1/f.variance(i)
			w.count++
		}
	})
	return data
}

// each visits the pixels of a box that lie in the picture, by their indices in both.
func (f *field) each(b box, visit func(inBox, inPicture int)) {
	for i := max(b.top, 0); i < min(b.top+b.rows, f.Rows); i++ {
		for j := max(b.left, 0); j < min(b.left+b.cols, f.Cols); j++ {
			visit((i-b.top)*b.cols+j-b.left, i*f.Cols+j)
		}
	}
}

func (f *field) variance(i int) float64 {
	flaw := psfError * f.light[i]
	return f.Variance(f.level[i]+f.light[i]) + flaw*flaw
}

// shine adds a multiple of a source's light to the model.
func (f *field) shine(s *Source, factor float64) {
	if s.Flux == 0 {
		return
	}
	b := f.profile.stamp(s)
	f.stamp = sized(f.stamp, b.rows*b.cols)
	f.profile.draw(f.stamp, b, s.Row, s.Col, s.Width)
	f.each(b, func(k, i int) { f.light[i] += factor * s.Flux * f.stamp[k] })
}

func (f *field) remove(s *Source) {
	f.shine(s, -1)
	s.Flux = 0
}

// The columns of a fit.
const (
	residual = iota
	flux
	down
	across
	width
)

// refine makes a Gauss-Newton step in a source's flux, position and width, on a background of
// that many terms. It returns the χ² that the step gained, and leaves a flux of 0 if there is none.
func (f *field) refine(s *Source, terms int) (gain float64) {
	const h = 1e-3
	data, w, c := f.look(s), f.window, f.columns
	if w.count <= 2*quadratic {
		f.remove(s)
		return 0
	}
	f.profile.draw(c[flux], w.box, s.Row, s.Col, s.Width)
	f.profile.draw(c[down], w.box, s.Row+h, s.Col, s.Width)
	f.profile.draw(c[across], w.box, s.Row, s.Col+h, s.Width)
	f.profile.draw(c[width], w.box, s.Row, s.Col, s.Width*(1+h))
	for k, v := range c[flux] {
		c[down][k], c[across][k], c[width][k] = (c[down][k]-v)/h, (c[across][k]-v)/h, (c[width][k]-v)/h
		data[k] += s.Flux * v
	}
	w.pose(terms, c[:]...)
	r, _ := w.likeliest(func(r *reduced) float64 {
		fitted := *r
		for _, column := range [...]int{flux, down, across} {
			fitted.eliminate(column)
		}
		return fitted.products[residual][residual]
	})
	p := &r.products
	if !(p[residual][flux] > 0 && p[flux][flux] > 0) {
		f.remove(s)
		return 0
	}
	guess, excess := p[residual][flux]/p[flux][flux], w.excess(r.misfit(residual, flux))
	s.significance = guess * p[residual][flux] / excess

	// The unknowns are the flux, and the changes times the flux. Their priors damp the step.
	reach, unit := f.profile.fwhm/2, excess/(guess*guess)
	p[down][down] += unit / (reach * reach)
	p[across][across] += unit / (reach * reach)
	for column := flux; column < width; column++ {
		r.eliminate(column)
	}
	s.ownWidth, s.widthError = s.Width*(1+p[residual][width]/p[width][width]/guess), math.Sqrt(unit/p[width][width])
	prior := unit / (widthScatter * widthScatter)
	change := (p[residual][width] + prior*guess*(f.width/s.Width-1)) / (p[width][width] + prior) / guess
	next := *s
	next.Width = min(max(s.Width*(1+change), f.width/widthRange), f.width*widthRange)

	// Each elimination has also cleared its column from the rows before it.
	change = guess * (next.Width/s.Width - 1)
	solved := func(column int) float64 { return (p[column][residual] - p[column][width]*change) / p[column][column] }
	next.Flux = solved(flux)
	next.Row += min(max(solved(down)/guess, -reach/2), reach/2)
	next.Col += min(max(solved(across)/guess, -reach/2), reach/2)
	if !(next.Flux > 0) || !f.near(&next) {
		f.remove(s)
		return 0
	}
	moved := math.Hypot(next.Row-s.Row, next.Col-s.Col)/reach + math.Abs(next.Width-s.Width) + math.Abs(next.Flux-s.Flux)/next.Flux
	f.shine(s, -1)
	*s = next
	f.shine(s, 1)
	return moved * moved * s.significance
}

// near reports whether a source is in the picture, or close enough to show its core's flank.
func (f *field) near(s *Source) bool {
	out := f.profile.fwhm
	return s.Row >= -out && s.Row <= float64(f.Rows-1)+out && s.Col >= -out && s.Col <= float64(f.Cols-1)+out
}

// measureWidth takes the PSF's width from the sources that show it well, if they agree.
func (f *field) measureWidth() {
	const fewest, sure, agreement, most = 3, 0.04, 0.04, 1.3
	var widths []float64
	for _, s := range f.sources {
		if s.Flux > 0 && s.widthError < sure && len(f.neighbours(s, f.blend())) == 0 {
			widths = append(widths, s.ownWidth)
		}
	}
	if f.width = 1; len(widths) < fewest {
		return
	}
	centre := median(widths)
	for i, w := range widths {
		widths[i] = math.Abs(w - centre)
	}
	// 1.86 times the median deviation, over √n, is the error of a median.
	spread := median(widths)
	if spread < agreement && math.Abs(centre-1) > 2*1.86*spread/math.Sqrt(float64(len(widths))) && centre < most && centre > 1/most {
		f.width = centre
	}
}

func median(v []float64) float64 {
	slices.Sort(v)
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2
}
