// Package npy reads and writes NumPy's .npy arrays.
//
// It does not use npyio, whose reader allocates whatever a header claims and
// panics on some corrupt ones. The tests compare the two.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	magic         = "\x93NUMPY"
	maxHeaderSize = 1 << 16
	maxDimensions = 64 // NumPy's own limit
)

var (
	descrEntry = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// A Header describes the array that follows it.
type Header struct {
	Descr   string // NumPy's type string, such as "<f8"
	Fortran bool   // the first index varies fastest
	Shape   []int
}

// Detect reports whether head starts a .npy file.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// ReadHeader reads up to the first value.
func ReadHeader(r io.Reader) (Header, error) {
	var start [len(magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return Header{}, err
	}
	if !Detect(start[:]) {
		return Header{}, errors.New("not a NumPy array: the signature is missing")
	}
	var length [4]byte
	width := len(length)
	if version := start[len(magic)]; version == 1 {
		width = 2
	} else if version != 2 && version != 3 {
		return Header{}, fmt.Errorf("unknown .npy version %d", version)
	}
	if _, err := io.ReadFull(r, length[:width]); err != nil {
		return Header{}, err
	}
	size := binary.LittleEndian.Uint32(length[:])
	if size > maxHeaderSize {
		return Header{}, fmt.Errorf("corrupt header: it claims to be %d bytes long", size)
	}
	dict := make([]byte, size)
	if _, err := io.ReadFull(r, dict); err != nil {
		return Header{}, err
	}
	return parseHeader(string(dict))
}

func parseHeader(dict string) (Header, error) {
	descr, order, shape := descrEntry.FindStringSubmatch(dict), orderEntry.FindStringSubmatch(dict), shapeEntry.FindStringSubmatch(dict)
	if descr == nil || order == nil || shape == nil {
		return Header{}, errors.New("corrupt header: it lacks descr, fortran_order or shape")
	}
	if descr[1] == "" {
		return Header{}, errors.New("the array has named fields; save the plain array of numbers")
	}
	h := Header{Descr: descr[1], Fortran: order[1] == "True", Shape: []int{}}
	for field := range strings.FieldsSeq(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 wrote 3L.
		if err != nil || n < 0 || len(h.Shape) == maxDimensions {
			return Header{}, fmt.Errorf("corrupt header: impossible shape %.60q", shape[1])
		}
		h.Shape = append(h.Shape, n)
	}
	return h, nil
}

// WriteHeader writes a version 1 header for a row-major array.
func WriteHeader(w io.Writer, descr string, shape ...int) error {
	if len(shape) > maxDimensions {
		return fmt.Errorf("NumPy allows %d dimensions, not %d", maxDimensions, len(shape))
	}
	tuple := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, tuple)
	const prefixSize, alignment = len(magic) + 4, 64
	dict += strings.Repeat(" ", alignment-1-(prefixSize+len(dict))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(dict)))
	_, err := w.Write(append(header, dict...))
	return err
}
