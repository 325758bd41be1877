// Package npz reads and writes NumPy's .npz archives, among them the sparse
// matrices of scipy.sparse.save_npz.
package npz

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/npy"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Detect reports whether head starts a zip archive.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

// Read returns the array that src.Member names, or else the archive's sparse
// matrix or its only array.
func Read(src *source.Source) (*content.File, error) {
	a, err := openArchive(src)
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(a.files))
	switch {
	case len(names) == 0:
		return nil, errors.New("a zip archive with no NumPy arrays; unpack it or, if it is a spreadsheet, save it as CSV")
	case src.Member != "":
		return a.array(src.Member)
	case a.files["format"] != nil && a.files["shape"] != nil && a.files["data"] != nil:
		return a.sparse()
	case len(names) == 1:
		return a.array(names[0])
	}
	return nil, fmt.Errorf("the archive holds %s; pick one by adding :%s to the file name", strings.Join(names, ", "), names[0])
}

type archive struct {
	src   *source.Source
	files map[string]*zip.File // by array name
}

func openArchive(src *source.Source) (*archive, error) {
	whole, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	directory, err := zip.NewReader(whole, whole.Size())
	if err != nil {
		return nil, source.At(whole.Size(), fmt.Errorf("the archive's directory is truncated or corrupt: %w", err))
	}
	a := &archive{src: src, files: map[string]*zip.File{}}
	for _, f := range directory.File {
		if name, found := strings.CutSuffix(f.Name, ".npy"); found {
			a.files[name] = f
		}
	}
	return a, nil
}

// open returns a member and its length, past which archive/zip will not read.
// Members hold nothing that needs closing.
func (a *archive) open(name string) (r io.Reader, length float64, err error) {
	f := a.files[name]
	if f == nil {
		return nil, 0, fmt.Errorf("no array is named %q; the archive holds %s", name, strings.Join(slices.Sorted(maps.Keys(a.files)), ", "))
	}
	length = float64(f.UncompressedSize64)
	if err = a.src.CheckExpansion(length); err == nil {
		r, err = f.Open()
	}
	return r, length, inMember(name, err)
}

// A member is an array that is being read.
type member struct {
	*npy.Decoder
	name string
	rest io.Reader
}

func (a *archive) member(name string) (*member, error) {
	r, length, err := a.open(name)
	if err != nil {
		return nil, err
	}
	d, err := npy.NewDecoder(r, func(bytes float64) error {
		if bytes > length {
			return source.Overclaim(bytes, length)
		}
		return nil
	})
	return &member{d, name, r}, inMember(name, err)
}

// finish returns the first error in reading the members, their checksums included.
func finish(members ...*member) error {
	for _, m := range members {
		err := m.Err()
		if err == nil {
			_, err = io.Copy(io.Discard, m.rest)
		}
		if err != nil {
			return inMember(m.name, err)
		}
	}
	return nil
}

func (a *archive) array(name string) (*content.File, error) {
	m, err := a.member(name)
	if err != nil {
		return nil, err
	}
	f, err := m.Array(a.src.Limits)
	if err != nil {
		return nil, inMember(name, err)
	}
	return f, finish(m)
}

func inMember(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s.npy: %w", name, err)
}
