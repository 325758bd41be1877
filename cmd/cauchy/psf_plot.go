package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
)

// psfDecades is how far below its peak a PSF is drawn.
const psfDecades = 5

// plotPSFs draws a row for each channel: sections through the peak, and profiles.
func plotPSFs(path string, psfs []channelPSF) error {
	var panels []figure.Panel
	for c, p := range psfs {
		prefix := ""
		if len(psfs) > 1 {
			prefix = fmt.Sprintf("Channel %d: ", c)
		}
		last := len(p.Shape) - 1
		for axis := last - 1; axis >= max(last-2, 0); axis-- {
			panels = append(panels, p.section(prefix, axis))
		}
		panels = append(panels, p.profiles(prefix))
	}
	return figure.Write(path, len(panels)/len(psfs), panels...)
}

func (p channelPSF) axisName(axis int) string {
	if fromLast := len(p.Shape) - 1 - axis; fromLast < 3 {
		return "xyz"[fromLast:][:1]
	}
	return fmt.Sprint("axis ", axis)
}

// scale returns the length of a pixel along an axis, and its unit.
func (p channelPSF) scale(axis int) (step float64, unit string) {
	if sides := p.voxel.sides(len(p.Shape)); sides != nil {
		return sides[axis] * 1e6, "µm"
	}
	return 1, "pixels"
}

// line returns the index of each value along an axis through a given one.
func (p channelPSF) line(through, axis int) []int {
	stride, indices := product(p.Shape[axis+1:]), make([]int, p.Shape[axis])
	for i := range indices {
		indices[i] = through + (i-through/stride%len(indices))*stride
	}
	return indices
}

// section shows the plane through the peak that spans an axis and x.
func (p channelPSF) section(prefix string, axis int) figure.HeatMap {
	peak, last := floats.MaxIdx(p.Data), len(p.Shape)-1
	edges := func(axis int) (from, to float64, label string) {
		step, unit := p.scale(axis)
		from = (-float64(p.Shape[axis]/2) - 0.5) * step
		return from, from + float64(p.Shape[axis])*step, p.axisName(axis) + ", " + unit
	}
	m := figure.HeatMap{Title: prefix + "x" + p.axisName(axis), Unit: "log10 of the share of the peak", Rows: p.Shape[axis], Cols: p.Shape[last], Min: -psfDecades}
	m.Left, m.Right, m.XLabel = edges(last)
	m.Top, m.Bottom, m.YLabel = edges(axis)
	for _, row := range p.line(peak, axis) {
		for _, i := range p.line(row, last) {
			m.Data = append(m.Data, math.Log10(p.shareOfPeak(i, peak)))
		}
	}
	return m
}

func (p channelPSF) shareOfPeak(i, peak int) float64 {
	return max(p.Data[i]/p.Data[peak], math.Pow10(-psfDecades))
}

func (p channelPSF) profiles(prefix string) figure.Chart {
	peak := floats.MaxIdx(p.Data)
	chart := figure.Chart{Title: prefix + "Profiles", YLabel: "share of the peak", LogY: true}
	for axis, width := range p.FWHM() {
		step, unit := p.scale(axis)
		curve := figure.Curve{Name: fmt.Sprintf("%s, FWHM %.3g", p.axisName(axis), width*step), Dashed: p.axisName(axis) == "x"}
		for at, i := range p.line(peak, axis) {
			curve.X, curve.Y = append(curve.X, float64(at-p.Shape[axis]/2)*step), append(curve.Y, p.shareOfPeak(i, peak))
		}
		chart.XLabel, chart.Curves = unit, append(chart.Curves, curve)
	}
	return chart
}
