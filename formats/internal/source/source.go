// Package source gives a parser its input: a stream with any gzip or bzip2 layer
// removed, its position, and the checks to make before trusting a header.
package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
)

// UnknownSize is the size of a pipe.
const UnknownSize = -1

// headSize is how much of the content is on hand for recognising a format.
const headSize = 4096

// A Source is the content of one file.
type Source struct {
	Limits
	// Member is the NAME in FILE:NAME, for formats that hold several arrays.
	Member string
	// Survey asks for NaN in the place of a missing value, and for every column.
	Survey bool

	stream     *bufio.Reader
	direct     io.ReaderAt // nil unless the content lies as it is in a seekable file
	compressed bool
	offset     int64
	stored     float64 // bytes on disk; +Inf for a pipe
	capacity   float64 // no less than the content's length
}

// New starts reading the size bytes of r.
func New(r io.Reader, size int64, limits Limits) (*Source, error) {
	s := &Source{Limits: limits, stream: bufio.NewReaderSize(r, probeSize), stored: math.Inf(1)}
	start, err := s.stream.Peek(probeSize)
	whole := errors.Is(err, io.EOF)
	if err != nil && !whole {
		return nil, err
	}
	if whole {
		s.stored = float64(len(start))
	} else if size != UnknownSize {
		s.stored = float64(size)
	}
	s.capacity = s.stored
	if codec := compressionOf(start); codec != nil {
		if err := s.decompress(codec, start, whole); err != nil {
			return nil, err
		}
	} else if size != UnknownSize {
		s.direct, _ = r.(io.ReaderAt)
	}
	if _, err := s.stream.Peek(headSize); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return s, nil
}

// Head returns the next few thousand bytes without consuming them.
func (s *Source) Head() []byte {
	head, _ := s.stream.Peek(headSize) // New has reported any error but a short file.
	return head
}

func (s *Source) Read(p []byte) (int, error) {
	n, err := s.stream.Read(p)
	s.offset += int64(n)
	return n, err
}

// Locate adds the current position to an error.
func (s *Source) Locate(err error) error { return At(s.offset, err) }

// At adds a byte offset to an error, and puts an early end in plain words.
func At(offset int64, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("byte %d: the file is truncated", offset)
	}
	return fmt.Errorf("byte %d: %w", offset, err)
}

// CheckHolds refuses a header whose claims take more bytes than the file has.
func (s *Source) CheckHolds(bytes float64) error {
	if bytes <= s.capacity {
		return nil
	}
	if s.compressed {
		if err := s.CheckExpansion(bytes); err != nil {
			return err
		}
	}
	return Overclaim(bytes, s.capacity)
}

// Overclaim is the error for a header that claims more than there is.
func Overclaim(claimed, held float64) error {
	return fmt.Errorf("the header calls for at least %.0f bytes but there are only %.0f: the file is truncated or corrupt", claimed, held)
}

// CheckExpansion refuses content that is out of all proportion to the file.
func (s *Source) CheckExpansion(bytes float64) error { return s.checkExpansion(s.stored, bytes) }

// CheckPicture is CheckExpansion for pixels that unpack to so many bytes. It lets
// through a picture of an ordinary size, however plain.
func (s *Source) CheckPicture(pixels, bytes float64) error {
	const widestPixel = 8 // a float64, or 16-bit colour with alpha
	if pixels <= freePixels && bytes <= widestPixel*freePixels {
		return nil
	}
	return s.CheckExpansion(bytes)
}

// RandomAccess is for formats that cannot be read in order, and is called in
// place of Read. Only a pipe or a compressed file has to be held in memory.
func (s *Source) RandomAccess() (*io.SectionReader, error) {
	if s.direct != nil {
		return io.NewSectionReader(s.direct, 0, int64(s.stored)), nil
	}
	all, err := io.ReadAll(io.LimitReader(s, min(s.MaxBytes, math.MaxInt-1)+1))
	if err == nil {
		err = s.CheckMemory(float64(len(all)))
	}
	if err != nil {
		return nil, s.Locate(err)
	}
	return io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all))), nil
}

// Finish verifies a compressed file's checksum, which lies past the last byte
// that a parser needs.
func (s *Source) Finish() error {
	if !s.compressed {
		return nil
	}
	_, err := io.Copy(io.Discard, s)
	return err
}
