package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/deblur"
)

// mostPartsListed bounds the summary's lines and the header's. The JSON has every part.
const mostPartsListed = 12

// report describes the restorations as a whole and one by one.
func (e *exposure) report(done []restoration, output string) outcome {
	scale := fullScale(e.file)
	var o outcome
	var objects []map[string]any
	var warnings, failures []string
	for _, r := range done {
		object := jsonObject(r.facts(scale))
		if objects = append(objects, object); e.size('I') > 1 {
			object["image"] = r.image
		}
		name := e.name(r.part)
		switch {
		case !r.begun:
			o.interruption = cmp.Or(o.interruption, fmt.Sprintf("interrupted; from %s on, %s holds the blurred data", name, output))
		case r.err != nil:
			failures = append(failures, about(name, r.err.Error()))
		case estimateCutShort(r.Result):
			o.interruption = about(name, fmt.Sprintf("interrupted while %s; %s holds the blurred data", estimating, output))
		case r.Solve.Status == lsq.Cancelled && len(done) > 1:
			o.interruption = fmt.Sprintf("interrupted after %d iterations of %s; %s holds its best result so far, and the blurred data in any later ones",
				r.Solve.Iterations, name, output)
		case r.warning() != "":
			warnings = append(warnings, about(name, r.warning()))
		}
	}
	whole := together(done)
	o.solve, o.solve.Warning = whole.Solve, firstFew(warnings)
	if failures != nil {
		o.failure = fmt.Errorf("%d of %d channels and frames failed, and %s holds the blurred data in their place; %s", len(failures), len(done), output, firstFew(failures))
	}
	if len(done) == 1 {
		o.facts = append(done[0].findings(scale), done[0].psf.facts...)
	} else {
		o.facts = slices.Concat(axesFacts(e.hyperstack), whole.choices(scale), jointEstimateFacts(done), e.partLines(done))
	}
	o.facts = append(o.facts, fact{"parts", "", objects})
	return o
}

func (r restoration) warning() string { return joinWarnings(r.psf.warning, r.Solve.Warning) }

// together takes several restorations for one: with the worst status, the most iterations,
// the RMS noise, the mean weight, and the wider choice where theirs differ. Sharp parts do not count.
func together(done []restoration) restoration {
	good := slices.DeleteFunc(slices.Clone(done), func(r restoration) bool { return !r.succeeded() })
	if solved := slices.DeleteFunc(slices.Clone(good), restoration.unchanged); len(solved) > 0 {
		good = solved
	}
	whole, sum := good[0], good[0].Solve
	for _, r := range good[1:] {
		whole.Noise, whole.Weight = math.Hypot(whole.Noise, r.Noise), whole.Weight+r.Weight
		if r.NoiseModel != whole.NoiseModel {
			whole.NoiseModel = deblur.NoisePhoton
		}
		if r.Scene != whole.Scene {
			whole.Scene = deblur.SceneBoth
		}
		s := r.Solve
		sum.Status, sum.Iterations, sum.Optimality = worse(sum.Status, s.Status), max(sum.Iterations, s.Iterations), max(sum.Optimality, s.Optimality)
		sum.Products, sum.SolveTime, sum.Objective = sum.Products+s.Products, sum.SolveTime+s.SolveTime, sum.Objective+s.Objective
		sum.ResidualNorm = math.Hypot(sum.ResidualNorm, s.ResidualNorm)
	}
	for _, r := range done {
		if !r.begun {
			sum.Status = worse(sum.Status, lsq.Cancelled)
		} else if r.err != nil {
			sum.Status = lsq.Failed
		}
	}
	whole.Solve, whole.Noise, whole.Weight = sum, whole.Noise/math.Sqrt(float64(len(good))), whole.Weight/float64(len(good))
	return whole
}

// facts have the keys of a single solve's, for an image that holds scale counts as 1.
func (r restoration) facts(scale float64) []fact {
	facts := []fact{{"frame", "", r.frame}, {"channel", "", r.channel}}
	switch {
	case !r.begun:
		return append(facts, fact{"status", "", "not_begun"})
	case r.err != nil:
		return append(facts, fact{"status", "", lsq.Failed.String()}, fact{"error", "", r.err.Error()})
	case r.warning() != "":
		facts = append(facts, fact{"warning", "", r.warning()})
	}
	return slices.Concat(facts, []fact{
		{"status", "", r.Solve.Status.String()},
		{"method", "", r.Solve.Method},
		{"iterations", "", r.Solve.Iterations},
		{"residual_norm", "", finite(r.Solve.ResidualNorm)},
	}, r.findings(scale), r.psf.facts)
}

func (r restoration) choices(scale float64) []fact {
	noise := formatValue(r.Noise)
	if scale != 1 {
		noise += fmt.Sprintf(" (%.4g counts)", r.Noise*scale)
	}
	facts := []fact{
		{"noise_model", "noise model", string(r.NoiseModel)}, {"scene", "scene", string(r.Scene)},
		{"noise", "", r.Noise}, {"", "noise", noise}, {"weight", "", r.Weight},
	}
	if r.Solve.Method == noSolve { // Nothing was measured that people could read.
		for i := range facts {
			facts[i].label = ""
		}
	}
	return facts
}

// findings are what was chosen and measured, with the colours of a picture listed apart.
func (r restoration) findings(scale float64) []fact {
	facts := append(r.choices(scale), fact{"gamma", "", r.Gamma})
	if r.Gamma != 1 {
		facts = append(facts, fact{"", "gamma", r.Gamma})
	}
	if r.Measured == nil {
		return facts
	}
	if len(r.Measured.Channels) == 1 {
		return append(facts, measuredFacts(r.Measured.Channels[0], scale)...)
	}
	var colours []map[string]any
	for c, m := range r.Measured.Channels {
		colours = append(colours, jsonObject(append(measuredFacts(m, scale), fact{"noise_model", "", m.NoiseModel}, fact{"scene", "", m.Scene})))
		facts = append(facts, fact{"", fmt.Sprint("colour ", c), inOneLine(measuredFacts(m, scale))})
	}
	return append(facts, fact{"colours", "", colours})
}

// measuredFacts are in the units of the flags that overrule them.
func measuredFacts(m deblur.Channel, scale float64) (facts []fact) {
	add := func(key, label string, value float64, unit string) {
		facts = append(facts, fact{key, "", finite(value)}, fact{"", label, fmt.Sprintf("%.4g%s", value, unit)})
	}
	if m.Gain > 0 {
		add("gain", "gain", 1/(m.Gain*scale), " e-/count")
	}
	add("read_noise", "read noise", m.ReadNoise*scale, " counts")
	add("background", "background", m.Background*scale, " counts")
	add("chi_squared", "chi-squared", m.ChiSquared, "")
	if m.Outside > 0 {
		facts = append(facts, fact{"light_from_outside", "", m.Outside}, fact{"", "light from outside", fmt.Sprintf("%.1f%%", 100*m.Outside)})
	}
	if m.Scene != deblur.SceneExtended {
		facts = append(facts, fact{"points", "points", m.Points})
	}
	return append(facts, fact{"offset", "", finite(m.Offset * scale)},
		fact{"outliers", "", append([]int{}, m.Outliers...)}, fact{"", "outliers left out", len(m.Outliers)})
}

func inOneLine(facts []fact) string {
	var words []string
	for _, f := range facts {
		if f.label != "" {
			words = append(words, f.label+" "+formatValue(f.value))
		}
	}
	return strings.Join(words, ", ")
}

// summary tells what became of a part in one line.
func (r restoration) summary(scale float64) string {
	switch {
	case !r.begun:
		return "not begun"
	case r.err != nil:
		return lsq.Failed.String()
	case r.unchanged():
		return "unchanged, " + inOneLine(r.psf.facts)
	}
	return fmt.Sprintf("%s after %d iterations of %s, %s", inWords(r.Solve.Status), r.Solve.Iterations, r.Solve.Method,
		inOneLine(append(r.findings(scale), r.psf.facts...)))
}

func (e *exposure) partLines(done []restoration) (lines []fact) {
	for _, r := range done[:min(len(done), mostPartsListed)] {
		lines = append(lines, fact{"", e.name(r.part), r.summary(fullScale(e.file))})
	}
	if more := len(done) - mostPartsListed; more > 0 {
		lines = append(lines, fact{"", "others", fmt.Sprintf("%d, which --json lists", more)})
	}
	return lines
}

// history is the record for a FITS header. It names no folders.
func (f *deblurTask) history(e *exposure, done []restoration) []string {
	call := "cauchy " + version + " deblur"
	for _, psf := range f.psfs {
		for _, path := range f.source.files() {
			psf = strings.Replace(psf, path, filepath.Base(path), 1)
		}
		call += " --psf " + psf
	}
	call += gridFlag(f.options.PSFGrid)
	if f.options.RefinePSF {
		call += " --refine-psf"
	}
	lines := []string{call}
	for _, r := range done[:min(len(done), mostPartsListed)] {
		lines = append(lines, about(e.name(r.part), r.summary(fullScale(e.file))))
	}
	return lines
}
