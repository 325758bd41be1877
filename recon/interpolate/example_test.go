package interpolate_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/cauchy/cauchy/recon/interpolate"
)

func ExampleFill() {
	// A pulse arrives two samples later on each trace. Trace 6 is dead.
	const traces, samples = 12, 64
	gather := interpolate.Gather{Shape: []int{traces, samples}, Data: make([]float64, traces*samples)}
	for i := range gather.Data {
		if x, t := i/samples, i%samples; x != 6 {
			u := float64(t-20-2*x) / 3
			gather.Data[i] = (1 - 2*u*u) * math.Exp(-u*u)
		}
	}
	res, err := interpolate.Fill(context.Background(), gather, interpolate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("filled %v, with a peak of %.1f\n", res.Filled, res.Data[6*samples+32])
	// Output: filled [6], with a peak of 1.0
}
