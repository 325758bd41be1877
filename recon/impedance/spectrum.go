package impedance

import (
	"math"
	"math/cmplx"
)

// A spectrum describes the problem in the cosine basis, where all of it is diagonal
// but for the ends of the traces and any missing data.
type spectrum struct {
	response  []float64   // of AᵀA, at each frequency
	roughness [][]float64 // of an axis's squared differences, at each of its wavenumbers
}

func newSpectrum(shape []int, wavelet []float64) spectrum {
	var s spectrum
	for _, n := range shape {
		roughness := make([]float64, n)
		for k := range roughness {
			roughness[k] = 2 - 2*math.Cos(math.Pi*float64(k)/float64(n))
		}
		s.roughness = append(s.roughness, roughness)
	}
	s.response = make([]float64, shape[len(shape)-1])
	for k := range s.response {
		turn := cmplx.Rect(1, math.Pi*float64(k)/float64(len(s.response)))
		var sum complex128
		for _, w := range wavelet {
			sum = sum*turn + complex(w, 0)
		}
		amplitude := cmplx.Abs(sum) * imag(turn) / 2
		s.response[k] = amplitude * amplitude
	}
	return s
}

// peakRoughness is that of the frequency to which the data respond most.
func (s spectrum) peakRoughness() float64 {
	peak := 1
	for k, r := range s.response {
		if r > s.response[peak] {
			peak = k
		}
	}
	return s.roughness[len(s.roughness)-1][peak]
}

// precision sets dst to floor + Σ scales[axis]·roughness[axis], for every
// combination of wavenumbers.
func (s spectrum) precision(dst []float64, floor float64, scales []float64) {
	dst[0] = floor
	filled := 1
	for axis := len(scales) - 1; axis >= 0; axis-- {
		roughness := s.roughness[axis]
		// Backwards, so that the first block is the last to be overwritten.
		for k := len(roughness) - 1; k >= 0; k-- {
			for i, v := range dst[:filled] {
				dst[k*filled+i] = v + scales[axis]*roughness[k]
			}
		}
		filled *= len(roughness)
	}
}
