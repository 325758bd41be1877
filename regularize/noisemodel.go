package regularize

// Noise describes the errors of the data.
type Noise struct {
	// Sigma is the standard deviation of one datum, after weighting.
	Sigma float64
}
