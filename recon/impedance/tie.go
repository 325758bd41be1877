package impedance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// TieOptions gives the traces' times, in seconds, and bounds the search.
type TieOptions struct {
	// Interval is the time between samples, which must be given, and Delay that of the first.
	Interval, Delay float64

	// MaxShift is the largest bulk shift that is tried. Zero means 60 ms with a depth-time
	// table. Without one, it means any start that the log's depth allows, and any other if
	// the match there leaves no doubt.
	MaxShift float64
}

// A Tie is the match between a well's synthetic and the traces there.
type Tie struct {
	// Wavelet is rotated by Phase and multiplied by Gain: convolved with the log's
	// reflection coefficients, it gives Synthetic. Its time zero is at index len/2.
	Wavelet []float64

	// Phase is in degrees, from −180 to 180. A wavelet w becomes w·cos φ − H(w)·sin φ,
	// where H is the Hilbert transform. Gain is that of least squares. Both refer to the
	// given wavelet, or else to the zero-phase one with a peak of 1.
	Phase, Gain float64

	// PhaseError is the standard error of Phase, with the shift unknown (White 1980).
	PhaseError float64

	// Shift is the seconds that were added to the well's times, and Start is then the
	// time of the log's first value.
	Shift, Start float64

	// Correlation is the best that was found between the synthetic and the well's trace.
	// Chance is what the same search reaches with one in twenty logs of shuffled beds.
	Correlation, Chance float64

	// Significant says that the match is better than chance. If not, Shift and Phase are 0.
	Significant bool

	// Log is the despiked and upscaled impedance and Synthetic its trace, at the
	// seismic's samples. Both are NaN where the well has no values.
	Log, Synthetic []float64

	// Spikes is the number of the log's values that were replaced.
	Spikes int

	// Scan is the correlation at the best phase for each of ScanShifts, in seconds.
	ScanShifts, Scan []float64

	// Warnings say why the tie is in doubt.
	Warnings []string

	trace  int
	period float64   // of the mean frequency, in samples
	trend  []float64 // the low frequencies of ln impedance, at the well's trace
}

// TieWell finds the bulk shift, phase and gain at which the well's synthetic best matches
// the traces (White 1980; Walden and White 1998). If the seismic has no Wavelet, its
// amplitude spectrum is found too. [Tie.Apply] hands the result on to [Invert].
func TieWell(seismic Seismic, well Well, options TieOptions) (*Tie, error) {
	tie, err := tieWell(seismic, well, options)
	if err != nil {
		return nil, fmt.Errorf("impedance: %w", err)
	}
	return tie, nil
}

const (
	usualMaxShift = 0.06 // seconds: a datum that is out by 45 m of water
	goodTie       = 0.7  // the correlation at which half of the trace's power is explained
)

func tieWell(seismic Seismic, well Well, o TieOptions) (*Tie, error) {
	checked := seismic
	if checked.Wavelet == nil {
		checked.Wavelet = []float64{1}
	}
	if err := cmp.Or(o.check(), checked.check()); err != nil {
		return nil, err
	}
	grid := newTraceGrid(seismic)
	if err := well.check(grid.count()); err != nil {
		return nil, err
	}
	if !hasSignal(grid.trace(well.Trace)) {
		return nil, fmt.Errorf("trace %d, at the well, is dead; choose one beside it", well.Trace+1)
	}
	times, doubt := well.times()
	for i, t := range times {
		times[i] = (t - o.Delay) / o.Interval
	}
	ln, spikes := despiked(well.Depth, well.Impedance)
	log := newTimedLog(times, ln)
	seconds := func(t float64) float64 { return o.Delay + t*o.Interval }

	reach := cmp.Or(o.MaxShift, usualMaxShift+doubt) / o.Interval
	anywhere := well.TableDepth == nil && o.MaxShift == 0
	m, err := newMatcher(grid, well.Trace, log, seismic.Wavelet, reach, anywhere)
	if errors.Is(err, errNoOverlap) {
		err = fmt.Errorf("%w: the log spans %.4g to %.4g s, and the traces %.4g to %.4g s; check the interval, the first sample's time and the depth-time table",
			err, seconds(log.top), seconds(log.bottom), o.Delay, seconds(float64(grid.samples-1)))
	}
	if err != nil {
		return nil, err
	}
	fit := m.fit()

	t := &Tie{
		Wavelet: fit.wavelet, Gain: fit.gain, Phase: fit.phase * 180 / math.Pi, PhaseError: min(fit.phaseError*180/math.Pi, 180),
		Shift: fit.shift * o.Interval, Start: seconds(log.top + fit.shift), Spikes: spikes,
		Correlation: fit.correlation, Chance: m.found.chance, Significant: m.found.significant,
		Log: make([]float64, grid.samples), Synthetic: fit.synthetic, Scan: m.found.scan,
		trace: well.Trace, period: m.period, trend: lowFrequencies(log, fit.shift, grid.samples, m.period),
	}
	for i := range t.Scan {
		t.ScanShifts = append(t.ScanShifts, float64(m.found.firstLag+i)*o.Interval)
	}
	for i := range t.Log {
		at := float64(i) - fit.shift
		if t.Log[i] = math.Exp(log.mean(at-0.5, at+0.5)); !log.covers(at) {
			t.Log[i], t.Synthetic[i] = math.NaN(), math.NaN()
		}
	}
	if !(t.Gain > 0) || vec.FirstNonFinite(t.Wavelet) >= 0 {
		return nil, errors.New("the log has no reflectors within the traces' band and times")
	}
	t.warn(well.TableDepth != nil, math.Abs(fit.shift) > reach-1, anywhere)
	return t, nil
}

func (o TieOptions) check() error {
	switch {
	case !(o.Interval > 0) || !vec.Finite(o.Interval) || !vec.Finite(o.Delay):
		return fmt.Errorf("a tie needs a positive sample interval and a finite delay, not %v and %v s", o.Interval, o.Delay)
	case !(o.MaxShift >= 0):
		return fmt.Errorf("the largest shift must be positive, or 0 for the usual, not %v", o.MaxShift)
	}
	return nil
}

func (t *Tie) warn(hasTable, atLimit, anywhere bool) {
	const maxPhaseError = 15
	warn := func(format string, args ...any) { t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...)) }
	advice := "check the well's trace and its depth-time table"
	if !hasTable {
		advice = "check the well's trace, and give a depth-time table, since a sonic drifts"
	}
	switch {
	case !t.Significant:
		warn("the tie is no better than chance (correlation %.2f, and shuffled logs reach %.2f), so the log was not shifted nor the wavelet rotated: %s", t.Correlation, t.Chance, advice)
		if !hasTable {
			warn("the log's start at %.0f ms is a guess from its depth", 1000*t.Start)
		}
		return
	case t.Correlation < goodTie:
		warn("the tie is poor (correlation %.2f, phase ± %.0f°): %s", t.Correlation, t.PhaseError, advice)
	case t.PhaseError > maxPhaseError:
		warn("the tie leaves the phase uncertain by %.0f°: the log is short, or the band narrow", t.PhaseError)
	}
	if atLimit && anywhere {
		warn("the log matches with its start at %.0f ms, which its depth makes unlikely: check the time of the first sample", 1000*t.Start)
	} else if atLimit {
		warn("the shift of %.0f ms is at the limit of the search, and a larger one may tie better", 1000*t.Shift)
	}
}

// Apply gives an inversion the tie's wavelet, gain and quality. A Gain that the options
// already have replaces the size of the tie's.
func (t *Tie) Apply(seismic *Seismic, options *Options) {
	// The inversion takes centred differences, which answer a frequency ω with sin ω, where
	// the earth does with ω. Its wavelet makes up for that, as far as a factor of 2.
	s, half := newSpectra(4*len(t.Wavelet)), len(t.Wavelet)/2
	seismic.Wavelet = s.series(filtered(s.of(t.Wavelet, -half), func(k int) complex128 {
		omega := max(s.radians(k), 1e-9)
		return complex(omega/max(math.Sin(omega), omega/2)/t.Gain, 0)
	}), -half-2, 2*half+5)
	options.Gain = cmp.Or(math.Abs(options.Gain), t.Gain)

	// What the search would have explained of any log is no evidence.
	const worthless = 0.01
	options.Tie, options.Untied = worthless, false
	if explained := (t.Correlation*t.Correlation - t.Chance*t.Chance) / (1 - t.Chance*t.Chance); t.Significant && explained > 0 {
		options.Tie = min(max(math.Sqrt(explained), worthless), 1)
	}
}

// correlation is that of two series, where the mask is 1.
func correlation(a, b, mask []float64) float64 {
	if c := stat.Correlation(a, b, mask); vec.Finite(c) {
		return c
	}
	return 0
}

// A traceGrid is the traces on their map, which has one row if they are a line.
type traceGrid struct {
	data                   []float64
	rows, columns, samples int
}

func newTraceGrid(s Seismic) traceGrid {
	shape := slices.Concat([]int{1, 1}, s.Shape)
	shape = shape[len(shape)-3:]
	return traceGrid{s.Data, shape[0], shape[1], shape[2]}
}

func (g traceGrid) count() int { return g.rows * g.columns }

func (g traceGrid) trace(i int) []float64 { return g.data[i*g.samples:][:g.samples] }

// step returns the index of the trace so many rows and columns from another, if it is on the map.
func (g traceGrid) step(from, down, across int) (int, bool) {
	row, column := from/g.columns+down, from%g.columns+across
	return row*g.columns + column, row >= 0 && row < g.rows && column >= 0 && column < g.columns
}

// around returns the live traces within a radius of one, in opposite pairs, so that a
// dip does not move their mean in time.
func (g traceGrid) around(centre, radius int) (traces [][]float64) {
	for down := -radius; down <= radius; down++ {
		for across := -radius; across <= radius; across++ {
			i, inside := g.step(centre, down, across)
			opposite, paired := g.step(centre, -down, -across)
			if inside && paired && hasSignal(g.trace(i)) && hasSignal(g.trace(opposite)) {
				traces = append(traces, g.trace(i))
			}
		}
	}
	return traces
}
