package formats

import (
	"archive/zip"
	"bytes"
	"io"
	"testing"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// fuzzFormat gives one parser arbitrary bytes, whatever they would be detected as.
func fuzzFormat(f *testing.F, extension string, seeds ...string) {
	for _, pattern := range seeds {
		for _, path := range glob(f, samples+pattern) {
			f.Add(bytesOf(f, path))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) { wantErrorOrConsistent(t, extension, data) })
}

func wantErrorOrConsistent(t *testing.T, extension string, data []byte) {
	src, err := source.New(bytes.NewReader(data), int64(len(data)), source.Limits{MaxBytes: 1 << 20, MaxExpansion: 10})
	if err != nil {
		return
	}
	if parsed, err := formatWithExtension(extension).read(src); err == nil {
		f := fromContent("", parsed)
		wantConsistent(t, f)
		if f.Metadata != nil {
			wantWritable(t, f)
		}
	}
}

func FuzzNpy(f *testing.F)  { fuzzFormat(f, ".npy", "matrix/*.npy", "other/*.npy") }
func FuzzPNG(f *testing.F)  { fuzzFormat(f, ".png", "picture/*.png", "tagged/*.png") }
func FuzzJPEG(f *testing.F) { fuzzFormat(f, ".jpg", "picture/*.jpg", "tagged/*.jpg") }

func FuzzMatrixMarket(f *testing.F) {
	for form := range mtxForms {
		f.Add([]byte("%%MatrixMarket matrix " + form))
	}
	fuzzFormat(f, ".mtx", "matrix/*.mtx*")
}

func FuzzTable(f *testing.F) {
	for form := range tableForms {
		f.Add([]byte(form))
	}
	fuzzFormat(f, ".txt", "matrix/*.txt")
}

// FuzzNpz varies the arrays inside a sound archive, since nearly any change to
// the archive's own bytes would stop at a checksum.
func FuzzNpz(f *testing.F) {
	const between = "\n--\n" // names and contents alternate
	for _, path := range glob(f, samples+"matrix/*.npz") {
		data := bytesOf(f, path)
		archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		check(f, err)
		var parts [][]byte
		for _, member := range archive.File {
			r, err := member.Open()
			check(f, err)
			body, err := io.ReadAll(r)
			check(f, err)
			parts = append(parts, []byte(member.Name), body)
		}
		f.Add(bytes.Join(parts, []byte(between)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		for parts := bytes.Split(data, []byte(between)); len(parts) >= 2; parts = parts[2:] {
			w, err := archive.CreateHeader(&zip.FileHeader{Name: string(parts[0])})
			if err == nil {
				_, err = w.Write(parts[1])
			}
			if err != nil {
				t.Skip(err)
			}
		}
		check(t, archive.Close())
		wantErrorOrConsistent(t, ".npz", file.Bytes())
	})
}
