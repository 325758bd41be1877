package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cauchy/cauchy/formats/internal/npy"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestMatrixSamples(t *testing.T) {
	for _, path := range glob(t, samples+"matrix/*") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			wantArray(t, mustRead(t, path), sampleMatrix, 0)
			data := bytesOf(t, path)

			f, err := Limits{}.decode(iotest.OneByteReader(bytes.NewReader(data)), source.UnknownSize, "pipe", "", parseWhole)
			check(t, err)
			wantArray(t, f, sampleMatrix, 0)

			if !strings.HasSuffix(path, ".bz2") {
				f, err = decode("misnamed.PNG", gzipped(t, data))
				check(t, err)
				wantArray(t, f, sampleMatrix, 0)
			}
		})
	}
}

func TestNumPyArrays(t *testing.T) {
	cube := &Array{Shape: []int{2, 3, 4}}
	for v := -12.0; v < 12; v++ {
		cube.Data = append(cube.Data, v)
	}
	for name, want := range map[string]*Array{
		"cube-fortran.npy": cube,
		"half.npy":         vector(-2.5, 0x1p-24, 65504, math.Inf(-1)),
		"bool.npy":         vector(1, 0),
		"pair.npz:A":       sampleMatrix,
		"pair.npz:b":       vector(7, 6, 19, 33),
	} {
		t.Run(name, func(t *testing.T) { wantArray(t, mustRead(t, samples+"other/"+name), want, 0) })
	}
}

func TestReadErrorsNameFileAndCause(t *testing.T) {
	for name, cause := range map[string]string{
		"complex.npy": "imaginary",
		"object.npy":  "pickled",
		"fields.npy":  "named fields",
		"pair.npz":    "holds A, b; pick one",
		"pair.npz:c":  `no array is named "c"`,
		"bool.npy:x":  "no named arrays",
		"absent.npy":  "",
		".":           "",
	} {
		_, err := Read(samples + "other/" + name)
		wantError(t, err, name+": ", cause)
	}
	if _, err := Read(samples + "absent"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v, want os.ErrNotExist", err)
	}
	_, err := decode("a.bin", "\x00\x01\x02\x03")
	wantError(t, err, "unknown format")
	_, err = decode("a.txt", "")
	wantError(t, err, "empty")
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for _, name := range []string{"matrix/version3.npy", "matrix/csr.npz", "matrix/coordinate.mtx.bz2", "picture/rgba.png", "picture/turned6.jpg"} {
		data := bytesOf(t, samples+name)
		for n := 8; n < len(data); n += 7 {
			_, err := decode(name, data[:n])
			wantError(t, err, "byte ", "truncated")
		}
	}
}

func TestChecksumsAreVerified(t *testing.T) {
	var large bytes.Buffer // Incompressible, so that its end lies past the trial unpacking.
	check(t, npy.WriteFloats(&large, randomValues(50000), 50000))
	packed := gzipped(t, large.Bytes())
	packed[len(packed)-6] ^= 1
	_, err := decode("a.npy.gz", packed)
	wantError(t, err, "checksum")

	archive := bytesOf(t, samples+"matrix/bsr.npz")
	archive[bytes.Index(archive, binary.LittleEndian.AppendUint64(nil, math.Float64bits(7)))] ^= 1
	_, err = decode("a.npz", archive)
	wantError(t, err, "data.npy", "checksum")
}

func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestRefusedBeforeAllocating(t *testing.T) {
	var hugeNpy bytes.Buffer
	check(t, npy.WriteHeader(&hugeNpy, "<f8", 1<<30, 1<<30, 1<<30))
	hugePNG := bytesOf(t, samples+"picture/grey8.png")
	copy(hugePNG[16:], "\x00\x01\x00\x00\x00\x01\x00\x00")
	hugeJPEG := bytesOf(t, samples+"picture/turned1.jpg")
	copy(hugeJPEG[bytes.Index(hugeJPEG, []byte("\xff\xc0"))+5:], "\xff\xff\xff\xff")
	for name, c := range map[string]struct {
		data  []byte
		cause string
	}{
		"npy":     {hugeNpy.Bytes(), "header calls for"},
		"npy.gz":  {gzipped(t, hugeNpy.Bytes()), "MaxExpansion"},
		"png":     {hugePNG, "header calls for"},
		"jpeg":    {hugeJPEG, "header calls for"},
		"entries": {[]byte(banner + "9 9 1000000000\n1 1 1\n"), "header calls for"},
		"rows":    {[]byte(banner + "100000000 9 1\n1 1 1\n"), "MaxExpansion"},
		"bzip2":   {bytesOf(t, samples+"other/bomb.bz2"), "MaxExpansion"},
		"gzip":    {bytes.Repeat(gzipped(t, bytes.Repeat([]byte("0\n"), 1<<19)), 100), "MaxExpansion"},
	} {
		var err error
		if n := allocated(func() { _, err = decode(name, c.data) }); n > 8<<20 {
			t.Errorf("%s: allocated %d bytes", name, n)
		}
		wantError(t, err, c.cause)
	}
}

func TestAMaskIsNoBomb(t *testing.T) {
	header := bytesOf(t, samples+"picture/rgb.png")[:33]
	// Each file is just long enough for its pixels, and then turns out to be damaged.
	for side, refused := range map[uint32]bool{3500: false, 8000: false, 8001: true, 20000: true} {
		binary.BigEndian.PutUint32(header[16:], side)
		binary.BigEndian.PutUint32(header[20:], side)
		data := slices.Concat(header, make([]byte, 3*side*side/1000))
		_, err := Limits{MaxBytes: 1 << 40}.decode(bytes.NewReader(data), int64(len(data)), "", "", parseWhole)
		if errors.Is(err, ErrLimit) != refused {
			t.Errorf("%d pixels square: got %v", side, err)
		}
	}
}

func TestLimitsAreAdjustable(t *testing.T) {
	for _, path := range append(glob(t, samples+"matrix/*"), samples+"picture/rgb.png", samples+"picture/cmyk.jpg") {
		if _, err := (Limits{MaxBytes: 64}).Read(path); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: got %v, want ErrLimit", path, err)
		}
	}
	wide := banner + "1 10000000 1\n1 1 1\n"
	if _, err := decode("", wide); !errors.Is(err, ErrLimit) {
		t.Errorf("got %v, want ErrLimit", err)
	}
	_, err := Limits{MaxExpansion: 1e7}.decode(strings.NewReader(wide), int64(len(wide)), "", "", parseWhole)
	check(t, err)
}

// Comparing two sizes leaves out the buffers, which do not grow.
func TestMemoryIsWithinTwiceTheResult(t *testing.T) {
	if testutil.Race() {
		t.Skip("the race detector makes regexp drop and remake its pooled buffers at random")
	}
	const extra, slack = 130000, 256 << 10
	small, large := largeFiles(t, extra), largeFiles(t, 2*extra)
	for name, bytesPerValue := range map[string]float64{"npy": 8, "csv": 8.8, "mtx": 16.8} {
		cost := func(data []byte) float64 {
			return float64(allocated(func() {
				_, err := decode(name, data)
				check(t, err)
			}))
		}
		if used := cost(large[name]) - cost(small[name]); used > 2*bytesPerValue*extra+slack {
			t.Errorf("%s: %.1f bytes a value for a result of %v", name, used/extra, bytesPerValue)
		}
	}
}

func TestVector(t *testing.T) {
	for _, text := range []string{"1\n0\n3\n", "1 0 3\n", banner + "3 1 2\n1 1 1\n3 1 3\n"} {
		f, err := decode("", text)
		check(t, err)
		if v, err := f.Vector(); err != nil || !slices.Equal(v, []float64{1, 0, 3}) {
			t.Errorf("%q: got %v, %v", text, v, err)
		}
	}
	_, err := (&File{Array: sampleMatrix}).Vector()
	wantError(t, err, "shape [4 3]")
}
