package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
)

var interpolateDemo = demo{"fill the dead traces of a gather with crossing events", "filled.sgy", interpolateIterations, demoInterpolate}

// demoInterpolate also leaves its input in the folder, to try "cauchy interpolate" on.
func demoInterpolate(j *job, folder string) (outcome, error) {
	const traces, samples, period, noise = 80, 300, 10, 0.01
	truth := scene.EventGather(traces, samples, period, append(scene.CrossingEvents(), scene.Event{Time: 215, Curvature: 0.025, Amplitude: 0.8}))
	recorded := slices.Clone(truth)
	scene.AddNoise(recorded, noise)
	segy := func(data []float64) *formats.File {
		return &formats.File{Array: &formats.Array{Shape: []int{traces, samples}, Data: data}, Seismic: &formats.Seismic{Interval: 0.004}}
	}
	gaps := segy(scene.KillTraces(recorded, samples, scene.Scattered(0.4)))
	for name, file := range map[string]*formats.File{"gaps.sgy": gaps, "complete.sgy": segy(truth)} {
		if err := formats.Write(filepath.Join(folder, name), file); err != nil {
			return outcome{}, err
		}
	}

	o, res, err := j.fillTraces(gaps)
	if err != nil {
		return outcome{}, err
	}
	snr := scene.TraceSNR(res.Data, truth, samples, res.Filled)
	o.facts = append(o.facts, fact{"snr", "", snr}, fact{"", "SNR", fmt.Sprintf("%.1f dB on the filled traces", snr)})
	o.panels = func() []figure.Panel {
		_, view := gatherIn(gaps)
		misfit, clip := slices.Clone(res.Data), amplitudeClip(res.Data)
		vec.AddScaled(misfit, -1, truth)
		return append(view.beforeAndAfter(res),
			view.panel("Truth", truth, clip), view.panel(fmt.Sprintf("Error: %.1f dB on the filled traces", snr), misfit, clip))
	}
	return o, nil
}
