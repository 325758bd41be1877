package formats

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestTIFFAndBMPMatchTheirWriters(t *testing.T) {
	for _, path := range glob(t, samples+"stack/*.npy") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			name := strings.TrimSuffix(path, ".npy")
			wantArray(t, mustRead(t, name), mustRead(t, path).Array, 0)
			_, err := decode(name, bytesOf(t, name)[:60])
			wantError(t, err, "byte ")
		})
	}
}

func TestRealTIFFAndFITSHoldThePicture(t *testing.T) {
	folder := testutil.Data(t, "formats/images")
	want := mustRead(t, folder+"/gray8.png").Array
	for _, name := range []string{"float32.fits", "uint16-bzero.fits", "float32.tif", "gray16-bigendian.tif", "gray8-lzw.TIFF"} {
		wantArray(t, mustRead(t, folder+"/"+name), want, 1e-7)
	}
	five := &Array{Shape: []int{5, 48, 64}}
	for range 5 {
		five.Data = append(five.Data, want.Data...)
	}
	wantArray(t, mustRead(t, folder+"/stack-5-pages.tif"), five, 0)
}

func TestStacksAndColourStayApart(t *testing.T) {
	data := make([]float64, 54)
	for i := range data {
		data[i] = float64(i) / 255
	}
	for _, name := range []string{"a.tif", "a.fits"} {
		for _, depth := range []int{8, 16, 32, 64} {
			for _, c := range []struct {
				channels int
				shape    []int
			}{{1, []int{3, 6, 3}}, {3, []int{3, 6, 3}}, {3, []int{3, 2, 3, 3}}} {
				want := &File{Array: &Array{c.shape, data}, Picture: &Picture{Channels: c.channels, Depth: depth}}
				if name == "a.tif" {
					want.Picture.Alpha = data[:len(data)/c.channels]
				}
				got := roundTrip(t, name, want)
				wantArray(t, got, want.Array, 1e-7)
				wantArray(t, &File{Array: vector(got.Picture.Alpha...)}, vector(want.Picture.Alpha...), 1e-7)
				if got.Picture.Channels != c.channels || got.Picture.Depth != depth {
					t.Errorf("%s, %v at %d bits: got %+v", name, c, depth, got.Picture)
				}
			}
		}
	}
	stack := &File{Array: &Array{[]int{3, 6, 3}, data}, Picture: &Picture{Channels: 1}}
	wantError(t, Write(filepath.Join(t.TempDir(), "a.png"), stack), "stack")
}

func fitsExtension() []byte {
	var file []byte
	for _, header := range []string{"SIMPLE=T BITPIX=8 NAXIS=0", "XTENSION='IMAGE' BITPIX=16 NAXIS=2 NAXIS1=2 NAXIS2=1 BSCALE=5D-1 BZERO=10 BLANK=7"} {
		var cards []byte
		for card := range strings.FieldsSeq(header) {
			key, value, _ := strings.Cut(card, "=")
			cards = fmt.Appendf(cards, "%-8s= %-70s", key, value)
		}
		file = fmt.Appendf(file, "%-2880s", string(cards)+"END")
	}
	return append(file, 0xff, 0xfe, 0, 7)
}

func TestFITSExtensionIsScaled(t *testing.T) {
	f, err := decode("a", fitsExtension())
	check(t, err)
	if v := f.Array.Data; len(v) != 2 || v[0] != 9 || !math.IsNaN(v[1]) {
		t.Errorf("got %v, want [9 NaN]", v)
	}
	_, err = decode("a", bytes.Replace(fitsExtension(), []byte("NAXIS2  = 1        "), []byte("NAXIS2  = 999999999"), 1))
	wantError(t, err, "byte 2880", "truncated")
}

func FuzzTIFF(f *testing.F) { fuzzFormat(f, ".tif", "stack/*.tif", "tagged/*.tif") }
func FuzzBMP(f *testing.F)  { fuzzFormat(f, ".bmp", "stack/*.bmp") }
func FuzzFITS(f *testing.F) {
	f.Add(fitsExtension())
	fuzzFormat(f, ".fits")
}
