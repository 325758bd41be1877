package mat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// The types of data element.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
)

const tagSize = 8

var widths = map[uint32]int64{miInt8: 1, miUint8: 1, miInt16: 2, miUint16: 2, miInt32: 4, miUint32: 4, miSingle: 4, miDouble: 8, miInt64: 8, miUint64: 8}

// A stream is a run of data elements, of which N bytes are left.
type stream struct {
	io.LimitedReader
	order binary.ByteOrder
}

// An element is a type and the bytes that follow its tag.
type element struct {
	stream
	kind    uint32
	padding int64
}

// next opens an element, which must be closed before the one after it.
func (s *stream) next() (*element, error) {
	var word [4]byte
	if _, err := io.ReadFull(s, word[:]); err != nil {
		return nil, err
	}
	e := &element{stream: stream{io.LimitedReader{R: s}, s.order}, kind: s.order.Uint32(word[:])}
	if size := int64(e.kind >> 16); size > 0 { // Up to four bytes share a word with their tag.
		if size > 4 {
			return nil, errors.New("corrupt tag")
		}
		e.kind, e.N, e.padding = e.kind&0xffff, size, 4-size
	} else {
		if _, err := io.ReadFull(s, word[:]); err != nil {
			return nil, err
		}
		e.N = int64(s.order.Uint32(word[:]))
		e.padding = -e.N & 7
	}
	if e.N > s.N {
		return nil, source.Overclaim(float64(e.N), float64(s.N))
	}
	e.padding = min(e.padding, s.N-e.N)
	return e, nil
}

func (e *element) close() error {
	_, err := io.CopyN(io.Discard, e.R, e.N+e.padding)
	return err
}

// count returns how many numbers the element holds.
func (e *element) count() (int, error) {
	width := widths[e.kind]
	if width == 0 || e.N%width != 0 {
		return 0, fmt.Errorf("corrupt data: %d bytes of type %d where numbers were expected", e.N, e.kind)
	}
	return int(e.N / width), nil
}

// each visits the first n numbers, which the caller has counted, and closes e.
func (e *element) each(n int, visit func(k int, v float64)) error {
	const batch = 4096
	width := int(widths[e.kind])
	buffer := make([]byte, min(n, batch)*width)
	for k := 0; k < n; {
		raw := buffer[:min(n-k, batch)*width]
		if _, err := io.ReadFull(e, raw); err != nil {
			return err
		}
		for ; len(raw) > 0; raw, k = raw[width:], k+1 {
			visit(k, e.number(raw))
		}
	}
	return e.close()
}

func (e *element) number(b []byte) float64 {
	switch e.kind {
	case miInt8:
		return float64(int8(b[0]))
	case miUint8:
		return float64(b[0])
	case miInt16:
		return float64(int16(e.order.Uint16(b)))
	case miUint16:
		return float64(e.order.Uint16(b))
	case miInt32:
		return float64(int32(e.order.Uint32(b)))
	case miUint32:
		return float64(e.order.Uint32(b))
	case miInt64:
		return float64(int64(e.order.Uint64(b)))
	case miUint64:
		return float64(e.order.Uint64(b))
	case miSingle:
		return float64(math.Float32frombits(e.order.Uint32(b)))
	}
	return math.Float64frombits(e.order.Uint64(b))
}

// indices reads an element of at most limit sizes or positions.
func (s *stream) indices(limit int) ([]uint32, error) {
	e, err := s.next()
	if err != nil {
		return nil, err
	}
	n, err := e.count()
	if err != nil {
		return nil, err
	}
	if n > limit {
		return nil, fmt.Errorf("corrupt data: %d numbers where at most %d belong", n, limit)
	}
	values, valid := make([]uint32, n), true
	err = e.each(n, func(k int, v float64) {
		values[k] = uint32(v)
		valid = valid && float64(values[k]) == v
	})
	if err == nil && !valid {
		err = errors.New("corrupt data: a size or index is negative or not whole")
	}
	return values, err
}

// text reads an element of names.
func (s *stream) text() (string, error) {
	const longest = 1 << 20
	e, err := s.next()
	if err != nil {
		return "", err
	}
	if e.N > longest {
		return "", fmt.Errorf("corrupt data: a name of %d bytes", e.N)
	}
	name := make([]byte, e.N)
	if _, err := io.ReadFull(e, name); err != nil {
		return "", err
	}
	return string(name), e.close()
}
