package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/resistivity"
)

var resistivityDemo = demo{"find gravel and clay under a terrace from dipole-dipole readings", "ohm_m.npy", resistivityIterations, demoResistivity}

// demoResistivity also leaves line.ohm in the folder, to try "cauchy resistivity" on.
func demoResistivity(j *job, folder string) (outcome, error) {
	const noise = 0.02
	layout, resistances, err := scene.TerraceSurvey()
	if err != nil {
		return outcome{}, err
	}
	errs := make([]float64, len(resistances))
	scene.AddNoise(errs, noise)
	survey := resistivity.Survey{Electrodes: layout.Electrodes}
	for i, q := range layout.Readings {
		survey.Readings = append(survey.Readings, resistivity.Reading{A: q.A, B: q.B, M: q.M, N: q.N, Value: resistances[i] * (1 + errs[i]), Error: noise})
	}
	res, err := j.invertReadings(survey, resistivity.Options{})
	if err != nil {
		return outcome{}, err
	}
	o := resistivityOutcome(res, survey)
	o.texts = []textOutput{{filepath.Join(folder, "line.ohm"), func(w io.Writer) error {
		_, err := io.WriteString(w, unifiedText(survey))
		return err
	}}}
	o.panels = func() []figure.Panel {
		found := resistivityPanel(res, survey.Electrodes)
		truth := resistivitySection(res, survey.Electrodes, "Truth", func(p geo.RayPoint, _ int) (value, resolved float64) { return scene.Terrace(p), 1 })
		return figure.Wide(append(readingPanels(res, survey.Electrodes, found)[:2], found, truth)...)
	}
	return o, nil
}

// unifiedText returns a survey of resistances in the unified format.
func unifiedText(survey resistivity.Survey) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d # electrodes\n# x z\n", len(survey.Electrodes))
	for _, e := range survey.Electrodes {
		fmt.Fprintf(&text, "%g %.4f\n", e.X, e.Z)
	}
	fmt.Fprintf(&text, "%d # readings\n# a b m n r err\n", len(survey.Readings))
	for _, r := range survey.Readings {
		fmt.Fprintf(&text, "%d %d %d %d %.6g %g\n", r.A+1, r.B+1, r.M+1, r.N+1, r.Value, r.Error)
	}
	return text.String()
}
