package formats

import (
	"os"
	"path/filepath"
	"testing"
)

func pictureSamples(t *testing.T) []string {
	return append(glob(t, samples+"picture/*.png"), glob(t, samples+"picture/*.jpg")...)
}

// pillowReading loads 16-bit levels as 0..1.
func pillowReading(t *testing.T, path string) *Array {
	a := mustRead(t, path).Array
	for i := range a.Data {
		a.Data[i] /= 0xffff
	}
	return a
}

// jpegTolerance allows for decoders' rounding differently.
const jpegTolerance = 3.0 / 255

func TestPicturesMatchPillow(t *testing.T) {
	for _, path := range pictureSamples(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			f, tolerance := mustRead(t, path), 0.0
			if f.Format == "jpeg" {
				tolerance = jpegTolerance
			}
			wantArray(t, f, pillowReading(t, path+".npy"), tolerance)
			shape := f.Array.Shape
			if f.Picture.Channels*shape[0]*shape[1] != len(f.Array.Data) || (f.Picture.Depth == 16) != (filepath.Base(path) == "grey16.png") {
				t.Errorf("%d channels of %d bits", f.Picture.Channels, f.Picture.Depth)
			}
			if _, err := os.Stat(path + ".alpha.npy"); err == nil {
				wantArray(t, &File{Array: &Array{shape[:2], f.Picture.Alpha}}, pillowReading(t, path+".alpha.npy"), 0)
			} else if f.Picture.Alpha != nil {
				t.Error("an opaque picture has alpha")
			}
		})
	}
}

func TestPNGRoundTrip(t *testing.T) {
	for _, name := range []string{"grey8.png", "grey16.png", "rgb.png", "rgba.png"} {
		want := mustRead(t, samples+"picture/"+name)
		got := roundTrip(t, name, want)
		wantArray(t, got, want.Array, 0)
		wantArray(t, &File{Array: vector(got.Picture.Alpha...)}, vector(want.Picture.Alpha...), 0)
		if got.Picture.Depth != want.Picture.Depth {
			t.Errorf("%s: depth %d, want %d", name, got.Picture.Depth, want.Picture.Depth)
		}
	}
}

func TestGreyWithAlphaStaysGrey(t *testing.T) {
	for _, depth := range []int{8, 16} {
		want := mustRead(t, samples+"picture/grey-alpha.png")
		want.Picture.Depth = depth
		got := roundTrip(t, "a.png", want)
		wantArray(t, got, want.Array, 0)
		wantArray(t, &File{Array: vector(got.Picture.Alpha...)}, vector(want.Picture.Alpha...), 0)
	}
}

func TestPicturesAreClippedAndRounded(t *testing.T) {
	f := &File{Array: matrix(1, 3, -1, 0.123456, 2)}
	wantArray(t, roundTrip(t, "a.png", f), matrix(1, 3, 0, 0.123456, 1), 0.5/0xffff)
	grey := mustRead(t, samples+"picture/grey8.png")
	wantArray(t, roundTrip(t, "a.JPG", grey), grey.Array, jpegTolerance)
}
