package main

import (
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
		show := e.viewFor(r.blurred, r.Image)
		panels = append(panels, show("Blurred"+suffix, r.blurred), show("Restored"+suffix, r.Image),
			figure.Convergence(r.Solve, r.Noise, len(r.blurred.Data)))
	}
	return panels
}

// A view draws images on one scale.
type view func(title string, m deblur.Image) figure.Panel

// viewFor shows a photograph as it is, and anything else on a scale that suits it.
func (e *exposure) viewFor(blurred, restored deblur.Image) view {
	if holdsIntegers(e.file) && len(blurred.Shape) < 3 && (blurred.Channels > 1 || e.file.Format != "tiff" && e.file.Format != "fits") {
		return func(title string, m deblur.Image) figure.Panel { return imagePanel(title, m, 0, 1) }
	}
	return scientificView(blurred, restored, e.aspect(), e.file.Format == "fits")
}

// scientificView shows a stack by its projections, with planes aspect pixels apart, and
// stretches a scene of bright points. FITS has its first row at the bottom.
func scientificView(blurred, restored deblur.Image, aspect float64, bottomUp bool) view {
	flat := func(m deblur.Image) figure.Picture {
		axes := len(m.Shape)
		rows, cols := m.Shape[axes-2], m.Shape[axes-1]
		if axes == 2 {
			return figure.Picture{Rows: rows, Cols: cols, Data: m.Data, BottomUp: bottomUp}
		}
		return figure.Projections(m.Data, product(m.Shape[:axes-2]), rows, cols, aspect)
	}
	if len(blurred.Shape) == 1 {
		return func(title string, m deblur.Image) figure.Panel { return imagePanel(title, m, 0, 0) }
	}
	black, white, softening := stretchFor(flat(blurred).Data, flat(restored).Data)
	return func(title string, m deblur.Image) figure.Panel {
		p := flat(m)
		p.Title, p.Black, p.White, p.Softening = title, black, white, softening
		if len(m.Shape) > 2 {
			p.Title += ": xy, xz"
		}
		if softening > 0 {
			p.Title += " (asinh)"
		}
		return p
	}
}

// stretchFor returns a scale that holds both images. It is linear, with no softening,
// unless that would leave nearly all of the blurred one dark.
func stretchFor(blurred, restored []float64) (black, white, softening float64) {
	sorted := func(values []float64) []float64 {
		values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
		slices.Sort(values)
		return values
	}
	before, after := sorted(blurred), sorted(restored)
	if len(before) == 0 || len(after) == 0 {
		return 0, 1, 0
	}
	quantile := func(values []float64, q float64) float64 { return values[int(q*float64(len(values)-1))] }
	black, white = min(quantile(before, 0.01), quantile(after, 0.01)), max(quantile(before, 0.999), quantile(after, 1))
	if bulk := quantile(before, 0.75) - black; bulk < (white-black)/10 {
		softening = max(2*bulk, (white-black)*1e-4)
	}
	return black, white, softening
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
