package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// panels shows the tie, given the background and the result at the well.
func (t *tiedWell) panels(s *stack, data, background, model []float64) []figure.Panel {
	log, shifts := make([]float64, len(t.Log)), make([]float64, len(t.ScanShifts))
	vec.Scale(log, t.unitOf(background), t.Log)
	vec.Scale(shifts, 1000, t.ScanShifts)
	return []figure.Panel{
		t.amongTraces(s, data),
		s.traceChart("Impedance at the well", "impedance",
			figure.Curve{Name: "log", Y: log}, figure.Curve{Name: "inverted", Y: model}, figure.Curve{Name: "background", Y: background, Dashed: true}),
		s.waveletChart(fmt.Sprintf("Wavelet, rotated by %.0f°", t.Phase), t.Wavelet),
		figure.Chart{Title: "Correlation at the best phase", XLabel: "shift (ms)", YLabel: "correlation", Curves: []figure.Curve{
			{Name: "the log", X: shifts, Y: t.Scan},
			{Name: "chance", X: []float64{shifts[0], shifts[len(shifts)-1]}, Y: []float64{t.Chance, t.Chance}, Dashed: true},
		}},
	}
}

// amongTraces cuts the line open at the well and sets the synthetic in, over the log's times.
func (t *tiedWell) amongTraces(s *stack, data []float64) figure.HeatMap {
	const side, copies = 12, 4
	width := s.Axes[len(s.Axes)-1].Count
	first, last := 0, s.samples-1
	for first < last && math.IsNaN(t.Synthetic[first]) {
		first++
	}
	for last > first && math.IsNaN(t.Synthetic[last]) {
		last--
	}
	left, right := min(t.cell%width, side), min(width-1-t.cell%width, side)
	// Least squares leaves the synthetic weaker than the traces by the correlation.
	synthetic := make([]float64, s.samples)
	vec.Scale(synthetic, 1/max(t.Correlation, 0.05), t.Synthetic)
	var columns [][]float64
	for i := t.cell - left; i <= t.cell+right; i++ {
		if columns = append(columns, s.trace(data, i)); i == t.cell {
			columns = slices.Concat(columns, slices.Repeat([][]float64{synthetic}, copies), [][]float64{s.trace(data, i)})
		}
	}
	h := figure.HeatMap{
		Title: fmt.Sprintf("Tie, with a correlation of %.2f", t.Correlation), XLabel: "traces either side of the synthetic", YLabel: s.timeLabel(), Unit: "amplitude",
		Rows: last - first + 1, Cols: len(columns),
		Left: -float64(left + 1 + copies/2), Right: float64(right + 1 + copies/2), Top: s.time(float64(first) - 0.5), Bottom: s.time(float64(last) + 0.5),
	}
	for row := first; row <= last; row++ {
		for _, column := range columns {
			h.Data = append(h.Data, column[row])
		}
	}
	for _, x := range []float64{-copies / 2, copies / 2} {
		h.Overlays = append(h.Overlays, figure.Curve{X: []float64{x, x}, Y: []float64{h.Top, h.Bottom}})
	}
	return clipped(h)
}

func (s *stack) waveletChart(title string, wavelet []float64) figure.Chart {
	lags, label := make([]float64, len(wavelet)), "time (ms)"
	for i := range lags {
		lags[i] = s.time(float64(i-len(lags)/2)) - s.time(0)
	}
	if s.Interval == 0 {
		label = "sample"
	}
	return figure.Chart{Title: title, XLabel: label, YLabel: "amplitude", Curves: []figure.Curve{{X: lags, Y: wavelet}}}
}
