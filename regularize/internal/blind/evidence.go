package blind

import (
	"math"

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
func (s *stage) evidence(k Array) float64 {
	h, z := s.spectrum(s.field(), k).tile(), s.field()
	soft, gain := s.softness(), 0.0
	for i, g := range soft {
		gain += g * g * (h.Re[i]*h.Re[i] + h.Im[i]*h.Im[i]) / float64(s.size)
	}
	whitener, logGain := s.field(), logSum{product: 1}
	white, tilt := P("ew", 0.01), P("et", 0.2)
	noise := s.noise / s.variance
	for i, g := range soft {
		power := h.Re[i]*h.Re[i] + h.Im[i]*h.Im[i]
		spectrum := g*g*power/gain*(1+tilt/(s.roughness[i]+0.1)) + white + noise*s.roughness[i]
		logGain.add(spectrum)
		scale := 1 / math.Sqrt(spectrum*(power+1e-20))
		whitener[i], whitener[s.size+i] = scale*h.Re[i], -scale*h.Im[i]
	}
	squares := make([]float64, 0, int(s.count)/2)
	for _, w := range s.windows {
		vec.Mul(z, w.slopes, w.known)
		s.filter(z, whitener)
		for i, known := range w.known[:s.size] {
			if known != 0 {
				squares = append(squares, z[i]*z[i]+z[s.size+i]*z[s.size+i])
			}
		}
	}
	return studentLikelihood(squares, s.variance) - logGain.total()/float64(2*s.size)
}

// studentLikelihood returns the mean log-density of a component of vectors in the plane with
// those squared lengths, under Student's distribution at its best scale.
func studentLikelihood(squares []float64, scale float64) float64 {
	nu, n := P("nu", 2), float64(len(squares))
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
