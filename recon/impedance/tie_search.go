package impedance

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

var errNoOverlap = errors.New("too little of the log lies within the traces")

// A matcher compares a log with the traces at its well. Times are in samples from the traces' first.
type matcher struct {
	spectra
	samples int
	near    [][]float64 // the traces around the well
	live    []float64   // 1 where the well's trace is recorded, and not muted

	// stacks are the well's trace and means of ever more around it, which have less random noise.
	stacks [][]float64

	start        int // the time at which the next two begin
	reflectivity []float64
	logged       []float64 // 1 where the log is compared

	given  bool         // The wavelet is the user's.
	shape  []complex128 // its spectrum, before any rotation or gain
	half   int
	period float64 // of the mean frequency

	found search
}

// A search is the best match over a range of whole lags.
type search struct {
	lag, stack  int
	correlation float64
	evidence    float64 // twice the log-likelihood ratio, were the samples independent
	overlap     float64

	firstLag int
	scan     []float64

	chance               float64
	significant, certain bool
}

func newMatcher(grid traceGrid, trace int, log timedLog, wavelet []float64, reach float64, anywhere bool) (*matcher, error) {
	const spectrumRadius = 8
	n := float64(grid.samples)
	m := &matcher{samples: grid.samples, near: grid.around(trace, spectrumRadius), given: wavelet != nil}
	m.setStacks(grid, trace)

	// Of a log far longer than the traces, only what a likely shift brings near them is kept.
	keep := min(reach, 4*n) + 4*n
	from, to := max(log.top, -keep), min(log.bottom, keep)
	if anywhere && log.bottom-log.top < 2*keep && math.Abs(log.top) < 1e9 {
		from, to = log.top, log.bottom
	}
	if !(to-from >= 8) {
		return nil, errNoOverlap
	}
	m.start = int(math.Floor(from))
	m.reflectivity = log.reflectivity(m.start, int(to-from)+2)
	m.spectra = newSpectra(2*max(m.samples, len(m.reflectivity)) + len(wavelet))

	power, half, err := m.signalPower(m.near)
	if err != nil {
		return nil, err
	}
	m.shape, m.half, m.period = m.zeroPhase(power, half), half, 2*math.Pi/m.meanRadians(power)
	if m.given {
		// A rotation lengthens a wavelet.
		m.shape, m.half = m.of(wavelet, -(len(wavelet)/2)), max(half, len(wavelet)/2)
	}
	if err := m.setLogged(log); err != nil {
		return nil, err
	}

	lags := int(math.Ceil(min(reach, keep)))
	m.found = m.searchAgainstChance(-lags, lags)
	if anywhere {
		wide := m.searchAgainstChance(-m.start-len(m.logged), m.samples-m.start)
		if m.found.overlap == 0 || wide.certain && wide.evidence > m.found.evidence {
			wide.significant = wide.certain
			m.found = wide
		}
	}
	if m.found.overlap == 0 {
		return nil, errNoOverlap
	}
	return m, nil
}

func (m *matcher) setStacks(grid traceGrid, trace int) {
	own := grid.trace(trace)
	first, last := slices.IndexFunc(own, func(v float64) bool { return math.Abs(v) > 0 }), len(own)-1
	for !(math.Abs(own[last]) > 0) {
		last--
	}
	m.live = make([]float64, m.samples)
	for t := first; t <= last; t++ {
		if !math.IsNaN(own[t]) {
			m.live[t] = 1
		}
	}
	stacked := 0
	for _, radius := range []int{0, 1, 2, 4} {
		traces := grid.around(trace, radius)
		if len(traces) == stacked {
			continue
		}
		stacked = len(traces)
		stack, mean, count := make([]float64, m.samples), 0.0, vec.Dot(m.live, m.live)
		for t := range stack {
			sum, known := 0.0, 0.0
			for _, trace := range traces {
				if !math.IsNaN(trace[t]) {
					sum, known = sum+trace[t], known+1
				}
			}
			stack[t] = m.live[t] * sum / max(known, 1)
			mean += stack[t] / count
		}
		vec.AddScaled(stack, -mean, m.live)
		m.stacks = append(m.stacks, stack)
	}
}

// setLogged leaves out the log's gaps, and ends without reflectors, which are padding.
func (m *matcher) setLogged(log timedLog) error {
	const negligible = 1e-3
	total := vec.Dot(m.reflectivity, m.reflectivity)
	if !(total > 1e-16) {
		return errors.New("the log has no reflectors: its impedance is constant")
	}
	first, last, sum := 0, 0, 0.0
	for i, r := range m.reflectivity {
		if sum < negligible*total {
			first = i
		}
		if sum < (1-negligible)*total {
			last = i
		}
		sum += r * r
	}
	m.logged = make([]float64, len(m.reflectivity))
	for i := max(first-int(m.period), 0); i < min(last+int(m.period)+1, len(m.logged)); i++ {
		if log.covers(float64(m.start + i)) {
			m.logged[i] = 1
		}
	}
	return nil
}

// searchAgainstChance also searches with logs whose beds are shuffled. They keep the
// log's colour and its few strong reflectors, which match something at some lag.
func (m *matcher) searchAgainstChance(firstLag, lastLag int) search {
	const trials = 199
	best := m.search(m.reflectivity, firstLag, lastLag)
	if best.overlap == 0 {
		return best
	}
	var places []int
	var values []float64
	for i, logged := range m.logged {
		if logged > 0 {
			places, values = append(places, i), append(values, m.reflectivity[i])
		}
	}
	random, beds := rand.New(rand.NewPCG(1, 1)), slices.Collect(slices.Chunk(values, max(int(m.period), 1)))
	evidence, shuffled := make([]float64, trials), make([]float64, len(m.logged))
	for trial := range evidence {
		next := places
		for _, b := range random.Perm(len(beds)) {
			sign := float64(2*random.IntN(2) - 1)
			for _, r := range beds[b] {
				shuffled[next[0]], next = sign*r, next[1:]
			}
		}
		evidence[trial] = m.search(shuffled, firstLag, lastLag).evidence
	}
	slices.Sort(evidence)
	usual, rare := evidence[trials/2], evidence[trials-(trials+1)/20]
	best.chance = math.Sqrt(-math.Expm1(-rare / best.overlap))
	// The tail is exponential, so twice as far from the median is about 1 in 200.
	best.significant, best.certain = best.evidence > rare, best.evidence > max(evidence[trials-1], 2*rare-usual)
	return best
}

// search correlates each stack with the synthetic and its quadrature, which together
// give the correlation at the best phase.
func (m *matcher) search(reflectivity []float64, firstLag, lastLag int) search {
	const leastPeriods = 4
	spectrum := filtered(m.of(reflectivity, 0), func(k int) complex128 { return m.shape[k] })
	inPhase := m.series(spectrum, 0, len(m.logged))
	quadrature := m.series(filtered(spectrum, func(int) complex128 { return 1i }), 0, len(m.logged))
	envelope := make([]float64, len(m.logged)) // half its square
	for i, logged := range m.logged {
		inPhase[i], quadrature[i] = logged*inPhase[i], logged*quadrature[i]
		envelope[i] = (inPhase[i]*inPhase[i] + quadrature[i]*quadrature[i]) / 2
	}
	firstLag, lastLag = max(firstLag, 1-m.start-len(m.logged)), min(lastLag, m.samples-m.start-1)
	dot := func(ofTrace, ofLog []float64, lag int) float64 {
		offset := m.start + lag
		from, to := max(offset, 0), min(offset+len(ofLog), len(ofTrace))
		return vec.DotHere(ofTrace[from:to], ofLog[from-offset:to-offset])
	}
	var overlaps, energies []float64
	least := leastPeriods * m.period
	for lag := firstLag; lag <= lastLag; lag++ {
		overlap := dot(m.live, m.logged, lag)
		overlaps, energies, least = append(overlaps, overlap), append(energies, dot(m.live, envelope, lag)), max(least, overlap/2)
	}
	var best search
	squares := make([]float64, m.samples)
	for s, stack := range m.stacks {
		vec.MulHere(squares, stack, stack)
		scan := vec.Fill(make([]float64, len(overlaps)), math.NaN())
		for i, overlap := range overlaps {
			if overlap < least {
				continue
			}
			lag := firstLag + i
			a, b := dot(stack, inPhase, lag), dot(stack, quadrature, lag)
			explained := min((a*a+b*b)/(energies[i]*dot(squares, m.logged, lag)), 1-1e-9)
			scan[i] = math.Sqrt(explained)
			if evidence := -overlap * math.Log1p(-explained); evidence > best.evidence {
				best = search{lag: lag, stack: s, correlation: scan[i], evidence: evidence, overlap: overlap, firstLag: firstLag, scan: scan}
			}
		}
	}
	return best
}
