// Gravity finds a buried sphere of ore from a noisy map of its anomaly, and weighs it.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	const (
		depth, radius, contrast = 200.0, 100.0, 800.0 // m, m and kg/m³
		mass                    = 4 * math.Pi / 3 * radius * radius * radius * contrast
		g                       = 6.6743e-6 // mGal·m²/kg
	)
	random := rand.New(rand.NewPCG(1, 2))
	var survey gravity.Survey
	for y := -800.0; y <= 800; y += 40 {
		for x := -800.0; x <= 800; x += 40 {
			sphere := g * mass * depth / math.Pow(x*x+y*y+depth*depth, 1.5)
			regional := 5 + 0.001*x
			survey.X, survey.Y = append(survey.X, x), append(survey.Y, y)
			survey.Anomaly = append(survey.Anomaly, sphere+regional+0.005*random.NormFloat64())
		}
	}

	res, err := gravity.Invert(context.Background(), survey, gravity.Options{Prior: gravity.PriorCompact, Bounds: &regularize.Box{Max: contrast}})
	if err != nil {
		log.Fatal(err)
	}

	var found, moment float64
	p := res.Prisms
	for j, density := range res.Density {
		layer := j / (res.Shape[1] * res.Shape[2])
		cell := density * (p.X[1] - p.X[0]) * (p.Y[1] - p.Y[0]) * (p.Z[layer] - p.Z[layer+1])
		found += cell
		moment -= cell * (p.Z[layer] + p.Z[layer+1]) / 2
	}
	fmt.Printf("misfit       %.4f mGal RMS\n", res.RMS)
	fmt.Printf("excess mass  %.2f Mt (truly %.2f)\n", found/1e9, mass/1e9)
	fmt.Printf("its depth    %.0f m (truly %.0f)\n", moment/found, depth)
}
