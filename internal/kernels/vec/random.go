package vec

import "math/rand/v2"

// Normal returns n standard normal values that depend on the seed alone.
func Normal(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0x6e6f726d616c))
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Uniform fills x with values in -1..1 that depend on the seed alone.
func Uniform(x []float64, seed uint64) {
	rng := rand.NewPCG(seed, 0x756e69666f726d)
	for i := range x {
		x[i] = float64(int64(rng.Uint64())) * 0x1p-63
	}
}
