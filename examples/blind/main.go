// Blind restores a shaken or unfocused photograph whose blur nobody knows. It
// writes sharp.png, and psf.png, the blur that it found.
//
//	go run ./examples/blind photo.jpg
//
// With no argument it takes the photograph that "cauchy demo" writes.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/deblur"
)

func main() {
	path := "cauchy-demo/blurred.png"
	if len(os.Args) > 1 {
		path = os.Args[1]
	}
	photo, err := formats.Read(path)
	check(err)
	if photo.Picture == nil {
		log.Fatalf("%s is no picture", path)
	}
	// White tells Restore that a value of 1 is a blown light.
	blurred := deblur.Image{Shape: photo.Array.Shape[:2], Channels: photo.Picture.Channels, Data: photo.Array.Data, White: 1}

	res, err := deblur.Restore(context.Background(), blurred, deblur.PSF{}, deblur.Options{})
	check(err)
	switch e := res.Estimate; {
	case e.Warning != "":
		fmt.Println("warning:", e.Warning)
	case e.Sharp:
		fmt.Println("the photograph is already sharp")
	default:
		fmt.Printf("the blur spans %d × %d pixels\n", e.PSF.Shape[0], e.PSF.Shape[1])
	}

	photo.Array.Data = res.Image.Data // The file keeps its alpha, EXIF and colour profile.
	check(formats.Write("sharp.png", photo))
	psf := res.Estimate.PSF
	floats.Scale(1/floats.Max(psf.Data), psf.Data)
	check(formats.Write("psf.png", &formats.File{Array: &formats.Array{Shape: psf.Shape, Data: psf.Data}}))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
