package blind

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// refine improves a kernel that is nearly right, by variational Bayes with a sparse prior on the
// sharp gradient (Levin et al. 2011; Wipf and Zhang 2014). It uses the texture that a cartoon
// leaves out, and has no threshold to cut off the kernel's faint parts.
//
// The residual's spectrum is a white part, which stands for the model's error and falls
// as the rounds go on, plus the pixels' noise, differenced.
func (s *stage) refine(ctx context.Context, k Array) (_ Array, err error) {
	const (
		settling, rounds = 3, 16
		first, last      = 0.06, 0.025 // The white part, over the data's variance.
	)
	m := blurModel{blur: s.field(), weighted: s.field(), normal: s.field(), weights: make([]float64, s.size)}
	fit := s.newKernelFit()
	beliefs := make([]*belief, len(s.windows))
	for n, w := range s.windows {
		beliefs[n] = s.newBelief(w)
	}
	for round := -settling; round < rounds && err == nil && ctx.Err() == nil; round++ {
		m.variance = s.variance * first * math.Pow(last/first, float64(max(round, 0))/float64(rounds-1))
		m.set(s, k)
		pool.Do(len(beliefs), func(part pool.Part) { beliefs[part.Index].update(&m, round >= 0) })
		if round < 0 { // The variances settle first.
			continue
		}
		uncertainty := 0.0
		for _, b := range beliefs {
			fit.add(b.p, b.q)
			uncertainty += b.uncertainty
		}
		if k, err = fit.solve(ctx, k, m.blur, uncertainty, m.weights); err == nil {
			for _, b := range beliefs {
				vec.Scale(b.mean, floats.Sum(k.Data), b.mean)
			}
			k = k.normalised()
		}
	}
	return k, err
}

// A blurModel holds the spectra of the blur H and of the residual's weights W.
type blurModel struct {
	blur, weighted, normal field // H, W H and HᵀW H
	weights                []float64
	diagonal               float64 // of HᵀW H
	variance               float64 // of a residual whose weight is 1
}

func (m *blurModel) set(s *stage, k Array) {
	h, weighted, noise := s.spectrum(m.blur, k).tile(), m.weighted.tile(), s.noise/m.variance
	for i, g := range s.softness {
		re, im, w := g*h.Re[i], g*h.Im[i], 1/(1+noise*s.roughness[i])
		h.Re[i], h.Im[i], weighted.Re[i], weighted.Im[i] = re, im, w*re, w*im
		m.weights[i], m.normal[i] = w, w*(re*re+im*im)
	}
	m.diagonal = floats.Sum(m.normal[:s.size]) / float64(s.size)
}

// A belief is a Gaussian with independent elements, about a window's sharp gradient.
type belief struct {
	*stage
	window
	mean        field
	variances   []float64
	uncertainty float64 // their sum, where the data count

	precision, inverseDiagonal, r, z, p, q field
}

func (s *stage) newBelief(w window) *belief {
	b := &belief{stage: s, window: w, variances: vec.Fill(make([]float64, s.size), s.variance)}
	for _, f := range []*field{&b.mean, &b.precision, &b.inverseDiagonal, &b.r, &b.z, &b.p, &b.q} {
		*f = s.field()
	}
	if copy(b.mean, w.slopes); w.usable != nil {
		vec.Mul(b.mean, b.mean, w.usable)
	}
	return b
}

// update reweighs the prior, and moves the mean by a few conjugate-gradient steps. For a
// fit of the kernel, it leaves the transforms of the mean and of its residual in p and q.
func (b *belief) update(m *blurModel, forFit bool) {
	const steps, sparsity = 5, 1.5 // The prior on a gradient g is 1/|g| to that power.
	n, strength, floor := b.size, sparsity*m.variance, 1e-4*b.variance
	b.uncertainty = 0
	for i, v := range b.variances {
		precision := strength / ((b.mean[i]*b.mean[i]+b.mean[n+i]*b.mean[n+i])/2 + v + floor)
		inverse := 1 / (m.diagonal + precision)
		b.precision[i], b.inverseDiagonal[i], b.variances[i] = precision, inverse, m.variance*inverse
		b.uncertainty += 2 * b.known[i] * b.variances[i]
	}
	copy(b.precision[n:], b.precision[:n])
	copy(b.inverseDiagonal[n:], b.inverseDiagonal[:n])

	b.residual(b.r, b.window, b.mean, m.blur)
	b.filterAdjoint(b.r, m.weighted)
	vec.Mul(b.z, b.precision, b.mean)
	vec.AddScaled(b.r, -1, b.z)
	vec.Mul(b.p, b.r, b.inverseDiagonal)
	squares := vec.Dot(b.p, b.r)
	for step := 0; step < steps && squares > 0; step++ {
		copy(b.q, b.p)
		b.filter(b.q, m.normal)
		vec.Mul(b.z, b.precision, b.p)
		vec.AddScaled(b.q, 1, b.z)
		alpha, last := squares/vec.Dot(b.p, b.q), squares
		vec.AddScaled(b.mean, alpha, b.p)
		vec.AddScaled(b.r, -alpha, b.q)
		vec.Mul(b.z, b.r, b.inverseDiagonal)
		squares = vec.Dot(b.z, b.r)
		vec.Combine(b.p, 1, b.z, squares/last, b.p)
	}
	if forFit {
		b.residual(b.q, b.window, b.mean, m.blur)
		copy(b.p, b.mean)
		pool.Do(2, func(part pool.Part) { b.plan.Transform([]field{b.p, b.q}[part.Index].tile()) })
	}
}
