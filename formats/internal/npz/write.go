package npz

import (
	"archive/zip"
	"io"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/npy"
)

type part struct {
	name  string
	write func(io.Writer) error
}

// Write stores a sparse matrix as scipy.sparse.save_npz does and an array as
// numpy.savez does. Nothing is compressed: floats gain little by it, and a
// regular matrix could shrink so far as to be refused on reading.
func Write(w io.Writer, f *content.File) error {
	parts := []part{{"arr_0", func(w io.Writer) error { return npy.Write(w, f) }}}
	if f.Sparse != nil {
		parts = sparseParts(f.Sparse)
	}
	archive := zip.NewWriter(w)
	for _, p := range parts {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: p.name + ".npy", Method: zip.Store})
		if err != nil {
			return err
		}
		if err := p.write(member); err != nil {
			return err
		}
	}
	return archive.Close()
}

func sparseParts(a *sparse.CSR) []part {
	m := a.RawMatrix()
	return []part{
		{"format", func(w io.Writer) error {
			if err := npy.WriteHeader(w, "|S3"); err != nil {
				return err
			}
			_, err := io.WriteString(w, "csr")
			return err
		}},
		{"shape", func(w io.Writer) error { return npy.WriteInts(w, []int{m.I, m.J}) }},
		{"indptr", func(w io.Writer) error { return npy.WriteInts(w, m.Indptr) }},
		{"indices", func(w io.Writer) error { return npy.WriteInts(w, m.Ind) }},
		{"data", func(w io.Writer) error { return npy.WriteFloats(w, m.Data, len(m.Data)) }},
	}
}
