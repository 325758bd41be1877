package geo_test

import (
	"fmt"
	"log"
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

func ExampleParallelBeam() {
	a, err := geo.ParallelBeam(geo.BeamScan{Rows: 2, Cols: 2, Angles: []float64{0, math.Pi / 2}, Detectors: 2})
	if err != nil {
		log.Fatal(err)
	}
	image, sinogram := []float64{1, 2, 3, 4}, make([]float64, 4)
	if err := a.Apply(sinogram, image); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("columns %.0f, rows from the bottom %.0f\n", sinogram[:2], sinogram[2:])
	// Output: columns [4 6], rows from the bottom [7 3]
}

func ExampleRadon() {
	a, err := geo.Radon(geo.RadonGather{Offsets: []float64{0, 10, 20}, Samples: 4, Interval: 0.004, Moveouts: []float64{0.0002}})
	if err != nil {
		log.Fatal(err)
	}
	// A spike at 4 ms dips by half a sample from each trace to the next.
	panel, gather := []float64{0, 1, 0, 0}, make([]float64, 12)
	if err := a.Apply(gather, panel); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n%.1f\n%.1f\n", gather[:4], gather[4:8], gather[8:])
	// Output:
	// [0.0 1.0 0.0 0.0]
	// [0.0 0.5 0.5 0.0]
	// [0.0 0.0 1.0 0.0]
}

func ExampleKirchhoff() {
	a, err := geo.Kirchhoff(geo.KirchhoffSurvey{
		NX: 1, NZ: 4, DX: 100, DZ: 100, Velocity: 2000,
		Traces: []geo.KirchhoffTrace{{SourceX: -150, ReceiverX: 150}}, Samples: 8, Interval: 0.05,
	})
	if err != nil {
		log.Fatal(err)
	}
	// An arrival at 0.25 s migrates to a depth of 200 m.
	trace, image := []float64{0, 0, 0, 0, 0, 1, 0, 0}, make([]float64, 4)
	if err := a.Adjoint(image, trace); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", image)
	// Output: [0.0 0.0 1.0 0.0]
}
