package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/atomicfile"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/impedance"
)

var impedanceDemo = demo{"find a gas sand in a seismic section", "impedance.npy", impedanceIterations, demoImpedance}

// demoImpedance also leaves its inputs in the folder, to try "cauchy impedance" on.
func demoImpedance(j *job, folder string) (outcome, error) {
	const traces, samples, noise, wellTrace = 160, 200, 0.01, 20
	survey, shape := scene.Stacked(1, traces, samples, noise), []int{traces, samples}
	wavelet, err := geo.Ricker(scene.StackedHertz, scene.StackedInterval)
	if err != nil {
		return outcome{}, err
	}
	section := func(data []float64) *formats.File {
		return &formats.File{Array: &formats.Array{Shape: shape, Data: data}, Seismic: &formats.Seismic{Interval: scene.StackedInterval}}
	}
	for name, file := range map[string]*formats.File{
		"seismic.sgy":         section(survey.Data),
		"background.npy":      section(survey.Background),
		"impedance-truth.npy": section(survey.Truth),
		"wavelet.txt":         {Array: &formats.Array{Shape: []int{len(wavelet)}, Data: wavelet}},
	} {
		if err := formats.Write(filepath.Join(folder, name), file); err != nil {
			return outcome{}, err
		}
	}
	if err := writeDemoWell(filepath.Join(folder, "well.las"), survey.Truth[(wellTrace-1)*samples:][:samples]); err != nil {
		return outcome{}, err
	}

	seismic := impedance.Seismic{Shape: shape, Data: survey.Data, Wavelet: wavelet}
	res, err := j.invertImpedance(seismic, survey.Background, impedance.Options{Prior: impedance.PriorBlocky})
	if err != nil {
		return outcome{}, err
	}
	stack, err := newStack(section(survey.Data))
	if err != nil {
		return outcome{}, err
	}
	before, after := scene.LogError(survey.Background, survey.Truth), scene.LogError(res.Impedance, survey.Truth)
	o, err := impedanceOutcome(stack, survey.Data, res)
	o.facts = append(o.facts,
		fact{"log_error_background", "", before},
		fact{"log_error", "", after},
		fact{"", "error in ln impedance", fmt.Sprintf("%.3f background, %.3f inverted", before, after)})
	o.panels = func() []figure.Panel {
		model := func(title string, values []float64) figure.Panel {
			h := stack.impedanceSection(title, values)
			h.Unit, h.Min, h.Max = "impedance (km/s · g/cm³)", slices.Min(survey.Truth), slices.Max(survey.Truth)
			return h
		}
		return []figure.Panel{
			stack.seismicSection("Seismic", survey.Data), model("Blocky inversion", res.Impedance),
			stack.misfitSection(survey.Data, res), model("Truth", survey.Truth),
		}
	}
	return o, err
}

// writeDemoWell writes the sonic and density of a trace of impedance, in km/s · g/cm³,
// whose rocks obey Gardner's relation.
func writeDemoWell(path string, trace []float64) error {
	const step = 0.25 // metres
	log := []byte("~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\nWELL. SYNTHETIC :\n" +
		"~Curve\nDEPT.M : depth\nDT.US/M : sonic\nRHOB.G/CC : density\n~A\n")
	for depth, sample := 0.0, 0.0; int(sample) < len(trace); depth += step {
		z := 1e6 * trace[int(sample)]
		velocity := math.Pow(z/310, 0.8)
		log = fmt.Appendf(log, "%.2f %.2f %.4f\n", depth, 1e6/velocity, z/velocity/1000)
		sample += 2 * step / velocity / scene.StackedInterval
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(log)
		return err
	})
}
