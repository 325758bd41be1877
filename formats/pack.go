package formats

import (
	"io"
	"path/filepath"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/mtx"
	"github.com/cauchy/cauchy/formats/internal/packed"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/atomicfile"
)

// Pack writes the matrix in the file in to the file out, for [OpenPacked].
//
// A Matrix Market coordinate file of any size and order is packed in at most
// about 400 MB of memory, and less where the process has less; its entries then
// wait in a temporary file beside out, at 16 bytes each. A file of any other
// format is read whole, and any right-hand side in it is left behind.
func Pack(in, out string) error { return Limits{}.Pack(in, out) }

// Pack is the function [Pack] within these limits.
func (l Limits) Pack(in, out string) error {
	if err := CheckOutput(out, in); err != nil {
		return err
	}
	return atomicfile.Write(out, func(w io.Writer) error {
		_, err := l.readWith(in, func(f *format, src *source.Source) (*content.File, error) {
			return new(content.File), packed.Pack(w, filepath.Dir(out), min(src.MaxBytes/8, 256<<20), func(to *packed.Sorter) error {
				if f.name == "mtx" {
					return mtx.Stream(src, to)
				}
				whole, err := f.read(src)
				if err != nil {
					return err
				}
				return whole.Stream(to)
			})
		})
		return err
	})
}
