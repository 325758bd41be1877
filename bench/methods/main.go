// Command methods counts each method's iterations for a digit, and races the
// method for bounds against SciPy's nnls and lsq_linear.
package main

import (
	"cmp"

	"github.com/cauchy/cauchy/bench/internal/race"
)

func main() {
	race.Main(func(stage *race.Stage) error { return cmp.Or(rates(), bounds(stage)) })
}
