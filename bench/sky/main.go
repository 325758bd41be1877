// Sky scores deblur.Restore on synthetic star fields, given only the picture and the PSF.
//
//	go run ./bench/sky          # the table of docs/astronomy.md
//	go run ./bench/sky large    # 2048² with 4,000 stars
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/deblur"
)

type trial struct {
	name  string
	field scene.StarField
	wrong bool // It is restored with the usual PSF, and not its own.
}

var trials = []trial{
	{"sky of 200", scene.StarField{Sky: 200}, false},
	{"sky of 0.5", scene.StarField{Sky: 0.5}, false},
	{"sloping sky", scene.StarField{Sky: 200, Slope: 3}, false},
	{"gain 0.02, read noise 8", scene.StarField{Sky: 50, Gain: 0.02, ReadNoise: 8}, false},
	{"white noise of 25", scene.StarField{Sky: 200, ReadNoise: 25, White: true}, false},
	{"at the edges", scene.StarField{Sky: 200, ToTheEdge: true}, false},
	{"crowded: 200 at random", scene.StarField{Sky: 200, Stars: 200, Scattered: true}, false},
	{"on a spiral of 2,000", scene.StarField{Sky: 200, Galaxy: 2000}, false},
	{"FWHM 2.2", scene.StarField{Sky: 200, FWHM: 2.2}, false},
	{"FWHM 7", scene.StarField{Sky: 200, FWHM: 7}, false},
	{"stars 8% wider than the PSF", scene.StarField{Sky: 200, FWHM: 4.32}, true},
	{"stars with β 2.5, the PSF 3", scene.StarField{Sky: 200, Beta: 2.5}, true},
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == "large" {
		trials = []trial{{"2048²", scene.StarField{Side: 2048, Stars: 4000, Sky: 200, Scattered: true}, false}}
	}
	fmt.Println("| field | chosen | flux at 10⁴ | 10⁵ | 10⁶ | least within 1.5 pixels | sky's noise | seconds |\n|---|---|---|---|---|---|---|---|")
	for k, t := range trials {
		if t.field.Seed = uint64(1000 + k); t.field.Side == 0 {
			t.field.Side, t.field.Stars = 256, max(t.field.Stars, 64)
		}
		e, optics := t.field.Expose(), t.field
		if t.wrong {
			optics = scene.StarField{}
		}
		psf, side := optics.Moffat(0, 0)
		began := time.Now()
		res, err := deblur.Restore(context.Background(), deblur.Image{Shape: []int{e.Side, e.Side}, Data: e.Data},
			deblur.PSF{Shape: []int{side, side}, Data: psf}, deblur.Options{})
		if err != nil {
			log.Fatal(err)
		}
		took, p := time.Since(began), e.Measure(res.Image.Data)
		fmt.Printf("| %s | %s, %s | %.3f | %.3f | %.3f | %.2f | %.2f | %.1f |\n", t.name, res.NoiseModel, res.Scene,
			p.Flux[1], p.Flux[2], p.Flux[3], min(p.Core[1], p.Core[2], p.Core[3]), p.Sky, took.Seconds())
	}
}
