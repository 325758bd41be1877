package impedance_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/impedance"
)

// A hard bed reflects at its top, and with the opposite sign at its base.
func ExampleInvert() {
	wavelet, err := geo.Ricker(25, 0.004)
	if err != nil {
		log.Fatal(err)
	}
	const reflection = (5500.0 - 4500) / (5500 + 4500)
	trace := make([]float64, 100)
	for k, w := range wavelet {
		trace[46+k-len(wavelet)/2] += reflection * w
		trace[54+k-len(wavelet)/2] -= reflection * w
	}

	seismic := impedance.Seismic{Shape: []int{100}, Data: trace, Wavelet: wavelet}
	res, err := impedance.Invert(context.Background(), seismic, []float64{4500}, impedance.Options{Prior: impedance.PriorBlocky})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the bed is %.1f times as hard as the rock above\n", res.Impedance[50]/res.Impedance[40])
	// Output: the bed is 1.2 times as hard as the rock above
}
