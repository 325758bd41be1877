package jpeg

import (
	"bytes"
	"image"
	"image/jpeg"
	"reflect"
	"testing"
)

func TestStripsHoldTheSamePixelsAsOneScan(t *testing.T) {
	grey, colour := image.NewGray(image.Rect(0, 0, 1001, 1100)), image.NewNRGBA(image.Rect(0, 0, 33001, 37))
	if !testing.Short() {
		grey = image.NewGray(image.Rect(0, 0, 33001, 250)) // The markers' count of 8 wraps round.
	}
	for i := range grey.Pix {
		grey.Pix[i] = byte(i / 7)
	}
	for i := range colour.Pix {
		if colour.Pix[i] = byte(i / 9 * (i % 4)); i%4 == 3 {
			colour.Pix[i] = 0xff
		}
	}
	for _, img := range []image.Image{grey, colour} {
		var strips, scan bytes.Buffer
		if err := encode(&strips, img); err != nil {
			t.Fatal(err)
		}
		if err := jpeg.Encode(&scan, img, &jpeg.Options{Quality: quality}); err != nil {
			t.Fatal(err)
		}
		if !bytes.Contains(strips.Bytes(), []byte{0xff, restartMarker}) {
			t.Errorf("%T: it was not cut into strips", img)
		}
		got, err := jpeg.Decode(&strips)
		if want, _ := jpeg.Decode(&scan); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%T: the pixels differ, with the error %v", img, err)
		}
	}
}
