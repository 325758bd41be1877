package geo_test

import (
	"fmt"
	"log"

	"github.com/cauchy/cauchy/operators/geo"
)

func ExampleGravity() {
	// 100 m of rock, wide enough to be a Bouguer slab.
	a, err := geo.Gravity(geo.Prisms{X: []float64{-1e6, 1e6}, Z: []float64{0, -100}, Stations: [][3]float64{{0, 0, 0}}})
	if err != nil {
		log.Fatal(err)
	}
	g := make([]float64, 1)
	if err := a.Apply(g, []float64{2670}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f mGal\n", g[0])
	// Output: 11.20 mGal
}
