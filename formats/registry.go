package formats

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// A format is one row of the registry.
type format struct {
	name       string
	extensions []string
	// detect recognises the start of a file. It is nil if there is no signature.
	detect func(head []byte) bool
	read   func(*source.Source) (*content.File, error)
	// write is nil if the format is only read.
	write       func(io.Writer, *content.File) error
	holdsSparse bool // write takes a sparse matrix as it is
	hasMembers  bool // read understands FILE:NAME
	isText      bool
}

// registry lists the formats in the order of detection: those with the surest
// signatures first.
var registry = slices.Concat(pictureFormats, arrayFormats, seismicFormats)

func formatToRead(head []byte, path string) (*format, error) {
	for i, f := range registry {
		if f.detect != nil && f.detect(head) {
			return &registry[i], nil
		}
	}
	extension, _ := extensions(path)
	named := formatWithExtension(extension)
	// Any other text is a table. But a Matrix Market file that has lost its banner
	// would pass for one, so the extension of a text format comes first.
	if text.Detect(head) && (named == nil || !named.isText) {
		return formatWithExtension(".txt"), nil
	}
	if named != nil {
		return named, nil
	}
	var names []string
	for _, f := range registry {
		if !slices.Contains(names, f.name) {
			names = append(names, f.name)
		}
	}
	return nil, fmt.Errorf("unknown format; the readable ones are %s", strings.Join(names, ", "))
}

func formatToWrite(path string) (*format, error) {
	extension, compression := extensions(path)
	if f := formatWithExtension(extension); f != nil && f.write != nil && compression != ".bz2" {
		return f, nil
	}
	var known []string
	for _, f := range registry {
		if f.write != nil {
			known = append(known, f.extensions...)
		}
	}
	return nil, fmt.Errorf("cannot write %s: the extension must be one of %s, with or without .gz", path, strings.Join(known, " "))
}

func formatWithExtension(extension string) *format {
	for i, f := range registry {
		if slices.Contains(f.extensions, extension) {
			return &registry[i]
		}
	}
	return nil
}

// extensions splits "A.MTX.gz" into ".mtx" and ".gz".
func extensions(path string) (format, compression string) {
	path = strings.ToLower(path)
	last := filepath.Ext(path)
	if last == ".gz" || last == ".bz2" {
		return filepath.Ext(strings.TrimSuffix(path, last)), last
	}
	return last, ""
}
