// Deblurring smears a test chart and restores it, knowing only the smear. It
// writes deblurring.png: the truth, the blurred picture and the result.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
)

const n = 200

func main() {
	shape, truth, blurred := []int{n, n}, chart(), make([]float64, n*n)
	psf, err := deblur.Motion(15, 30)
	check(err)
	camera, err := operators.Convolution(shape, psf.Data, psf.Shape, operators.BoundaryReflect)
	check(err)
	check(camera.Apply(blurred, truth))
	noise := rand.New(rand.NewPCG(1, 2))
	for i := range blurred {
		blurred[i] += 0.01 * noise.NormFloat64()
	}

	// The picture and its blur are enough: Restore measures the noise itself.
	res, err := deblur.Restore(context.Background(), deblur.Image{Shape: shape, Data: blurred}, psf, deblur.Options{})
	check(err)

	psnr := func(x []float64) float64 { return -20 * math.Log10(floats.Distance(x, truth, 2)/n) }
	fmt.Printf("noise %.4f; from %.1f dB to %.1f dB\n", res.Noise, psnr(blurred), psnr(res.Image.Data))
	var sideBySide []float64
	for row := 0; row < n*n; row += n {
		sideBySide = slices.Concat(sideBySide, truth[row:row+n], blurred[row:row+n], res.Image.Data[row:row+n])
	}
	check(formats.Write("deblurring.png", &formats.File{Array: &formats.Array{Shape: []int{n, 3 * n}, Data: sideBySide}}))
}

// chart draws a star of spokes on a gentle slope.
func chart() []float64 {
	picture := make([]float64, n*n)
	for i := range picture {
		x, y := float64(i%n-n/2), float64(i/n-n/2)
		picture[i] = 0.3 + 0.2*y/n
		if math.Hypot(x, y) < 0.42*n && math.Sin(12*math.Atan2(y, x)) > 0 {
			picture[i] = 0.9
		}
	}
	return picture
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
