// Radon removes multiples from a moveout-corrected gather with a sparse
// parabolic Radon transform, and writes radon.png.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

const far, noise = 2000.0, 0.05

var (
	offsets  = axis{"Offset (m)", 51, 0, far / 50}
	times    = axis{"Time (s)", 250, 0, 0.004}
	moveouts = axis{"Moveout at 2000 m (s)", 41, -0.06, 0.008}
)

func main() {
	// Primaries are flat, and multiples still curve down.
	primaries := record(event{0.15, 0, 1}, event{0.371, 0, -0.8}, event{0.55, 0, 0.7}, event{0.802, 0, 0.6})
	data := record(event{0.3, 0.11, -0.8}, event{0.521, 0.15, 0.7}, event{0.7, 0.197, -0.6})
	random := rand.New(rand.NewPCG(1, 2))
	for i := range data {
		data[i] += primaries[i] + noise*random.NormFloat64()
	}

	gather := geo.RadonGather{Samples: times.n, Interval: times.step, Parabolic: true}
	for i := range offsets.n {
		gather.Offsets = append(gather.Offsets, offsets.at(i))
	}
	for i := range moveouts.n {
		gather.Moveouts = append(gather.Moveouts, moveouts.at(i)/(far*far))
	}
	a, err := geo.Radon(gather)
	if err != nil {
		log.Fatal(err)
	}

	// The sparsest panel that fits to within the noise keeps the events apart.
	res, err := regularize.Tune(context.Background(), lsq.Problem{A: a, B: data},
		regularize.L1{}, regularize.Discrepancy{Sigma: noise}, lsq.Settings{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	flat, kept := slices.Clone(res.X), make([]float64, len(data))
	clear(flat[int((0.05-moveouts.first)/moveouts.step)*times.n:])
	if err := a.Apply(kept, flat); err != nil {
		log.Fatal(err)
	}

	decibels := func(x []float64) float64 {
		return 20 * math.Log10(floats.Norm(primaries, 2)/floats.Distance(x, primaries, 2))
	}
	fmt.Printf("primaries over multiples and noise: from %.1f dB to %.1f dB\n", decibels(data), decibels(kept))
	err = save("radon.png", 2, 320, 250,
		panel{"Gather", offsets, times, data, 1},
		panel{"Sparse parabolic Radon panel", moveouts, times, res.X, 0.4},
		panel{"Primaries", offsets, times, kept, 1},
		panel{"Removed", offsets, times, floats.SubTo(make([]float64, len(data)), data, kept), 1})
	if err != nil {
		log.Fatal(err)
	}
}

// An event arrives at a time, and later by its moveout at the far offset.
type event struct{ time, moveout, amplitude float64 }

// record draws the events with a 25 Hz Ricker wavelet, at their exact times.
func record(events ...event) []float64 {
	data := make([]float64, offsets.n*times.n)
	for i := range data {
		h, t := offsets.at(i/times.n)/far, times.at(i%times.n)
		for _, e := range events {
			u := math.Pi * 25 * (t - e.time - e.moveout*h*h)
			data[i] += e.amplitude * (1 - 2*u*u) * math.Exp(-u*u)
		}
	}
	return data
}
