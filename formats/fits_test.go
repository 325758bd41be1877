package formats

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	fitsSamples = "testdata/fits/"
	mosaic      = fitsSamples + "mosaic.fits.gz"
)

func gunzipped(t testing.TB, path string) []byte {
	t.Helper()
	r, err := gzip.NewReader(bytes.NewReader(bytesOf(t, path)))
	check(t, err)
	data, err := io.ReadAll(r)
	check(t, err)
	return data
}

// fitsUnit makes a header of KEY=VALUE words and appends the data.
func fitsUnit(header string, data []byte) []byte {
	var cards []byte
	for card := range strings.FieldsSeq(header) {
		key, value, _ := strings.Cut(card, "=")
		cards = fmt.Appendf(cards, "%-8s= %-70s", key, value)
	}
	cards = append(cards, "END"...)
	padding := func(b []byte) int { return (2880 - len(b)%2880) % 2880 }
	return slices.Concat(cards, bytes.Repeat([]byte(" "), padding(cards)), data, make([]byte, padding(data)))
}

func keysOf(header []string) string {
	var keys []string
	for _, card := range header {
		keys = append(keys, strings.TrimSpace(card[:min(len(card), 8)]))
	}
	return strings.Join(keys, " ")
}

func wantCounts(t *testing.T, f *File, want *Array) {
	t.Helper()
	if !slices.Equal(f.Array.Shape, want.Shape) {
		t.Fatalf("shape %v, want %v", f.Array.Shape, want.Shape)
	}
	for i, v := range f.Array.Data {
		if scale := f.Metadata.FullScale; scale > 0 {
			v = math.Round(v * scale)
		}
		if w := want.Data[i]; v != w && (!math.IsNaN(v) || !math.IsNaN(w)) {
			t.Fatalf("element %d is %v, want %v", i, v, w)
		}
	}
}

func TestFITSTilesMatchTheirWriters(t *testing.T) {
	for _, path := range glob(t, fitsSamples+"*.fz.gz") {
		name := strings.TrimSuffix(filepath.Base(path), ".fz.gz")
		t.Run(name, func(t *testing.T) {
			f := mustRead(t, path)
			wantCounts(t, f, mustRead(t, fitsSamples+"expected.npz:"+name).Array)
			if keys := strings.ReplaceAll(keysOf(f.Metadata.Header), " HISTORY", ""); keys != "OBJECT ZD" {
				t.Errorf("the header has %s", keys)
			}
		})
	}
}

// tiledFile has one tile of 2 × 1 pixels, in a table with the given columns.
func tiledFile(keys string, row, heap []byte) []byte {
	return append(fitsUnit("SIMPLE=T BITPIX=8 NAXIS=0", nil), fitsUnit(fmt.Sprintf("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=%d NAXIS2=1 PCOUNT=%d "+
		"ZIMAGE=T ZCMPTYPE='RICE_1' ZBITPIX=-32 ZNAXIS=2 ZNAXIS1=2 ZNAXIS2=1 %s", len(row), len(heap), keys), slices.Concat(row, heap))...)
}

func bigEndian(t *testing.T, values ...any) (b []byte) {
	for _, v := range values {
		var err error
		b, err = binary.Append(b, binary.BigEndian, v)
		check(t, err)
	}
	return b
}

func TestFITSRareColumns(t *testing.T) {
	const packed = "TTYPE1='COMPRESSED_DATA' "
	for name, file := range map[string][]byte{
		"uncompressed": tiledFile(packed+"TFIELDS=2 TFORM1='1PB' TTYPE2='UNCOMPRESSED_DATA' TFORM2='1PE(2)'",
			bigEndian(t, []int32{0, 0, 2, 0}), bigEndian(t, []float32{2.5, float32(math.NaN())})),
		"blank in a column, scale in the header, a gap before the heap": tiledFile(
			packed+"TFIELDS=2 TFORM1='1QB' TTYPE2='ZBLANK' TFORM2='J' ZCMPTYPE='NOCOMPRESS' ZSCALE=0.5 ZZERO=1 THEAP=24",
			bigEndian(t, []int64{8, 0}, int32(-9)), bigEndian(t, []int32{77, 3, -9})),
		"mask": tiledFile(packed+"TFIELDS=2 TFORM1='PB' TTYPE2='NULL_PIXEL_MASK' TFORM2='PB' ZCMPTYPE='NOCOMPRESS' ZMASKCMP='NOCOMPRESS'",
			bigEndian(t, []int32{8, 0, 2, 8}), bigEndian(t, []float32{2.5, 4}, []byte{0, 1})),
	} {
		t.Run(name, func(t *testing.T) {
			f, err := decode("", file)
			check(t, err)
			wantCounts(t, f, matrix(1, 2, 2.5, math.NaN()))
		})
	}
}

func TestFITSBadTiles(t *testing.T) {
	for keys, cause := range map[string]string{
		"":                          "tile 1: the compressed data are corrupt",
		"ZCMPTYPE='HCOMPRESS_1'":    "corrupt",
		"ZCMPTYPE='PLIO_1'":         "corrupt",
		"ZCMPTYPE='GZIP_1'":         "corrupt",
		"ZCMPTYPE='BZIP2_1'":        "unknown tile compression",
		"ZBITPIX=-32":               "cannot hold",
		"ZSCALE=1 ZQUANTIZ='OTHER'": "ZQUANTIZ",
		"ZTILE1=0":                  "ZTILE1",
		"ZTILE1=1":                  "2 tiles",
		"PCOUNT=2":                  "outside the heap",
		"TFORM1='1QB'":              "do not add up",
		"TTYPE1='OTHER'":            "no data",
		"ZNAXIS1=70000000":          "over the limit",
	} {
		var err error
		file := tiledFile("TFIELDS=1 TTYPE1='COMPRESSED_DATA' TFORM1='1PB' ZBITPIX=32 "+keys, bigEndian(t, []int32{3, 0}), []byte{1, 2, 3})
		if n := allocated(func() { _, err = decode("", file) }); n > 8<<20 {
			t.Errorf("%s: allocated %d bytes", keys, n)
		}
		wantError(t, err, "byte 2880", cause)
	}
	if _, err := (Limits{MaxBytes: 50000}).Read(fitsSamples + "dither-long.fz.gz"); !errors.Is(err, ErrLimit) {
		t.Errorf("got %v, want ErrLimit", err)
	}
}

func TestFITSPicksAnExtension(t *testing.T) {
	for member, want := range map[string]float64{
		"": 1000, ":1": 1000, ":sci": 1000, "[SCI,1]": 1000, ":3": 2000, "[3]": 2000, ":SCI,2": 2000, "[sci, 2]": 2000, ":WHT": 5,
	} {
		wantCounts(t, mustRead(t, mosaic+member), matrix(2, 3, slices.Repeat([]float64{want}, 6)...))
	}
	for member, cause := range map[string]string{
		":0": "0 is no image", ":CAT": "CAT is no image", ":5": "no extension 5", "[SCI,3]": `is named "SCI,3"`, "[1:2,1:2]": "is named",
	} {
		_, err := Read(mosaic + member)
		wantError(t, err, cause, "0 (no data), 1 SCI,1 (2 × 3), 2 CAT (a table), 3 SCI,2 (2 × 3), 4 WHT (2 × 3)", "FILE.fits:1")
	}
	wantError(t, CheckOutput(mosaic, mosaic+"[1]"), "overwrite")

	groups := fitsUnit("SIMPLE=T BITPIX=16 NAXIS=2 NAXIS1=0 NAXIS2=3 GROUPS=T PCOUNT=2 GCOUNT=300", make([]byte, 3000))
	f, err := decode("", append(groups, fitsUnit("XTENSION='IMAGE' BITPIX=16 NAXIS=1 NAXIS1=1", []byte{0, 9})...))
	check(t, err)
	wantCounts(t, f, vector(9))
}

func TestFITSHeaderIsInheritedAndKept(t *testing.T) {
	f := mustRead(t, mosaic+":3")
	const want = "TELESCOP OBJECT CONTINUE HIERARCH HISTORY EXTNAME EXTVER EXPTIME CTYPE1 CTYPE2 CDELT1 BUNIT COMMENT"
	if keys := keysOf(f.Metadata.Header); keys != want {
		t.Errorf("the header has %s, want %s", keys, want)
	}
	if got := roundTrip(t, "a.fits", f); !slices.Equal(got.Metadata.Header, f.Metadata.Header) || got.Picture.Depth != 16 {
		t.Errorf("got %q at %d bits", got.Metadata.Header, got.Picture.Depth)
	}
	for keys, want := range map[string]string{"NAXIS=0|": "GAIN", "NAXIS=0|INHERIT=F": "", "NAXIS=1 NAXIS1=1|": "", "NAXIS=1 NAXIS1=1|INHERIT=T": "GAIN"} {
		first, second, _ := strings.Cut(keys, "|")
		file := append(fitsUnit("SIMPLE=T BITPIX=8 GAIN=2 "+first, make([]byte, strings.Count(first, "NAXIS1"))),
			fitsUnit("XTENSION='IMAGE' BITPIX=8 NAXIS=1 NAXIS1=1 "+second, []byte{0})...)
		f, err := Limits{}.decode(bytes.NewReader(file), int64(len(file)), "", "1", parseWhole)
		check(t, err)
		if got := keysOf(f.Metadata.Header); got != want {
			t.Errorf("%s: the header has %q, want %q", keys, got, want)
		}
	}
}

func TestFITSWritesOnlyValidCards(t *testing.T) {
	history := strings.Repeat("deblurred ", 20) + "à\nla"
	f := &File{Array: matrix(1, 2, 3, 4), Metadata: &Metadata{Header: []string{"BSCALE  = 7", "NAXIS1  = 9", "END", "HISTORY " + history}}}
	got := roundTrip(t, "a.fits", f)
	wantCounts(t, got, f.Array)
	if text := strings.ReplaceAll(strings.Join(got.Metadata.Header, " "), "HISTORY ", ""); text != strings.Repeat("deblurred ", 20)+"? la" {
		t.Errorf("got %q", got.Metadata.Header)
	}
	f.Metadata.Header = []string{"OBJECT  = '" + history + "'"}
	wantError(t, Write(filepath.Join(t.TempDir(), "a.fits"), f), "OBJECT", "80 characters")
}

func TestFITSAsFloatsKeepsCountsAndHeader(t *testing.T) {
	for _, counts := range []float64{1e6, -40, math.NaN()} {
		f := mustRead(t, mosaic)
		f.Array.Data[0] = counts / f.Metadata.FullScale
		floats, err := f.WithDepth(32)
		check(t, err)
		got := roundTrip(t, "a.fits", floats)
		wantCounts(t, got, matrix(2, 3, counts, 1000, 1000, 1000, 1000, 1000))
		if !slices.Equal(got.Metadata.Header, f.Metadata.Header) {
			t.Errorf("got %q", got.Metadata.Header)
		}
	}
}

func TestFITSAxes(t *testing.T) {
	for keys, want := range map[string]string{
		"NAXIS=2":                                             "Y2 X4",
		"NAXIS=3 NAXIS3=3":                                    "Z3 Y2 X4",
		"NAXIS=3 NAXIS3=3 CTYPE3='RGB'":                       "Y2 X4 S3",
		"NAXIS=3 NAXIS3=3 CTYPE1='RA---TAN'":                  "T3 Y2 X4",
		"NAXIS=3 NAXIS3=3 CTYPE3='WAVE-LOG' CUNIT3='m'":       "C3 Y2 X4",
		"NAXIS=4 NAXIS3=3 NAXIS4=2":                           "T2 Z3 Y2 X4",
		"NAXIS=4 NAXIS3=3 NAXIS4=2 CTYPE3='RGB'":              "Z2 Y2 X4 S3",
		"NAXIS=4 NAXIS3=3 NAXIS4=2 CTYPE3='UTC'":              "Z2 T3 Y2 X4",
		"NAXIS=4 NAXIS3=1 NAXIS4=1 CTYPE3='FREQ'":             "Y2 X4",
		"NAXIS=4 NAXIS3=3 NAXIS4=2 CTYPE3=FREQ CTYPE4=STOKES": "T2 C3 Y2 X4",
		"NAXIS=2 CUNIT1='deg' CDELT1=1 CUNIT2='mm' CDELT2=-2": "Y2@0.002 X4",
		"NAXIS=2 CUNIT1='m' CUNIT2='m' CD1_1=3 CD2_1=4":       "Y2 X4@5",
	} {
		file := fitsUnit("SIMPLE=T BITPIX=16 NAXIS1=4 NAXIS2=2 "+keys, make([]byte, 96))
		f, err := decode("", file)
		check(t, err)
		for _, f := range []*File{f, roundTrip(t, "a.fits", f)} {
			if got := describeFITSAxes(f); got != want {
				t.Errorf("%s: got %s, want %s", keys, got, want)
			}
		}
	}
}

func describeFITSAxes(f *File) string {
	var words []string
	for _, axis := range f.Metadata.Axes {
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%c%d@%.6g", axis.Name, axis.Size, axis.Step), "@0"))
	}
	return strings.Join(words, " ")
}

func TestFITSKeepsAxesOfLengthOne(t *testing.T) {
	f, err := decode("", fitsUnit("SIMPLE=T BITPIX=16 NAXIS=4 NAXIS1=2 NAXIS2=2 NAXIS3=1 NAXIS4=1", make([]byte, 8)))
	check(t, err)
	if keys := keysOf(roundTrip(t, "a.fits", f).Metadata.Header); keys != "NAXIS3 NAXIS4" {
		t.Errorf("the header has %s", keys)
	}
}

func TestFITSKeepsAHyperstack(t *testing.T) {
	f := &File{Array: &Array{[]int{8, 1, 3}, randomValues(24)}, Picture: &Picture{Channels: 1, Depth: 64},
		Metadata: &Metadata{Axes: []Axis{{'T', 2, 0.5}, {'Z', 2, 3e-7}, {'C', 2, 0}, {'Y', 1, 6.5e-8}, {'X', 3, 6.5e-8}}}}
	got := roundTrip(t, "a.fits", f)
	wantArray(t, got, &Array{[]int{2, 2, 2, 1, 3}, f.Array.Data}, 0)
	if describeFITSAxes(got) != describeFITSAxes(f) {
		t.Errorf("got %s", describeFITSAxes(got))
	}
}

func FuzzFITSTiles(f *testing.F) {
	for _, path := range glob(f, fitsSamples+"*.gz") {
		f.Add(gunzipped(f, path))
	}
	fuzzFormat(f, ".fits")
}
