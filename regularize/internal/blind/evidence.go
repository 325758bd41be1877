package blind

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// evidence returns the log-likelihood of a kernel for each datum, up to a constant. The data
// are whitened by a filter G that undoes the kernel's phase, and what comes out is taken to have
// independent heavy-tailed gradients:
//
//	mean log p(G ∇b) + mean log |G|,  G = (H̄/|H|) / √(|H|² + noise/signal).
//
// That is a density for every kernel, so unlike a fit's objective it does not favour
// no blur (Bronstein et al. 2005).
func (s *stage) evidence(k Array) float64 { return s.likelihood(k, true) }

func (s *stage) weigh(k Array) candidate { return candidate{Array: k, evidence: s.evidence(k)} }

// likelihood is the evidence or, without the margin filled, a quicker measure for kernels of about one size.
func (s *stage) likelihood(k Array, filled bool) float64 {
	squares, logGain := s.whiten(k, filled)
	return studentLikelihood(squares, s.variance) + logGain
}

// showsEdges reports whether the whitened gradient is sparser than noise.
func (s *stage) showsEdges() bool {
	const sparse, enough = 0.86, 900 // Gaussian vectors in the plane have a mean length of 0.886 of their root mean square.
	squares, _ := s.whiten(impulse(), true)
	lengths := 0.0
	for _, v := range squares {
		lengths += math.Sqrt(v)
	}
	return len(squares) >= enough && lengths < sparse*math.Sqrt(floats.Sum(squares)*float64(len(squares)))
}

// whiten returns the squared lengths of G ∇b where b is known, and the mean of log |G|.
func (s *stage) whiten(k Array, filled bool) (squares []float64, logGain float64) {
	const (
		modelError = 0.01     // of the data's variance
		tilt, knee = 0.2, 0.1 // A scene's gradients run on along its edges, so their spectrum rises at low frequencies.
	)
	whitener, z, gain := s.spectrum(s.field(), k), s.field(), 0.0
	defer s.release(whitener, z)
	h := whitener.tile()
	for i, g := range s.softness {
		gain += g * g * (h.Re[i]*h.Re[i] + h.Im[i]*h.Im[i]) / float64(s.size)
	}
	logs, noise := logSum{product: 1}, s.noise/s.variance
	for i, g := range s.softness {
		power := h.Re[i]*h.Re[i] + h.Im[i]*h.Im[i]
		spectrum := g*g*power/gain*(1+tilt/(s.roughness[i]+knee)) + modelError + noise*s.roughness[i]
		logs.add(spectrum)
		scale := 1 / math.Sqrt(spectrum*(power+1e-20))
		h.Re[i], h.Im[i] = scale*h.Re[i], -scale*h.Im[i]
	}
	squares = make([]float64, 0, int(s.count)/2)
	for _, w := range s.windows {
		if vec.Mul(z, w.slopes, w.known); filled {
			s.fillMargin(z, w.known, whitener)
		}
		s.filter(z, whitener)
		for i, known := range w.known[:s.size] {
			if known != 0 {
				squares = append(squares, z[i]*z[i]+z[s.size+i]*z[s.size+i])
			}
		}
	}
	return squares, -logs.total() / float64(2*s.size)
}

// fillMargin sets the unknown part of z to make it short after a filter, by a few conjugate-gradient
// steps. Left at zero, the borders would count against every large kernel.
func (s *stage) fillMargin(z, known, filter field) {
	const steps = 6
	power, free, r, p, q := s.field(), s.field(), s.field(), s.field(), s.field()
	defer s.release(power, free, r, p, q)
	for i := range s.size {
		power[i] = filter[i]*filter[i] + filter[s.size+i]*filter[s.size+i]
	}
	vec.Combine(free, 1, vec.Fill(free, 1), -1, known)
	normal := func(dst, src field) {
		copy(dst, src)
		s.filter(dst, power)
		vec.Mul(dst, dst, free)
	}
	normal(r, z)
	squares := vec.Scale(p, 1, r)
	for step := 0; step < steps && squares > 0; step++ {
		normal(q, p)
		alpha, last := squares/vec.Dot(p, q), squares
		vec.AddScaled(z, -alpha, p)
		squares = vec.AddScaled(r, -alpha, q)
		vec.Combine(p, 1, r, squares/last, p)
	}
}

// studentLikelihood returns the mean log-density of a component of vectors in the plane with
// those squared lengths, under Student's distribution at its best scale.
func studentLikelihood(squares []float64, scale float64) float64 {
	const nu = 2
	n := float64(len(squares))
	for range 6 {
		sum := 0.0
		for _, v := range squares {
			sum += v / (nu*scale + v)
		}
		// The scale is best where sum/n is 2/(ν + 2); this step is Newton's for a logistic curve.
		scale *= math.Pow(max(sum/(n-sum)*nu/2, 1e-3), 1.3)
	}
	logs := logSum{product: 1}
	for _, v := range squares {
		logs.add(1 + v/(nu*scale))
	}
	return -(math.Log(scale) + (nu+2)/2*logs.total()/n) / 2
}

// A logSum adds up logarithms, but takes few.
type logSum struct{ product, sum float64 }

func (l *logSum) add(v float64) {
	if l.product *= v; l.product > 1e100 || l.product < 1e-100 {
		l.product, l.sum = 1, l.total()
	}
}

func (l *logSum) total() float64 { return l.sum + math.Log(l.product) }
