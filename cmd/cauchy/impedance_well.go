package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/impedance"
)

// wellFlags name a well's files and its place.
type wellFlags struct {
	log, table               string
	trace, inline, crossline int
	maxShift                 float64
}

func (w *wellFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&w.log, "well", "", "tie the wavelet to the sonic and density in `FILE`.las, and build the background from them")
	flags.StringVar(&w.table, "depth-time", "", "the well's depths and times, in `FILE` (default: the integrated sonic)")
	flags.IntVar(&w.trace, "well-trace", 0, "the well is at the file's trace `N`, counted from 1")
	flags.IntVar(&w.inline, "well-inline", 0, "the well is on inline `N`")
	flags.IntVar(&w.crossline, "well-crossline", 0, "the well is on crossline `N`")
	flags.Float64Var(&w.maxShift, "max-shift", 0, "shift the well's times by at most so many `SECONDS` (default: 0.06, or any without --depth-time)")
}

// check returns the files to be read.
func (w *wellFlags) check(j *job) ([]string, error) {
	if w.log == "" {
		for _, flag := range []string{"depth-time", "well-trace", "well-inline", "well-crossline", "max-shift"} {
			if j.given(flag) {
				return nil, wrongCallf("--%s needs --well FILE.las", flag)
			}
		}
		return nil, nil
	}
	switch {
	case j.given("well-trace") && (j.given("well-inline") || j.given("well-crossline")):
		return nil, wrongCallf("give the well's place once: --well-trace, or --well-inline and --well-crossline")
	case j.given("max-shift") && !positive(w.maxShift):
		return nil, wrongCallf("--max-shift must be a positive number of seconds, not %v", w.maxShift)
	case w.maxShift >= 5:
		return nil, wrongCallf("--max-shift is in seconds: for %v ms, give %v", w.maxShift, w.maxShift/1000)
	case w.table != "":
		return []string{w.log, w.table}, nil
	}
	return []string{w.log}, nil
}

// locate returns the index in the file of the trace at the well.
func (w *wellFlags) locate(j *job, s *stack) (int, error) {
	byInline, byCrossline := j.given("well-inline"), j.given("well-crossline")
	switch {
	case j.given("well-trace") && (w.trace < 1 || w.trace > len(s.Cells)):
		return 0, wrongCallf("--well-trace must be from 1 to %d, not %d", len(s.Cells), w.trace)
	case j.given("well-trace"):
		return w.trace - 1, nil
	case !byInline && !byCrossline && len(s.Cells) > 1:
		return 0, wrongCallf("--well needs the well's place: --well-trace N, or --well-inline N and --well-crossline N")
	}
	var inlines, crosslines, matches []int
	for i := range s.Cells {
		inline, crossline := s.lineNumbers(i)
		inlines, crosslines = append(inlines, inline), append(crosslines, crossline)
		if (!byInline || inline == w.inline) && (!byCrossline || crossline == w.crossline) {
			matches = append(matches, i)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case slices.Max(inlines) == 0 && slices.Max(crosslines) == 0:
		return 0, wrongCallf("the traces have no inline or crossline numbers; give --well-trace")
	}
	return 0, wrongCallf("%d traces are at the well's place, and one must be; the inlines are %d to %d, and the crosslines %d to %d",
		len(matches), slices.Min(inlines), slices.Max(inlines), slices.Min(crosslines), slices.Max(crosslines))
}

// A tiedWell is a tie, with what was read for it.
type tiedWell struct {
	*impedance.Tie
	log         *formats.WellLog
	times       string // where they came from
	trace, cell int    // in the file, and on the grid
}

func (w *wellFlags) tie(j *job, s *stack, seismic impedance.Seismic) (*tiedWell, error) {
	if s.Interval == 0 {
		return nil, wrongCallf("--well needs --interval SECONDS, since the data do not give their sample interval")
	}
	trace, err := w.locate(j, s)
	if err != nil {
		return nil, err
	}
	file, err := limits.Read(w.log)
	if err != nil {
		return nil, err
	}
	t := &tiedWell{times: "the integrated sonic", trace: trace, cell: s.Cells[trace]}
	if t.log, err = file.WellLog(); err != nil {
		return nil, fmt.Errorf("%s: %w", w.log, err)
	}
	well := impedance.Well{Trace: t.cell, Depth: t.log.Depth, Impedance: t.log.Impedance, Velocity: t.log.Velocity}
	if w.table != "" {
		if file, err = limits.Read(w.table); err != nil {
			return nil, err
		}
		table, err := file.DepthTimes(t.log)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.table, err)
		}
		well.TableDepth, well.TableTime, t.times = table.Depth, table.Time, table.Reading
	}
	t.Tie, err = impedance.TieWell(seismic, well, impedance.TieOptions{Interval: s.Interval, Delay: s.Delay, MaxShift: w.maxShift})
	return t, err
}

func (t *tiedWell) warnings() []string {
	var notes []string
	for _, note := range t.log.Notes {
		notes = append(notes, "in the well's log, "+note)
	}
	return append(notes, t.Warnings...)
}

// errorOf returns the RMS difference in ln impedance between a trace and the log.
func (t *tiedWell) errorOf(trace []float64, unit float64) float64 {
	var squares, count float64
	for i, z := range t.Log {
		if z > 0 {
			squares, count = squares+math.Pow(math.Log(trace[i]/(unit*z)), 2), count+1
		}
	}
	return math.Sqrt(squares / count)
}

// unitOf returns the factor from the log's SI to a background's units: the usual one that is nearest.
func (t *tiedWell) unitOf(background []float64) float64 {
	const foot = 0.3048
	unit := 1.0
	for _, other := range []float64{1e-3, 1e-6, 1 / foot, 1e-3 / foot, 1e-6 / foot} {
		if t.errorOf(background, other) < t.errorOf(background, unit) {
			unit = other
		}
	}
	return unit
}

// facts report the tie, and compare the background and the result at the well with its log.
func (t *tiedWell) facts(background, model []float64) []fact {
	unit := t.unitOf(background)
	before, after := t.errorOf(background, unit), t.errorOf(model, unit)
	found := fmt.Sprintf("shift %+.1f ms, phase %+.0f° ± %.0f°", 1000*t.Shift, t.Phase, t.PhaseError)
	if !t.Significant {
		found = "no shift or phase"
	}
	return []fact{
		{"well_trace", "well at trace", t.trace + 1},
		{"well_curves", "well curves", t.log.Curves},
		{"well_spikes", "spikes removed", t.Spikes},
		{"well_times", "well times", t.times},
		{"well_start", "", t.Start},
		{"tie_correlation", "", t.Correlation},
		{"tie_chance", "", t.Chance},
		{"tie_significant", "", t.Significant},
		{"tie_shift", "", t.Shift},
		{"tie_phase", "", t.Phase},
		{"tie_phase_error", "", t.PhaseError},
		{"tie_gain", "", t.Gain},
		{"", "tie", fmt.Sprintf("correlation %.2f (chance %.2f), %s", t.Correlation, t.Chance, found)},
		{"well_error_background", "", finite(before)},
		{"well_error", "", finite(after)},
		{"", "error in ln at the well", fmt.Sprintf("%.3f background, %.3f inverted", before, after)},
	}
}
