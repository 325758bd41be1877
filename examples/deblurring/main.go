// Deblurring restores a shaken colour photograph, and writes deblurring.png.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/cauchy/cauchy/internal/figure"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/deblur"
)

func main() {
	const rows, cols = 240, 320
	photo, err := scene.Photo(rows, cols, 0.005)
	if err != nil {
		log.Fatal(err)
	}

	// The picture and its blur are enough: Restore measures the noise itself.
	blurred := deblur.Image{Shape: []int{rows, cols}, Channels: 3, Data: photo.Blurred}
	shake := deblur.PSF{Shape: photo.PSFShape, Data: photo.PSF}
	res, err := deblur.Restore(context.Background(), blurred, shake, deblur.Options{})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("noise %.4f; from %.1f dB to %.1f dB in %d iterations\n", res.Noise,
		scene.PSNR(blurred.Data, photo.Truth), scene.PSNR(res.Image.Data, photo.Truth), res.Solve.Iterations)
	err = figure.Write("deblurring.png", 2,
		figure.Picture{Title: "Shaken", Rows: rows, Cols: cols, Data: blurred.Data},
		figure.Picture{Title: "Restored", Rows: rows, Cols: cols, Data: res.Image.Data})
	if err != nil {
		log.Fatal(err)
	}
}
