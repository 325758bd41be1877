package picture

import (
	"fmt"
	"image"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// ToImage clips f to 0..1 and rounds it to 8 or 16 bits. Alpha may be nil.
func ToImage(f *content.File, alpha []float64, depth int) (image.Image, error) {
	a := f.Array
	if g, err := GeometryOf(f); err == nil && g.Pages > 1 && g.Width > 1 {
		return nil, fmt.Errorf("a picture is height × width or height × width × 3, but the array is a stack of shape %v; use .tif, .fits or .npy", a.Shape)
	}
	channels := 1
	if len(a.Shape) == 3 {
		channels = a.Shape[2]
	}
	if len(a.Shape) < 2 || len(a.Shape) > 3 || channels != 1 && channels != 3 || len(a.Data) == 0 {
		return nil, fmt.Errorf("a picture is height × width or height × width × 3, but the array has shape %v; use .npy", a.Shape)
	}
	pixels := len(a.Data) / channels
	if alpha != nil && len(alpha) != pixels {
		return nil, fmt.Errorf("%d alpha values for %d pixels", len(alpha), pixels)
	}
	if err := content.RequireFinite(a.Data); err != nil {
		return nil, err
	}
	if err := content.RequireFinite(alpha); err != nil {
		return nil, fmt.Errorf("alpha: %w", err)
	}
	grey := channels == 1 && alpha == nil
	img, pix := newImage(image.Rect(0, 0, a.Shape[1], a.Shape[0]), grey, depth)
	pool.Do(pool.Parts(pixels, grain), func(part pool.Part) {
		lo, hi := part.Range(pixels)
		pix := pix[lo*(len(pix)/pixels):][:0]
		for i := lo; i < hi; i++ {
			if grey {
				pix = appendLevel(pix, a.Data[i], depth)
				continue
			}
			for c := range 3 {
				pix = appendLevel(pix, a.Data[i*channels+min(c, channels-1)], depth)
			}
			opacity := 1.0
			if alpha != nil {
				opacity = alpha[i]
			}
			pix = appendLevel(pix, opacity, depth)
		}
	})
	return img, nil
}

func newImage(bounds image.Rectangle, grey bool, depth int) (_ image.Image, pix []byte) {
	switch {
	case grey && depth == 8:
		img := image.NewGray(bounds)
		return img, img.Pix
	case grey:
		img := image.NewGray16(bounds)
		return img, img.Pix
	case depth == 8:
		img := image.NewNRGBA(bounds)
		return img, img.Pix
	}
	img := image.NewNRGBA64(bounds)
	return img, img.Pix
}

func appendLevel(pix []byte, v float64, depth int) []byte {
	if v < 0 {
		v = 0
	} else if v > 1 {
		v = 1
	}
	if depth == 8 {
		return append(pix, byte(v*0xff+0.5))
	}
	level := uint16(v*0xffff + 0.5)
	return append(pix, byte(level>>8), byte(level))
}
