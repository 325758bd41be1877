// CT reconstructs the Shepp-Logan phantom from 30 noisy views. It writes ct.png:
// the phantom, filtered back-projection, and total variation, from left to right.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

const noise = 0.005 // About 1% of the largest datum.

func main() {
	const n, views = 256, 30
	truth, filtered, solved, err := compare(n, views)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("error from %d views: filtered back-projection %.1f%%, total variation %.1f%%\n",
		views, 100*relativeError(filtered, truth), 100*relativeError(solved, truth))
	if err := save("ct.png", n, truth, filtered, solved); err != nil {
		log.Fatal(err)
	}
}

// compare scans the phantom, and reconstructs n × n pixels in both ways.
func compare(n, views int) (truth, filtered, solved []float64, err error) {
	scan := newScan(n, views)
	a, err := geo.ParallelBeam(scan)
	if err != nil {
		return nil, nil, nil, err
	}
	truth, data, random := phantom(n), exactSinogram(scan), rand.New(rand.NewPCG(1, 2))
	for i := range data {
		data[i] += noise * random.NormFloat64()
	}
	if filtered, err = bestFBP(a, scan, data, truth); err != nil {
		return nil, nil, nil, err
	}
	solved, err = reconstruct(a, scan, data)
	return truth, filtered, solved, err
}

// reconstruct finds a blocky, non-negative image that fits the data. The penalty's
// weight is about the size of the noise once it has been back-projected.
func reconstruct(a operators.Operator, scan geo.BeamScan, data []float64) ([]float64, error) {
	blocky := regularize.TotalVariation{
		Weight: noise * scan.PixelSize * math.Sqrt(float64(len(scan.Angles))),
		Shape:  []int{scan.Rows, scan.Cols},
	}
	res, err := lsq.Solve(context.Background(),
		lsq.Problem{A: a, B: data, Penalties: []lsq.Penalty{blocky}, Constraint: regularize.NonNegative{}},
		lsq.Settings{Tolerance: 0.03})
	return res.X, err
}

// newScan spreads the views over half a turn around the square ±1.
func newScan(n, views int) geo.BeamScan {
	size := 2 / float64(n)
	scan := geo.BeamScan{Rows: n, Cols: n, PixelSize: size, Detectors: n, DetectorSize: size}
	for v := range views {
		scan.Angles = append(scan.Angles, math.Pi*float64(v)/float64(views))
	}
	return scan
}

func relativeError(image, truth []float64) float64 {
	return floats.Distance(image, truth, 2) / floats.Norm(truth, 2)
}

// save writes the images side by side. White is a density of ½, to show the soft tissue.
func save(path string, n int, images ...[]float64) error {
	page := &formats.Array{Shape: []int{n, n * len(images)}}
	for r := range n {
		for _, image := range images {
			page.Data = append(page.Data, image[r*n:][:n]...)
		}
	}
	floats.Scale(2, page.Data)
	return formats.Write(path, &formats.File{Array: page, Picture: &formats.Picture{Channels: 1, Depth: 8}})
}
