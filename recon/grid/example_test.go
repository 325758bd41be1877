package grid_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/cauchy/cauchy/recon/grid"
)

// Stations on a slope read a point mass. The grid gives its field at an elevation of 300 m.
func ExampleFit() {
	gravity := func(x, y, z float64) float64 { return 1e7 * (z + 700) / math.Pow(x*x+y*y+(z+700)*(z+700), 1.5) }
	var survey grid.Survey
	for i := range 80 {
		sin, cos := math.Sincos(2.4 * float64(i))
		x, y := 40*float64(i)*cos, 40*float64(i)*sin
		survey.X, survey.Y, survey.Z = append(survey.X, x), append(survey.Y, y), append(survey.Z, x/20)
		survey.Values = append(survey.Values, gravity(x, y, x/20))
	}
	res, err := grid.Fit(context.Background(), survey, grid.Options{Elevation: new(300.0), Cell: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("peak %.0f mGal, truly %.0f\n", slices.Max(res.Values), gravity(0, 0, 300))
	// Output: peak 10 mGal, truly 10
}
