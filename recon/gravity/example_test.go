package gravity_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/cauchy/cauchy/recon/gravity"
)

func ExampleInvert() {
	// The anomaly of a pipe 100 m under x = 400 m.
	var survey gravity.Survey
	for x := 0.0; x <= 1000; x += 10 {
		survey.X = append(survey.X, x)
		survey.Anomaly = append(survey.Anomaly, 1e4/((x-400)*(x-400)+1e4))
	}
	res, err := gravity.Invert(context.Background(), survey, gravity.Options{Noise: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	column := slices.Index(res.Density, slices.Max(res.Density)) % res.Shape[1]
	fmt.Printf("densest from x = %.0f to %.0f m, misfit %.3f mGal\n", res.Prisms.X[column], res.Prisms.X[column+1], res.RMS)
	// Output: densest from x = 395 to 405 m, misfit 0.010 mGal
}
