package formats

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
)

func encodeSeismic(t testing.TB, extension string, f *File) []byte {
	var file bytes.Buffer
	check(t, formatWithExtension(extension).encode(&file, f))
	return file.Bytes()
}

func TestRealSeismicFilesMatchSegyioAndWriteBackUnchanged(t *testing.T) {
	table := testutil.Must(os.ReadFile(testutil.Data(t, "formats/segy/expected.csv")))
	for _, row := range testutil.Must(csv.NewReader(bytes.NewReader(table)).ReadAll())[1:] {
		folder := "formats/segy/"
		if row[0] == "f3.sgy" {
			folder = "geophysics/"
		}
		raw := testutil.Must(os.ReadFile(testutil.Data(t, folder+row[0])))
		f, err := decode("no extension", raw)
		if err != nil {
			t.Errorf("%s: %v", row[0], err)
			continue
		}
		for i, got := range []float64{float64(f.Array.Shape[0]), float64(f.Array.Shape[1]), floats.Sum(f.Array.Data), floats.Max(f.Array.Data)} {
			testutil.Near(t, row[0], got, testutil.Must(strconv.ParseFloat(row[1+i], 64)), 1e-6)
		}
		extension, _ := extensions(row[0])
		again := encodeSeismic(t, extension, f)
		// segyio's SU sample has no interval, which a written file must have.
		if !bytes.Equal(again, raw) && (extension != ".su" || f.Seismic.Interval != 0) {
			t.Errorf("%s does not write back as it was", row[0])
		}
		if row[0] == "f3.sgy" {
			if got := f.Seismic.Trace(19); got.Inline != 112 || got.Crossline != 876 || f.Seismic.Interval != 0.004 || got.X < 6e5 || got.X > 7e5 {
				t.Errorf("F3's trace 19 is %+v at %v s", got, f.Seismic.Interval)
			}
		}
	}
}

func TestSeismicHeadersSurviveNewValuesAndFormats(t *testing.T) {
	raw := encodeSeismic(t, ".sgy", &File{Array: matrix(2, 2, 0, 0, 0, 0), Seismic: &Seismic{Interval: 0.002}})
	raw[3225] = 1 // IBM floats, of which −118.625 is the textbook's example.
	binary.BigEndian.PutUint32(raw[3840:], 0xc276a000)
	binary.BigEndian.PutUint32(raw[3636:], 1250)
	raw[3629] = 2
	f := testutil.Must(decode("x", raw))
	if got := f.Seismic.Trace(0); f.Array.Data[0] != -118.625 || got.Offset != 1250 || !got.Dead || f.Seismic.Trace(9) != (Trace{}) {
		t.Errorf("read %v and %+v", f.Array.Data, got)
	}
	f.Seismic.Revive(0)

	for _, c := range []struct {
		from, to byte
		values   []float64
	}{
		{1, 1, []float64{0.1, -3e20, 16, 0.99999999}}, {3, 3, []float64{-32768, 7, 0, 1}}, {3, 5, []float64{40000, 0, 0, 0}},
		{8, 5, []float64{0.5, 0, 0, 0}}, {16, 5, []float64{-1, 0, 0, 0}}, {7, 7, []float64{-8e6, 0, 0, 1}}, {1, 6, []float64{1e200, 0, 0, 0}},
	} {
		f.Seismic.FileHeader[3225], f.Array.Data = c.from, c.values
		back := testutil.Must(decode("x", encodeSeismic(t, ".sgy", f)))
		testutil.Close(t, "the values", back.Array.Data, c.values, 1e-6)
		if back.Seismic.FileHeader[3225] != c.to || !slices.EqualFunc(back.Seismic.TraceHeaders, f.Seismic.TraceHeaders, bytes.Equal) {
			t.Errorf("%v in format %d came back in format %d, or with other headers", c.values, c.from, back.Seismic.FileHeader[3225])
		}
	}

	f.Array.Data = []float64{1, math.Inf(1), 3, 4}
	su := testutil.Must(decode("x", encodeSeismic(t, ".su", f)))
	back := testutil.Must(decode("x", encodeSeismic(t, ".sgy", su)))
	if got := su.Seismic.Trace(0); su.Format != "su" || got.Offset != 1250 || got.Dead || su.Seismic.Interval != 0.002 ||
		!slices.Equal(back.Array.Data, f.Array.Data) || !bytes.Equal(back.Seismic.TraceHeaders[0], f.Seismic.TraceHeaders[0]) {
		t.Errorf("through SU: %+v and %v", got, back.Array.Data)
	}
}

func TestDamagedSeismicFilesNameTheByte(t *testing.T) {
	good := encodeSeismic(t, ".sgy", &File{Array: matrix(3, 2, 1, 2, 3, 4, 5, 6)})
	with := func(at int, b ...byte) []byte { return slices.Replace(slices.Clone(good), at, at+len(b), b...) }
	for phrase, raw := range map[string][]byte{
		"byte 4096":            good[:len(good)-1],
		"byte 3000":            good[:3000],
		"sample format 4":      with(3225, 4),
		"extended text header": with(3504, 0x7f, 0xff)[:len(good)-1],
		"trace 2 has 9":        with(3848+115, 9),
	} {
		_, err := decode("x.sgy", raw)
		testutil.ErrorSays(t, err, phrase)
	}
}

func FuzzSeismic(f *testing.F) {
	for _, extension := range []string{".sgy", ".su"} {
		f.Add(extension == ".su", encodeSeismic(f, extension, &File{Array: matrix(3, 2, 1, 2, 3, 4, 5, 6)}))
	}
	f.Fuzz(func(t *testing.T, su bool, raw []byte) {
		extension := map[bool]string{true: ".su", false: ".sgy"}[su]
		file, err := decode("x"+extension, raw)
		if err != nil || file.Seismic == nil {
			return
		}
		var written bytes.Buffer
		if formatWithExtension(".sgy").encode(&written, file) != nil {
			return // Too many samples.
		}
		again, err := decode("x.sgy", written.Bytes())
		if err == nil && again.Format == "segy" && !slices.Equal(again.Array.Shape, file.Array.Shape) {
			t.Errorf("%v came back as %v", file.Array.Shape, again.Array.Shape)
		}
	})
}
