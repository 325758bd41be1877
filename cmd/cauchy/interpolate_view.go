package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/recon/interpolate"
)

// A gatherView places a gather's samples, for plots and for ParaView.
type gatherView struct {
	shape       []int
	start, step float64 // of time
	unit        string
}

func (v gatherView) samples() int { return v.shape[len(v.shape)-1] }

// edge returns the time at which sample t begins.
func (v gatherView) edge(t int) float64 { return v.start + v.step*(float64(t)-0.5) }

// grid counts traces along x and lines along y, and has minus the time for z.
func (v gatherView) grid(data []float64) *vtk.Grid {
	return &vtk.Grid{Shape: v.shape, Fields: []vtk.Field{{Name: "amplitude", Values: data}}, Corner: func(index []int) [3]float64 {
		last := len(index) - 1
		corner := [3]float64{float64(index[last-1]) - 0.5, 0, -v.edge(index[last])}
		if last == 2 {
			corner[1] = float64(index[0]) - 0.5
		}
		return corner
	}}
}

// beforeAndAfter shows the gather, or the line of a cube with the most traces filled.
func (v gatherView) beforeAndAfter(res interpolate.Result) []figure.Panel {
	traces, samples := v.shape[len(v.shape)-2], v.samples()
	filled := make([]int, len(res.Data)/samples/traces)
	before := slices.Clone(res.Data)
	for _, i := range slices.Concat(res.Filled, res.Unfilled) {
		filled[i/traces]++
		for t := range samples {
			before[i*samples+t] = math.NaN()
		}
	}
	line := slices.Index(filled, slices.Max(filled))
	lo, hi := line*traces*samples, (line+1)*traces*samples
	input, result := fmt.Sprintf("Input: %d of %d traces dead", filled[line], traces), "Filled"
	if len(filled) > 1 {
		input += fmt.Sprintf(" in line %d", line)
	}
	if res.Validated {
		result += fmt.Sprintf(": %.1f dB on hidden live traces", res.ValidationSNR)
	}
	clip := amplitudeClip(res.Data[lo:hi])
	return []figure.Panel{v.panel(input, before[lo:hi], clip), v.panel(result, res.Data[lo:hi], clip)}
}

// panel shows one line, with time downward.
func (v gatherView) panel(title string, line []float64, clip float64) figure.Panel {
	samples := v.samples()
	traces, byTime := len(line)/samples, make([]float64, len(line))
	for i, a := range line {
		byTime[i%samples*traces+i/samples] = a
	}
	return figure.HeatMap{
		Title: title, XLabel: "trace", YLabel: "time (" + v.unit + ")", Unit: "amplitude",
		Rows: samples, Cols: traces, Data: byTime,
		Left: -0.5, Right: float64(traces) - 0.5, Top: v.edge(0), Bottom: v.edge(samples),
		Min: -clip, Max: clip, Diverging: true,
	}
}

// amplitudeClip returns the size that one sample in a hundred exceeds, so that weak events show.
func amplitudeClip(data []float64) float64 {
	sizes := make([]float64, len(data))
	for i, a := range data {
		sizes[i] = math.Abs(a)
	}
	slices.Sort(sizes)
	return sizes[len(sizes)*99/100]
}
