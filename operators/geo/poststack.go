package geo

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
)

// A PostStackSurvey describes stacked seismic traces, of a line or a volume.
type PostStackSurvey struct {
	Traces, Samples int

	// Wavelet is sampled as the traces are, with time zero at index len/2.
	Wavelet []float64
}

// PostStack returns the operator from m = ln(acoustic impedance) to seismic data,
// both traces × samples. Each trace is the wavelet convolved with the reflectivity
// of weak contrasts, ½ dm/dt:
//
//	r[t] = (m[t+1] − m[t−1]) / 4,  and 0 in the first and last samples.
//
// An increase of impedance with time gives the wavelet's own polarity.
func PostStack(s PostStackSurvey) (operators.Operator, error) {
	switch bad := vec.FirstNonFinite(s.Wavelet); {
	case s.Traces < 1 || s.Samples < 3 || s.Traces > math.MaxInt/s.Samples:
		return nil, fmt.Errorf("geo: PostStack cannot model %d traces of %d samples; the least is 1 of 3", s.Traces, s.Samples)
	case bad >= 0:
		return nil, fmt.Errorf("geo: PostStack: sample %d of the wavelet is %v", bad, s.Wavelet[bad])
	case vec.Norm(s.Wavelet) == 0:
		return nil, fmt.Errorf("geo: PostStack: none of the wavelet's %d samples differs from zero", len(s.Wavelet))
	}
	wavelet, err := operators.Convolution([]int{s.Traces, s.Samples}, s.Wavelet, []int{1, len(s.Wavelet)}, operators.BoundaryZero)
	if err != nil {
		return nil, fmt.Errorf("geo: PostStack: %w", err)
	}
	return &postStack{size: s.Traces * s.Samples, samples: s.Samples, wavelet: wavelet}, nil
}

type postStack struct {
	size, samples int
	wavelet       operators.Operator
	reflectivity  scratch.Vectors
}

func (a *postStack) Dims() (rows, cols int) { return a.size, a.size }

func (a *postStack) Apply(dst, x []float64) error {
	if err := a.check(dst, x); err != nil {
		return err
	}
	r := a.reflectivity.Get(a.size)
	defer a.reflectivity.Put(r)
	postStackDifference.Run(a.parts(), postStackTraces{*r, x, a.samples})
	return a.wavelet.Apply(dst, *r)
}

func (a *postStack) Adjoint(dst, y []float64) error {
	if err := a.check(dst, y); err != nil {
		return err
	}
	if err := a.wavelet.Adjoint(dst, y); err != nil {
		return err
	}
	postStackDifferenceAdjoint.Run(a.parts(), postStackTraces{dst: dst, samples: a.samples})
	return nil
}

func (a *postStack) parts() int { return pool.Parts(a.size, 1<<14) }

func (a *postStack) check(dst, src []float64) error {
	if len(dst) != a.size || len(src) != a.size {
		return fmt.Errorf("geo: PostStack of %d samples in all got vectors of lengths %d and %d", a.size, len(dst), len(src))
	}
	return nil
}

type postStackTraces struct {
	dst, src []float64
	samples  int
}

var postStackDifference = pool.NewLoop(func(p postStackTraces, part pool.Part) float64 {
	n := p.samples
	for i, end := part.Range(len(p.dst) / n); i < end; i++ {
		r, m := p.dst[i*n:][:n], p.src[i*n:][:n]
		r[0], r[n-1] = 0, 0
		vec.CombineHere(r[1:n-1], 0.25, m[2:], -0.25, m[:n-2])
	}
	return 0
})

// postStackDifferenceAdjoint works in place.
var postStackDifferenceAdjoint = pool.NewLoop(func(p postStackTraces, part pool.Part) float64 {
	n := p.samples
	for i, end := part.Range(len(p.dst) / n); i < end; i++ {
		r := p.dst[i*n:][:n]
		r[n-1] = 0
		var before, here float64
		for t, after := range r[1:] {
			r[t], before, here = (before-after)/4, here, after
		}
		r[n-1] = before / 4
	}
	return 0
})
