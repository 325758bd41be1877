// Package mat reads real arrays and sparse matrices from MATLAB's v5 to v7 files.
package mat

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
)

const (
	headerSize   = 128
	saveAgain    = "load it and save it again with save('FILE.mat', '-v7')"
	maxDeflation = 1032 // the best ratio that zlib can reach
)

// Detect reports whether head starts a MAT-file of version 5 or later.
func Detect(head []byte) bool {
	return byteOrder(head) != nil && (bytes.HasPrefix(head, []byte("MATLAB")) || !bytes.Contains(head[:4], []byte{0}))
}

func byteOrder(head []byte) binary.ByteOrder {
	if len(head) >= headerSize {
		switch string(head[headerSize-4 : headerSize]) {
		case "\x00\x01IM", "\x00\x02IM":
			return binary.LittleEndian
		case "\x01\x00MI", "\x02\x00MI":
			return binary.BigEndian
		}
	}
	return nil
}

func readHeader(head []byte) (binary.ByteOrder, error) {
	order := byteOrder(head)
	switch {
	case bytes.HasPrefix(head, []byte("\x89HDF")), order != nil && order.Uint16(head[headerSize-4:]) == 0x200:
		return nil, errors.New("this is a v7.3 (HDF5) file; " + saveAgain)
	case order != nil:
		return order, nil
	case bytes.Contains(head[:min(4, len(head))], []byte{0}):
		return nil, errors.New("this looks like a v4 file; " + saveAgain)
	case len(head) < headerSize:
		return nil, source.At(int64(len(head)), io.ErrUnexpectedEOF)
	}
	return nil, source.At(0, errors.New("not a MAT-file of version 5 to 7; "+saveAgain))
}

type file struct {
	src   *source.Source
	data  *io.SectionReader
	order binary.ByteOrder
	// unpacked is the total size of the compressed variables opened so far.
	unpacked float64
}

// Read returns the variable that src.Member names, or else the only numeric one.
// A struct's fields are named as in MATLAB: Problem.A.
func Read(src *source.Source) (*content.File, error) {
	f := file{src: src}
	var err error
	if f.order, err = readHeader(src.Head()); err != nil {
		return nil, err
	}
	if f.data, err = src.RandomAccess(); err != nil {
		return nil, err
	}
	name, offset, err := f.find(src.Member)
	if err != nil {
		return nil, err
	}
	var result *content.File
	f.unpacked = 0
	_, err = f.walkAt(offset, true, func(v *variable) (err error) {
		if v.name == name {
			if result, err = v.read(src); err != nil {
				return fmt.Errorf("variable %s: %w", name, err)
			}
		}
		return nil
	})
	if err != nil {
		return nil, source.At(offset, err)
	}
	return result, nil
}

// find returns the name of the variable to read, and where it or its struct starts.
func (f *file) find(wanted string) (name string, start int64, err error) {
	const maxListed = 50
	var names []string
	for offset := int64(headerSize); offset < f.data.Size() && (wanted == "" || name == ""); {
		size, err := f.walkAt(offset, false, func(v *variable) error {
			if v.name == wanted || wanted == "" && v.isNumeric() {
				name, start = v.name, offset
			}
			if v.isNumeric() && len(names) < maxListed {
				names = append(names, v.name)
			}
			return nil
		})
		if err != nil {
			return "", 0, source.At(offset, err)
		}
		offset += size
	}
	list := strings.Join(names, ", ")
	switch {
	case name != "" && (wanted != "" || len(names) == 1):
		return name, start, nil
	case len(names) == 0:
		return "", 0, errors.New("the file holds no numeric array")
	case wanted != "":
		return "", 0, fmt.Errorf("no array is named %q; the file holds %s", wanted, list)
	}
	return "", 0, fmt.Errorf("the file holds %s; pick one, as in FILE.mat:%s", list, names[0])
}

// walkAt walks the element at offset and returns its size in the file. If verify is
// set it reads a compressed element to its checksum.
func (f *file) walkAt(offset int64, verify bool, visit func(*variable) error) (int64, error) {
	left := f.data.Size() - offset
	outer := stream{io.LimitedReader{R: bufio.NewReader(io.NewSectionReader(f.data, offset, left)), N: left}, f.order}
	e, err := outer.next()
	if err != nil {
		return 0, err
	}
	size := tagSize + e.N
	if e.kind != miCompressed {
		return size, walk(e, nil, visit)
	}
	unpacker, err := zlib.NewReader(e)
	if err != nil {
		return 0, err
	}
	inner := stream{io.LimitedReader{R: unpacker, N: maxDeflation * size}, f.order}
	if e, err = inner.next(); err != nil {
		return 0, err
	}
	f.unpacked += float64(e.N)
	if err := f.src.CheckExpansion(f.unpacked); err != nil {
		return 0, err
	}
	if err := walk(e, nil, visit); err != nil || !verify {
		return size, err
	}
	if err := e.close(); err != nil {
		return 0, err
	}
	if n, err := io.CopyN(io.Discard, unpacker, tagSize); !errors.Is(err, io.EOF) {
		return 0, cmp.Or(err, fmt.Errorf("corrupt data: %d or more bytes follow the array", n))
	}
	return size, nil
}
