//go:build !unix

package race

import "math"

// CPUSeconds is not known on this system.
func CPUSeconds() float64 { return math.NaN() }
