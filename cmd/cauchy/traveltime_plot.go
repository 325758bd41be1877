package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

// coveredRange returns the least and greatest velocity of the cells with rays.
func coveredRange(res traveltime.Result) (slowest, fastest float64) {
	slowest = math.Inf(1)
	for cell, v := range res.Velocity {
		if res.Coverage[cell] > 0 {
			slowest, fastest = min(slowest, v), max(fastest, v)
		}
	}
	return slowest, fastest
}

// raySection draws a model of the picks, with their stations.
func raySection(res traveltime.Result, title, unit string, sample sampler) figure.HeatMap {
	var stations []geo.RayPoint
	for _, pick := range res.Picks {
		stations = append(stations, pick.Source, pick.Receiver)
	}
	return gridSection(res.Grid, stations, 440, title, unit, sample)
}

func velocityPanel(res traveltime.Result) figure.HeatMap {
	m := raySection(res, "Velocity", "velocity (m/s)", func(_ geo.RayPoint, cell int) (value, resolved float64) {
		return res.Velocity[cell], res.Resolved[cell]
	})
	m.Min, m.Max = coveredRange(res)
	return m
}

func coveragePanel(res traveltime.Result) figure.Panel {
	return raySection(res, "Ray coverage", "log10 of ray length in a cell (m)", func(_ geo.RayPoint, cell int) (value, resolved float64) {
		if res.Coverage[cell] == 0 {
			return math.NaN(), 1
		}
		return math.Log10(max(res.Coverage[cell], (res.Grid.X[1]-res.Grid.X[0])/10)), 1
	})
}

// arrivalsPanel draws the time curves of up to 16 shots.
func arrivalsPanel(res traveltime.Result) figure.Panel {
	unit, seconds := res.TimeUnit()
	chart := figure.Fits{Title: "Picks (points) and the model's times (lines)", XLabel: "receiver's distance (m)", YLabel: "time (" + unit + ")"}
	position := func(i int) float64 { return res.Picks[i].Receiver.X }
	switch {
	case res.Grid.Y != nil:
		chart.XLabel, position = "offset (m)", func(i int) float64 { return res.Picks[i].Offset() }
	case res.Survey == traveltime.Crosshole:
		chart.XLabel, position = "receiver's elevation (m)", func(i int) float64 { return res.Picks[i].Receiver.Z }
	}
	var sources []geo.RayPoint
	shots := map[geo.RayPoint][]int{}
	for i, p := range res.Picks {
		if p.Time <= 0 && p.Offset() > 0 {
			continue
		}
		if shots[p.Source] == nil {
			sources = append(sources, p.Source)
		}
		shots[p.Source] = append(shots[p.Source], i)
	}
	for n := 0; n < len(sources); n += (len(sources) + 15) / 16 {
		var fit figure.Fit
		for _, i := range slices.SortedFunc(slices.Values(shots[sources[n]]), func(a, b int) int { return cmp.Compare(position(a), position(b)) }) {
			fit.X, fit.Measured, fit.Predicted = append(fit.X, position(i)), append(fit.Measured, res.Picks[i].Time/seconds), append(fit.Predicted, res.Predicted[i]/seconds)
		}
		chart.Series = append(chart.Series, fit)
	}
	return chart
}

func pickMisfitPanel(res traveltime.Result) figure.Panel {
	unit, seconds := res.TimeUnit()
	misfits, suspects := figure.Curve{Points: true}, figure.Curve{Name: "suspect", Rings: true}
	add := func(curve *figure.Curve, i int) {
		curve.X, curve.Y = append(curve.X, res.Picks[i].Offset()), append(curve.Y, (res.Picks[i].Time-res.Predicted[i])/seconds)
	}
	for i, sigma := range res.Errors {
		if sigma > 0 {
			add(&misfits, i)
		}
	}
	near, far, e := slices.Min(misfits.X), slices.Max(misfits.X), res.Noise/seconds
	chart := figure.Chart{
		Title: "Misfit: " + res.FormatTime(res.RMS) + " RMS", XLabel: "offset (m)", YLabel: "picked − modelled (" + unit + ")",
		Curves: []figure.Curve{
			misfits,
			{Name: "+ error", Dashed: true, X: []float64{near, far}, Y: []float64{e, e}},
			{Name: "− error", Dashed: true, X: []float64{near, far}, Y: []float64{-e, -e}},
		},
	}
	for _, i := range res.Suspects {
		add(&suspects, i)
	}
	if res.Suspects != nil {
		chart.Title += ", " + res.FormatTime(res.TrustedRMS) + " without the suspects"
		chart.Curves = append(chart.Curves, suspects)
	}
	return chart
}
