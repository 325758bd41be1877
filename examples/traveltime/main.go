// Traveltime recovers soil over bedrock from a refraction line, with no settings at all.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

const (
	soil, rock = 600.0, 2200.0 // m/s
	thickness  = 5.0           // m
	noise      = 0.0003        // s
)

func main() {
	// The first arrival is the direct wave or, farther out, the one along the rock.
	delay := 2 * thickness * math.Sqrt(1/(soil*soil)-1/(rock*rock))
	random := rand.New(rand.NewPCG(1, 1))
	var picks []traveltime.Pick
	for shot := -1.0; shot < 62; shot += 10 {
		for x := 0.0; x <= 60; x += 2 {
			pick := traveltime.Pick{Source: geo.RayPoint{X: shot}, Receiver: geo.RayPoint{X: x}}
			pick.Time = min(pick.Offset()/soil, pick.Offset()/rock+delay) + noise*random.NormFloat64()
			picks = append(picks, pick)
		}
	}

	res, err := traveltime.Invert(context.Background(), picks, traveltime.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %s picks fit to %.2f ms; their error is estimated at %.2f ms\n", len(picks), res.Survey, 1e3*res.RMS, 1e3*res.Noise)
	for depth := 1.0; depth < 10; depth += 2 {
		cell, _ := res.Grid.Cell(geo.RayPoint{X: 30, Z: -depth})
		fmt.Printf("%2.0f m deep: %4.0f m/s\n", depth, res.Velocity[cell])
	}
}
