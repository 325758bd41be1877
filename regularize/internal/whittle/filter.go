package whittle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Filter returns the data with each cosine coefficient multiplied by a gain. For a frequency,
// gainAt returns that gain as a function of the power of the field's response.
//
// The lines are first continued, and their gaps filled, by linear prediction. Their cut ends
// would otherwise spread over all frequencies, and be filtered as if they were noise.
func (b *Bins) Filter(data []float64, pull float64, stiffness []float64, gainAt func(radians float64) func(signal float64) float64) ([]float64, error) {
	const longestPredictor = 64
	shape := slices.Clone(b.shape)
	n := shape[len(shape)-1]
	predictor := b.predictor(min(n/4, longestPredictor))
	length := fft.Length(n+4*len(predictor), true)
	margin := (length - n) / 2
	shape[len(shape)-1] = length
	transform, err := fft.NewCosine(shape)
	if err != nil {
		return nil, err
	}

	long := make([]float64, len(data)/n*length)
	for i := range len(data) / n {
		line := long[i*length:][:length]
		if lo, hi := known(data[i*n:][:n]); lo == hi {
			continue
		}
		copy(vec.Fill(line, math.NaN())[margin:], data[i*n:][:n])
		// Forwards from the first known value, and then backwards.
		for range 2 {
			lo, _ := known(line)
			for t := lo; t < length; t++ {
				if past := min(t-lo, len(predictor)); math.IsNaN(line[t]) {
					line[t] = vec.Dot(predictor[len(predictor)-past:], line[t-past:t])
				}
			}
			slices.Reverse(line)
		}
	}

	s, precision := newSpectrum(shape, b.filter), make([]float64, len(long))
	s.precision(precision, pull, stiffness)
	gains := make([]func(float64) float64, length)
	for k := range gains {
		gains[k] = gainAt(math.Pi * float64(k) / float64(length))
	}
	transform.Forward(long)
	for i, p := range precision {
		long[i] *= gains[i%length](s.response[i%length] / p)
	}
	transform.Inverse(long)
	for i := range len(data) / n {
		copy(long[i*n:], long[i*length+margin:][:n])
	}
	return long[:len(data)], nil
}

// predictor solves the Yule-Walker equations for the weights, oldest first, that give a
// line's next value from those before it. They are zero if the data have no power.
func (b *Bins) predictor(order int) []float64 {
	const prewhitening = 1e-6
	covariance := make([]float64, order+1)
	for k, p := range b.linePower {
		for lag := range covariance {
			covariance[lag] += p * math.Cos(math.Pi*float64(k*lag)/float64(len(b.linePower)))
		}
	}
	covariance[0] *= 1 + prewhitening
	toeplitz := mat.NewSymDense(order, nil)
	for i := range order {
		for j := range i + 1 {
			toeplitz.SetSym(j, i, covariance[i-j])
		}
	}
	var cholesky mat.Cholesky
	weights := make([]float64, order)
	if !cholesky.Factorize(toeplitz) || cholesky.SolveVecTo(mat.NewVecDense(order, weights), mat.NewVecDense(order, covariance[1:])) != nil {
		clear(weights)
	}
	slices.Reverse(weights)
	return weights
}
