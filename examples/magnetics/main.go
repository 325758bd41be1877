// Magnetics finds a buried sphere of magnetite ore from a flown map of the total-field anomaly.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/magnetics"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	const (
		height, depth, radius, susceptibility = 50.0, 200.0, 100.0, 0.1 // m, m, m and SI
		size                                  = 4 * math.Pi / 3 * radius * radius * radius * susceptibility
	)
	random := rand.New(rand.NewPCG(1, 2))
	survey := magnetics.Survey{Field: geo.InducingField{Strength: 52000, Inclination: 45, Declination: 10}}
	east, north, down := survey.Field.Direction()
	for y := -800.0; y <= 800; y += 50 {
		for x := -800.0; x <= 800; x += 50 {
			r := math.Sqrt(x*x + y*y + (height+depth)*(height+depth))
			cos := (east*x + north*y - down*(height+depth)) / r
			dipole := survey.Field.Strength * size / (4 * math.Pi * r * r * r) * (3*cos*cos - 1)
			survey.X, survey.Y, survey.Z = append(survey.X, x), append(survey.Y, y), append(survey.Z, height)
			survey.Anomaly = append(survey.Anomaly, dipole+random.NormFloat64())
		}
	}

	res, err := magnetics.Invert(context.Background(), survey,
		magnetics.Options{Height: height, Prior: magnetics.PriorCompact, Bounds: &regularize.Box{Max: susceptibility}})
	if err != nil {
		log.Fatal(err)
	}

	var found, moment float64
	p := res.Prisms
	for j, chi := range res.Susceptibility {
		layer := j / (res.Shape[1] * res.Shape[2])
		cell := chi * (p.X[1] - p.X[0]) * (p.Y[1] - p.Y[0]) * (p.Z[layer] - p.Z[layer+1])
		found += cell
		moment -= cell * (p.Z[layer] + p.Z[layer+1]) / 2
	}
	fmt.Printf("misfit                   %.2f nT RMS\n", res.RMS)
	fmt.Printf("susceptibility × volume  %.0f m³ (truly %.0f)\n", found, size)
	fmt.Printf("its depth                %.0f m (truly %.0f)\n", moment/found, depth)
}
