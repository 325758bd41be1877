package deblur_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cauchy/cauchy/recon/deblur"
)

func ExampleRestore() {
	// Two points of light, which a three-sample blur has merged.
	blurred := deblur.Image{Shape: []int{9}, Data: []float64{0, 0, 1, 1, 3, 2, 2, 0, 0}}
	box := deblur.PSF{Shape: []int{3}, Data: []float64{1, 1, 1}}

	res, err := deblur.Restore(context.Background(), blurred, box, deblur.Options{Noise: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.Image.Data)
	// Output: [0.0 0.0 0.0 3.0 0.0 6.0 0.0 0.0 0.0]
}

func ExampleMotion() {
	psf, err := deblur.Motion(5, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %.2f\n", psf.Shape, psf.Data)
	// Output: [1 5] [0.20 0.20 0.20 0.20 0.20]
}
