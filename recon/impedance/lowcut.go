package impedance

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// withoutUnheard returns the residual with only so much of the background's synthetic taken
// off as the data contain, or nil if they may contain all of it. A wavelet that passes lower
// frequencies than the data have kept would otherwise undo the background.
func (s *survey) withoutUnheard() ([]float64, error) {
	const mostTraces, significant = 64, 4
	synthetic := make([]float64, len(s.residual))
	if err := s.forward.Apply(synthetic, s.background); err != nil {
		return nil, err
	}
	vec.Mul(synthetic, synthetic, s.weights)
	transform, err := fft.NewCosine([]int{s.samples})
	if err != nil {
		return nil, err
	}

	// A regression of the data on the synthetic, in which frequencies are independent and traces are not.
	cross, data, model := make([]float64, s.samples), make([]float64, s.samples), make([]float64, s.samples)
	var energy float64
	for trace := 0; trace < len(s.nearest); trace += 1 + len(s.nearest)/mostTraces {
		for t, v := range s.of(synthetic, trace) {
			taper := math.Sin(math.Pi * (float64(t) + 0.5) / float64(s.samples))
			model[t], data[t] = taper*v, taper*(v+s.of(s.residual, trace)[t])
		}
		transform.Forward(model)
		transform.Forward(data)
		for k, v := range model {
			cross[k] += v * data[k]
			energy += v * v
		}
	}
	heard, deviation := max(floats.Sum(cross)/energy, 0), vec.Norm(cross)/energy
	if !(heard+significant*deviation < 1) {
		return nil, nil
	}
	vec.Combine(synthetic, 1, s.residual, 1-heard, synthetic)
	return synthetic, nil
}
