package interpolate

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	minNugget  = 1e-4 // of a frequency's power; keeps covariances positive definite
	maxNugget  = 1e30 // predicts zero, and keeps covariances finite
	driftShare = 0.3  // each drift's first power, where all the slopes together have 1

	// Of the strongest frequency's power: what is not predicted, and not learnt from.
	negligible, weak = 1e-6, 1e-2

	// Of the dominant frequency: how wide a group is, and how far its evidence carries.
	groupWidth, poolWidth = 0.5, 1
)

// A patch models a window over a short time. At each frequency the traces y are a
// Gaussian process with the covariance C = Σ qₐ Aₐ over the dictionary's atoms. The
// powers q climb the likelihood by the fixed-point iteration
//
//	qₐ ← qₐ · yᴴC⁻¹AₐC⁻¹y / tr(C⁻¹Aₐ),
//
// with both sides of the ratio summed over nearby frequencies. A true slope is the
// same at all of them and an alias is not, so aliases die away.
type patch struct {
	live     []int
	atoms    dictionary
	settings planeWaves
	bands    []band
	groups   []group

	// The frequencies with any power, and those of them that the powers are learnt from.
	active, teaching []int

	inverse                    hermitian
	seenByLag, expectedByLag   []float64
	seenByAtom, expectedByAtom []float64
}

// A band is one frequency of a patch.
type band struct {
	*group
	data, solved []complex128 // y and C⁻¹y
	power        float64      // the mean of |y|²
	correlation  []float64    // C by lag, as a dictionary's row
}

// A group is a run of frequencies with the same powers.
type group struct {
	shares         []float64 // q, summing to 1
	seen, expected []float64 // the two sides of the ratio, times q
}

func newPatch(w window, atoms dictionary, settings planeWaves) *patch {
	count, width := atoms[0].Dims()
	floats := func(n int) []float64 { return make([]float64, n) }
	p := &patch{
		live: w.live, atoms: atoms, settings: settings, inverse: newHermitian(len(w.live)),
		seenByLag: floats(width), expectedByLag: floats(width), seenByAtom: floats(count), expectedByAtom: floats(count),
	}
	groupOf := func(f int) int { return int(float64(f) * settings.period / float64(settings.length) / groupWidth) }
	for range groupOf(len(atoms)-1) + 1 {
		p.groups = append(p.groups, group{floats(count), floats(count), floats(count)})
	}
	for f := range atoms {
		p.bands = append(p.bands, band{
			group: &p.groups[groupOf(f)], correlation: floats(width),
			data: make([]complex128, len(w.live)), solved: make([]complex128, len(w.live)),
		})
	}
	return p
}

// set gives the patch the spectrum of its live trace j.
func (p *patch) set(j int, spectrum []complex128) {
	for f, c := range spectrum {
		p.bands[f].data[j] = c
	}
}

// fit learns the powers, and calls ready at each stage, when predict may be used.
func (p *patch) fit(ready func(stage int)) {
	p.start()
	last := slices.Max(p.settings.stages)
	for stage, pass := 0, 0; ; pass++ {
		predicting, strength := pass == p.settings.stages[stage], p.settings.noise.strength
		for _, f := range p.active {
			// The powers are learnt at strength 1, or they would make up for any other.
			learning := pass < last && slices.Contains(p.teaching, f)
			if learning {
				p.solve(f, 1)
				p.weigh(f)
			}
			if predicting && (!learning || strength != 1) {
				p.solve(f, strength)
			}
		}
		for pass == p.settings.stages[stage] {
			ready(stage)
			if stage++; stage == len(p.settings.stages) {
				return
			}
		}
		p.reweight()
	}
}

// start finds the frequencies worth the work, and makes every slope equally likely.
func (p *patch) start() {
	const silence = 1e-20 // the survey's peak is 1
	strongest := silence
	for f := range p.bands {
		b := &p.bands[f]
		b.power = 0
		for _, c := range b.data {
			b.power += squared(c) / float64(len(b.data))
		}
		strongest = max(strongest, b.power)
	}
	for _, g := range p.groups {
		vec.Fill(g.shares, 1/float64(len(g.shares)-len(driftLengths)))
		vec.Fill(g.shares[:len(driftLengths)], driftShare)
	}
	p.active, p.teaching = p.active[:0], p.teaching[:0]
	var taught *group // Even a weak group needs one frequency, to learn its noise.
	for f, b := range p.bands {
		if b.power > negligible*strongest {
			p.active = append(p.active, f)
			if b.power > weak*strongest || b.group != taught {
				p.teaching, taught = append(p.teaching, f), b.group
			}
		}
	}
}

// solve finds C⁻¹y at one frequency, with the noise's amplitude multiplied by strength.
func (p *patch) solve(f int, strength float64) {
	b, sigma := &p.bands[f], p.settings.noise.least
	p.atoms[f].Adjoint(b.correlation, b.shares)
	// A sine taper passes half the power of white noise.
	noiseShare := min(sigma*sigma*float64(p.settings.length)/2/b.power, 1-minNugget)
	nugget := b.shares[0] + max(minNugget, (noiseShare-b.shares[0])/(1-noiseShare))
	b.correlation[0] += min(max(strength*strength*nugget, minNugget), maxNugget) - b.shares[0]
	p.inverse.invert(func(i, j int) complex128 { return b.at(p.live[i] - p.live[j]) })
	p.inverse.apply(b.solved, b.data)
}

// weigh adds the evidence for each atom at the frequency just solved to its group's.
func (p *patch) weigh(f int) {
	b := &p.bands[f]
	scale := 0.0 // C's likeliest factor
	for i, c := range b.solved {
		scale += real(c*cmplx.Conj(b.data[i])) / float64(len(b.data))
	}
	clear(p.seenByLag)
	clear(p.expectedByLag)
	for i, x := range p.live {
		for j, expected := range p.inverse.lower[i][:i+1] {
			seen, k, times := b.solved[i]*cmplx.Conj(b.solved[j]), 2*(x-p.live[j]), 2.0
			if j == i {
				times = 1
			}
			p.seenByLag[k] += times * real(seen)
			p.seenByLag[k+1] += times * imag(seen)
			p.expectedByLag[k] += times * real(expected)
			p.expectedByLag[k+1] += times * imag(expected)
		}
	}
	p.atoms[f].Apply(p.seenByAtom, p.seenByLag)
	p.atoms[f].Apply(p.expectedByAtom, p.expectedByLag)
	for a, q := range b.shares {
		b.seen[a] += q / scale * p.seenByAtom[a]
		b.expected[a] += q * p.expectedByAtom[a]
	}
}

// reweight updates the powers, using up the evidence.
func (p *patch) reweight() {
	const (
		farthest   = int(3 * poolWidth / groupWidth)
		leastShare = 1e-12 // from which an atom can still return
	)
	seen, expected := p.seenByAtom, p.expectedByAtom
	for i, g := range p.groups {
		if g.expected[0] == 0 {
			continue
		}
		clear(seen)
		clear(expected)
		for j := max(i-farthest, 0); j < min(i+farthest+1, len(p.groups)); j++ {
			apart := float64(i-j) * groupWidth / poolWidth
			weight := math.Exp(-apart * apart / 2)
			vec.CombineHere(seen, 1, seen, weight, p.groups[j].seen)
			vec.CombineHere(expected, 1, expected, weight, p.groups[j].expected)
		}
		seen[0], expected[0] = g.seen[0], g.expected[0] // Noise has a spectrum of its own.
		sum := 0.0
		for a, q := range g.shares {
			if seen[a] > 0 && expected[a] > 0 { // as they are but for rounding
				ratio := seen[a] / expected[a]
				q *= ratio * math.Sqrt(ratio) // Overshooting saves passes.
			}
			g.shares[a] = max(q, leastShare)
			sum += g.shares[a]
		}
		vec.Scale(g.shares, 1/sum, g.shares)
	}
	for _, g := range p.groups {
		clear(g.seen)
		clear(g.expected)
	}
}

// predict sets spectrum to the expected trace at position x, and returns it.
func (p *patch) predict(spectrum []complex128, x int) []complex128 {
	clear(spectrum)
	for _, f := range p.active {
		b := &p.bands[f]
		for j, c := range b.solved {
			spectrum[f] += b.at(x-p.live[j]) * c
		}
	}
	return spectrum
}

// at returns the correlation of a trace with the one lag before it.
func (b *band) at(lag int) complex128 {
	if lag < 0 {
		return complex(b.correlation[-2*lag], -b.correlation[-2*lag+1])
	}
	return complex(b.correlation[2*lag], b.correlation[2*lag+1])
}
