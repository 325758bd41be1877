package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/recon/impedance"
)

// panels shows the data, the model and the fit, of a volume along its middle line.
func (s *stack) panels(data []float64, res impedance.Result) []figure.Panel {
	observed, model, misfit := s.seismicSection("Seismic", data), s.impedanceSection("Impedance", res.Impedance), s.misfitSection(data, res)
	if len(s.Cells) == 1 {
		return []figure.Panel{
			s.traceChart("Impedance", "impedance", figure.Curve{Y: res.Impedance}),
			s.traceChart("Data fit", "amplitude", figure.Curve{Name: "observed", Y: data}, figure.Curve{Name: "predicted", Y: res.Predicted, Dashed: true}),
		}
	}
	if len(s.Axes) == 2 {
		return []figure.Panel{observed, model, misfit, s.timeSlice(res.Impedance)}
	}
	middle := len(s.Cells) / 2
	return []figure.Panel{observed, model, misfit, s.traceChart(fmt.Sprintf("Data fit at trace %d", middle+1), "amplitude",
		figure.Curve{Name: "observed", Y: s.trace(data, middle)},
		figure.Curve{Name: "predicted", Y: s.trace(res.Predicted, middle), Dashed: true})}
}

func (s *stack) timeLabel() string {
	if s.Interval == 0 {
		return "sample"
	}
	return "two-way time (ms)"
}

func (s *stack) traceChart(title, unit string, curves ...figure.Curve) figure.Chart {
	times := make([]float64, s.samples)
	for t := range times {
		times[t] = s.time(float64(t))
	}
	for i := range curves {
		curves[i].X = times
	}
	return figure.Chart{Title: title, XLabel: s.timeLabel(), YLabel: unit, Curves: curves}
}

func (s *stack) section(title, unit string, values []float64) figure.HeatMap {
	along, first := s.Axes[len(s.Axes)-1], 0
	if len(s.Axes) == 2 {
		line := s.Axes[0].Count / 2
		title, first = fmt.Sprintf("%s, %s %.0f", title, s.Axes[0].Name, lineAt(s.Axes[0], float64(line))), line*along.Count
	}
	cells := make([]float64, s.samples*along.Count)
	for i := range along.Count {
		for t, v := range s.trace(values, first+i) {
			cells[t*along.Count+i] = v
		}
	}
	return figure.HeatMap{
		Title: title, XLabel: along.Name, YLabel: s.timeLabel(), Unit: unit,
		Rows: s.samples, Cols: along.Count, Data: cells,
		Left: lineAt(along, -0.5), Right: lineAt(along, float64(along.Count)-0.5), Top: s.time(-0.5), Bottom: s.time(float64(s.samples) - 0.5),
	}
}

func (s *stack) impedanceSection(title string, model []float64) figure.HeatMap {
	return s.section(title, "impedance", model)
}

func (s *stack) seismicSection(title string, data []float64) figure.HeatMap {
	return clipped(s.section(title, "amplitude", data))
}

// clipped saturates the strongest hundredth of the amplitudes, to show the rest.
func clipped(h figure.HeatMap) figure.HeatMap {
	sizes := []float64{0}
	for _, v := range h.Data {
		if math.Abs(v) > 0 {
			sizes = append(sizes, math.Abs(v))
		}
	}
	slices.Sort(sizes)
	clip := sizes[len(sizes)*99/100]
	h.Min, h.Max, h.Diverging = -clip, clip, true
	return h
}

// misfitSection is on the data's colour scale.
func (s *stack) misfitSection(data []float64, res impedance.Result) figure.HeatMap {
	h, predicted := s.seismicSection("Observed − predicted", data), s.section("", "", res.Predicted)
	for i, v := range predicted.Data {
		h.Data[i] -= v
	}
	return h
}

func (s *stack) timeSlice(model []float64) figure.HeatMap {
	t, slow, fast := s.samples/2, s.Axes[0], s.Axes[1]
	cells := make([]float64, slow.Count*fast.Count)
	for i := range cells {
		cells[i] = s.trace(model, i)[t]
	}
	title := fmt.Sprintf("Impedance at %.6g ms", s.time(float64(t)))
	if s.Interval == 0 {
		title = fmt.Sprintf("Impedance at sample %d", t)
	}
	return figure.HeatMap{
		Title: title, XLabel: fast.Name, YLabel: slow.Name, Unit: "impedance",
		Rows: slow.Count, Cols: fast.Count, Data: cells,
		Left: lineAt(fast, -0.5), Right: lineAt(fast, float64(fast.Count)-0.5), Top: lineAt(slow, -0.5), Bottom: lineAt(slow, float64(slow.Count)-0.5),
	}
}
