// Interpolate restores a gather of two crossing events that has lost a run of
// eight traces, and every third one besides.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/cauchy/cauchy/recon/interpolate"
)

const traces, samples = 48, 200

// recorded is what trace x holds at sample t.
func recorded(x, t int) float64 {
	ricker := func(delay float64) float64 {
		u := math.Pi * (float64(t) - delay) / 10
		return (1 - 2*u*u) * math.Exp(-u*u)
	}
	return ricker(40+2.3*float64(x)) - 0.7*ricker(130-1.4*float64(x))
}

func main() {
	gather := interpolate.Gather{Shape: []int{traces, samples}, Data: make([]float64, traces*samples)}
	for x := range traces {
		if x%3 == 1 || x >= 20 && x < 28 {
			continue // A trace of zeros is dead.
		}
		for t := range samples {
			gather.Data[x*samples+t] = recorded(x, t)
		}
	}

	res, err := interpolate.Fill(context.Background(), gather, interpolate.Options{})
	if err != nil {
		log.Fatal(err)
	}

	var signal, misfit float64
	for _, x := range res.Filled {
		for t := range samples {
			signal = math.Hypot(signal, recorded(x, t))
			misfit = math.Hypot(misfit, res.Data[x*samples+t]-recorded(x, t))
		}
	}
	fmt.Printf("filled %d of %d traces, at %.1f dB\n", len(res.Filled), traces, 20*math.Log10(signal/misfit))
}
