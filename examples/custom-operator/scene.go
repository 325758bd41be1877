package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
)

// paint samples a function of the square from −1 to 1.
func paint(f func(x, y float64) float64) []float64 {
	pixels := make([]float64, side*side)
	for i := range pixels {
		pixels[i] = f(2*float64(i%side)/side-1, 2*float64(i/side)/side-1)
	}
	return pixels
}

// phantom is a disc with a row of ever smaller holes, and a bright bar.
func phantom(x, y float64) float64 {
	for k := range 5 {
		if math.Hypot(x+0.5-0.27*float64(k), y+0.25) < 0.14/float64(k+1) {
			return 0.1
		}
	}
	switch {
	case math.Abs(x) < 0.45 && math.Abs(y-0.35-0.2*x) < 0.08:
		return 1
	case math.Hypot(x, y) < 0.85:
		return 0.6
	}
	return 0
}

// sensitivity is that of a coil at the top edge.
func sensitivity(x, y float64) float64 { return 1 / (1 + math.Hypot(x, y+1)/3) }

// someFrequencies takes all the low frequencies, and ever fewer of the higher ones.
func someFrequencies(random *rand.Rand) (sampled []int) {
	for i := range side * side {
		u, v := min(i%side, side-i%side), min(i/side, side-i/side)
		if random.Float64()*float64(u*u+v*v) < 200 {
			sampled = append(sampled, i)
		}
	}
	return sampled
}

// draw puts pictures side by side, at twice their size.
func draw(path string, pictures ...[]float64) error {
	const zoom = 2
	sheet := image.NewGray(image.Rect(0, 0, zoom*side*len(pictures), zoom*side))
	for y := range sheet.Rect.Dy() {
		for x := range sheet.Rect.Dx() {
			v := pictures[x/zoom/side][y/zoom*side+x/zoom%side]
			sheet.SetGray(x, y, color.Gray{Y: uint8(255 * min(max(v, 0), 1))})
		}
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, sheet); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o666)
}
