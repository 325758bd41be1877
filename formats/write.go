package formats

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/cauchy/cauchy/formats/internal/tiff"
	"github.com/cauchy/cauchy/internal/atomicfile"
)

var omeName = regexp.MustCompile(`(?i)\.ome\.tiff?(\.gz)?$`)

// Write writes f in the format that path's extension names, compressed if .gz
// follows it. The file is written under a temporary name and then renamed, so a
// failure leaves an older one whole.
//
// Pictures are clipped to 0..1. A PNG has 8 bits a sample if f.Picture says so
// and otherwise 16. A sparse matrix is made dense for a format that needs it.
// [File.WithDepth] picks another depth, and [File.Clipped] tells what would be lost.
// A name that ends in .ome.tif gives OME-TIFF.
func Write(path string, f *File) error {
	format, err := formatToWrite(path)
	if err != nil {
		return err
	}
	if format.name == "tiff" && omeName.MatchString(path) {
		format = copyOf(format)
		format.write = tiff.WriteOME
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if _, compression := extensions(path); compression == "" {
			return format.encode(w, f)
		}
		packer := gzip.NewWriter(w)
		if err := format.encode(packer, f); err != nil {
			return err
		}
		return packer.Close()
	})
}

func (format *format) encode(w io.Writer, f *File) error {
	if err := f.validate(); err != nil {
		return err
	}
	if f.Sparse != nil && !format.holdsSparse {
		array, err := f.dense()
		if err != nil {
			return err
		}
		f = &File{Array: array}
	}
	return format.write(w, f.toContent())
}

// CheckOutput reports what would stop [Write] whatever the data: an unknown
// extension, or a folder that is missing or not writable. It also refuses a path
// that is one of the inputs under any name. It changes nothing.
func CheckOutput(path string, inputs ...string) error {
	if output, err := os.Stat(path); err == nil {
		for _, input := range inputs {
			file, _ := splitMember(input)
			if info, err := os.Stat(file); err == nil && os.SameFile(output, info) {
				return fmt.Errorf("cannot write %s: it would overwrite the input %s", path, input)
			}
		}
	}
	if _, err := formatToWrite(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}
