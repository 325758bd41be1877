// Impedance recovers a thinning wedge of sand from its noisy seismic section.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/impedance"
)

const (
	traces, samples = 60, 120
	shale, sand     = 6.0, 4.8 // km/s · g/cm³
)

func main() {
	wavelet, err := geo.Ricker(25, 0.004)
	check(err)
	forward, err := geo.PostStack(geo.PostStackSurvey{Traces: traces, Samples: samples, Wavelet: wavelet})
	check(err)

	truth, data := make([]float64, traces*samples), make([]float64, traces*samples)
	for i := range truth {
		truth[i] = math.Log(shale)
		if trace, t := i/samples, i%samples; t >= 50 && t < 50+trace/5 {
			truth[i] = math.Log(sand)
		}
	}
	check(forward.Apply(data, truth))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range data {
		data[i] += 0.01 * random.NormFloat64()
	}

	seismic := impedance.Seismic{Shape: []int{traces, samples}, Data: data, Wavelet: wavelet}
	for _, prior := range []impedance.Prior{impedance.PriorSmooth, impedance.PriorBlocky} {
		res, err := impedance.Invert(context.Background(), seismic, []float64{shale}, impedance.Options{Prior: prior})
		check(err)
		var squares float64
		for i, z := range res.Impedance {
			squares += math.Pow(math.Log(z)-truth[i], 2)
		}
		fmt.Printf("%s: noise %.4f, RMS error in ln impedance %.4f\n", prior, res.Noise, math.Sqrt(squares/(traces*samples)))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
