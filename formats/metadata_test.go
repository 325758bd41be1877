package formats

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/formats/internal/ifd"
)

func TestPhotographsKeepTheirMetadata(t *testing.T) {
	upright := &Array{Shape: []int{16, 8, 3}}
	for row := range 16 {
		upright.Data = append(upright.Data, slices.Repeat([]float64{float64(16*row) / 255}, 8*3)...)
	}
	for _, from := range []string{"photo.jpg", "photo.png"} {
		for _, to := range []string{"a.jpg", "a.png", "a.tif"} {
			t.Run(from+" "+to, func(t *testing.T) {
				f := mustRead(t, tagged+from)
				wantArray(t, f, upright, jpegTolerance)
				if len(f.Metadata.ICC) != 128 {
					t.Fatalf("a profile of %d bytes", len(f.Metadata.ICC))
				}
				f.Metadata.ICC = append(f.Metadata.ICC, bytes.Repeat([]byte("over several segments"), 7000)...)
				got := roundTrip(t, to, f)
				wantArray(t, got, upright, jpegTolerance)
				m := got.Metadata
				if !bytes.Equal(m.ICC, f.Metadata.ICC) || m.DPI != [2]float64{150, 300} || m.FullScale != 255 || axesOf(got) != "Y16 X8 S3" {
					t.Errorf("a profile of %d bytes, %v dpi, full scale %v, axes %s", len(m.ICC), m.DPI, m.FullScale, axesOf(got))
				}
				record := ifd.Parse(m.EXIF).Record() // big-endian
				for what, want := range map[string]string{
					"model": "Cam\x00", "exposure": "\x00\x00\x00\x01\x00\x00\x00\xfa",
					"width": "\xa0\x02\x00\x04\x00\x00\x00\x01\x00\x00\x00\x08", "height": "\xa0\x03\x00\x03\x00\x00\x00\x01\x00\x10",
				} {
					if !bytes.Contains(record, []byte(want)) {
						t.Errorf("the %s is lost or stale", what)
					}
				}
				if bytes.Contains(m.EXIF, []byte("JFIF")) {
					t.Error("the stale thumbnail is kept")
				}
			})
		}
	}
}

func TestMetadataThatDoesNotSuitIsLeftOut(t *testing.T) {
	f := mustRead(t, tagged+"photo.png")
	f.Metadata.EXIF = append(f.Metadata.EXIF, make([]byte, 1<<16)...)
	copy(f.Metadata.ICC[16:], "CMYK")
	if m := roundTrip(t, "a.jpg", f).Metadata; m.ICC != nil || !bytes.Contains(m.EXIF, []byte("Cam")) {
		t.Errorf("profile %q, EXIF %q", m.ICC, m.EXIF)
	}
}

func TestPixelSizeCrossesToPNG(t *testing.T) {
	f := &File{Array: sampleMatrix, Metadata: &Metadata{Axes: []Axis{{'Y', 4, 2e-7}, {'X', 3, 1e-7}}}}
	if got := axesOf(roundTrip(t, "a.tif", roundTrip(t, "a.png", f))); got != "Y4:2e-07 X3:1e-07" {
		t.Error(got)
	}
}

func TestDamagedMetadataLeavesThePicture(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name, after string
		length      int
	}{
		{"photo.jpg", "Exif\x00\x00", 130}, {"photo.jpg", "ICC_PROFILE", 4}, {"photo.png", "eXIf", 130}, {"photo.png", "iCCP", 30},
		{"imagej.tif", "ImageJ=", 90}, {"imagej.tif", "JIJI", 24}, {"mapped.ome.tif", "<Pixels", 600}, {"shaped.tif", `{"axes"`, 30},
	} {
		sound, want := bytesOf(t, tagged+c.name), mustRead(t, tagged+c.name)
		start := bytes.Index(sound, []byte(c.after)) + len(c.after)
		for range 100 {
			file := slices.Clone(sound)
			for range 2 {
				const likely = "\x00\x01\x05\xff0123456789"
				file[start+random.IntN(c.length)] = likely[random.IntN(len(likely))]
			}
			if want.Format == "png" {
				end := start + int(binary.BigEndian.Uint32(file[start-8:]))
				binary.BigEndian.PutUint32(file[end:], crc32.ChecksumIEEE(file[start-4:end]))
			}
			f, err := decode(c.name, file)
			if err != nil {
				t.Fatalf("%s, damaged after %s: %v", c.name, c.after, err)
			}
			if len(f.Array.Data) != len(want.Array.Data) {
				t.Fatalf("%s: shape %v", c.name, f.Array.Shape)
			}
			wantConsistent(t, f)
			wantWritable(t, f)
		}
	}
}

// wantWritable checks that no metadata that Read returns stops Write.
func wantWritable(t *testing.T, f *File) {
	t.Helper()
	bare := &File{Array: f.Array, Picture: f.Picture}
	for _, extension := range []string{".tif", ".png", ".jpg"} {
		format := formatWithExtension(extension)
		if err := format.encode(io.Discard, f); err != nil && format.encode(io.Discard, bare) == nil {
			t.Fatal(err)
		}
	}
}

func TestWithDepth(t *testing.T) {
	for _, c := range []struct {
		from      int
		fullScale float64
		v         float64
		to        int
		want      float64
	}{
		{16, 65535, 1.5, 32, 98302.5}, {16, 4095, 1, 64, 4095}, {8, 0, 2, 32, 510}, {32, 0, 7, 64, 7},
		{16, 4095, 2, 16, 8190.0 / 65535}, {8, 255, 1, 16, 1}, {16, 65535, 1, 8, 1}, {32, 0, 51, 8, 0.2}, {32, 0, 0.2, 8, 0.2},
	} {
		f := &File{Array: matrix(1, 1, c.v), Picture: &Picture{Depth: c.from}, Metadata: &Metadata{FullScale: c.fullScale}}
		g, err := f.WithDepth(c.to)
		check(t, err)
		got := roundTrip(t, "a.tif", g)
		wantArray(t, got, matrix(1, 1, c.want), 1e-12)
		if got.Picture.Depth != c.to || f.Array.Data[0] != c.v || f.Picture.Depth != c.from || f.Metadata.FullScale != c.fullScale {
			t.Errorf("%+v: depth %d, or the input changed", c, got.Picture.Depth)
		}
	}
	_, err := (&File{Array: sampleMatrix}).WithDepth(12)
	wantError(t, err, "not 12")
}

func TestClipped(t *testing.T) {
	f := &File{Array: matrix(1, 5, -0.1, 0, 1+1e-9, 1.1, 3), Picture: &Picture{}}
	for depth, clips := range map[int][]string{16: {"a.png", "a.jpg", "a.tif", "a.fits.gz"}, 32: {"a.png", "a.jpg"}} {
		f.Picture.Depth = depth
		for _, name := range []string{"a.png", "a.jpg", "a.tif", "a.fits.gz", "a.npy"} {
			var want [2]float64
			if slices.Contains(clips, name) {
				want = [2]float64{0.2, 0.4}
			}
			if below, above := f.Clipped(name); [2]float64{below, above} != want {
				t.Errorf("%s at %d bits: %v and %v, want %v", name, depth, below, above, want)
			}
		}
	}
}
