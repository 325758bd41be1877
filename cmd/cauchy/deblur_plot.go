package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/deblur"
)

// mostPartsDrawn bounds the channels of the first frame that a plot shows.
const mostPartsDrawn = 4

// panels draws the parts that kept their images, before and after, with their convergence.
func (e *exposure) panels(done []restoration) (panels []figure.Panel) {
	for _, r := range done {
		if r.blurred.Data == nil {
			continue
		}
		suffix := ""
		if name := e.name(r.part); name != "" {
			suffix = ", " + name
		}
		show, noise := e.viewFor(r.blurred, r.Image), r.Noise
		if r.NoiseModel == deblur.NoisePhoton {
			noise = 0 // No one level explains the residual.
		}
		panels = append(panels, show("Blurred"+suffix, r.blurred), show("Restored"+suffix, r.Image))
		if r.psf.isGrid {
			panels = append(panels, gridPanel("PSFs"+suffix, r.psf.PSF, e.file.Format == "fits"))
		} else if r.Estimate != nil {
			panels = append(panels, psfPanel("Estimated PSF"+suffix, r.psf.PSF, slices.Max(r.psf.Shape), e.file.Format == "fits"))
		}
		panels = append(panels, figure.Convergence(r.Solve, noise, len(r.blurred.Data)))
	}
	return panels
}

// plotColumns gives each part a row, but folds a lone row of four panels.
func plotColumns(done []restoration) int {
	drawn := slices.DeleteFunc(slices.Clone(done), func(r restoration) bool { return !r.isDrawn() })
	switch {
	case len(drawn) == 0 || drawn[0].Estimate == nil && !drawn[0].psf.isGrid:
		return 3
	case len(drawn) == 1:
		return 2
	}
	return 4
}

// psfPanel shows a flat PSF with a dark margin around a square of some side, which must hold it.
func psfPanel(title string, psf deblur.PSF, side int, bottomUp bool) figure.Panel {
	side += 4
	return figure.Picture{
		Title: fmt.Sprintf("%s, %s", title, formatShape(psf.Shape)), Rows: side, Cols: side,
		Data: padded(psf, []int{side, side}), White: slices.Max(psf.Data), BottomUp: bottomUp,
	}
}

// A view draws images so that they can be compared.
type view func(title string, m deblur.Image) figure.Panel

// viewFor shows a photograph as it is, and anything else on a scale that suits it.
func (e *exposure) viewFor(blurred, restored deblur.Image) view {
	if holdsIntegers(e.file) && len(blurred.Shape) < 3 && (blurred.Channels > 1 || e.file.Format != "tiff" && e.file.Format != "fits") {
		return func(title string, m deblur.Image) figure.Panel { return imagePanel(title, m, 0, 1) }
	}
	return scientificView(blurred, restored, e.aspect(), e.file.Format == "fits")
}

// scientificView shows a stack by its projections, with planes aspect pixels apart. Flat
// images share a scale, but a stack, which is far dimmer blurred, is drawn up to its own white.
func scientificView(blurred, restored deblur.Image, aspect float64, bottomUp bool) view {
	axes := len(blurred.Shape)
	if axes == 1 {
		return func(title string, m deblur.Image) figure.Panel { return imagePanel(title, m, 0, 0) }
	}
	rows, cols := blurred.Shape[axes-2], blurred.Shape[axes-1]
	flat := func(m deblur.Image) figure.Picture {
		if axes == 2 {
			return figure.Picture{Rows: rows, Cols: cols, Data: m.Data, BottomUp: bottomUp}
		}
		return figure.Projections(m.Data, product(m.Shape[:axes-2]), rows, cols, aspect)
	}
	before, after := quantiles(flat(blurred).Data), quantiles(flat(restored).Data)
	black, white, softening := min(before(0.01), after(0.01)), max(before(1), after(0.99)), 0.0
	// A linear scale would leave three quarters of a star field black.
	if bulk := before(0.75) - black; bulk < (before(1)-black)/10 {
		softening = max(bulk, (white-black)*1e-4)
	}
	return func(title string, m deblur.Image) figure.Panel {
		p := flat(m)
		p.Title, p.Black, p.White, p.Softening = title, black, white, softening
		if axes > 2 {
			p.Title, p.White = p.Title+": xy, xz", max(before(1), quantiles(p.Data)(0.995))
		}
		if p.Softening > 0 {
			p.Title += " (asinh)"
		}
		return p
	}
}

// quantiles returns the quantile function of the values that are not NaN.
func quantiles(values []float64) func(share float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(values)
	if len(values) == 0 {
		values = []float64{0}
	}
	return func(share float64) float64 { return values[int(share*float64(len(values)-1))] }
}

// imagePanel shows a signal as a curve, and a volume by its middle slice.
func imagePanel(title string, m deblur.Image, black, white float64) figure.Panel {
	axes := len(m.Shape)
	if axes == 1 {
		return figure.Chart{Title: title, XLabel: "sample", Curves: []figure.Curve{{Y: m.Data}}}
	}
	rows, cols := m.Shape[axes-2], m.Shape[axes-1]
	middle := 0
	for _, n := range m.Shape[:axes-2] {
		middle = middle*n + n/2
	}
	size := rows * cols * max(m.Channels, 1)
	return figure.Picture{Title: title, Rows: rows, Cols: cols, Data: m.Data[middle*size:][:size], Black: black, White: white}
}
