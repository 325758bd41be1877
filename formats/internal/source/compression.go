package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// probeSize is how much of a compressed file is unpacked on trial.
const probeSize = 256 << 10

type compression struct {
	name string
	open func(io.Reader) (io.Reader, error)
}

func compressionOf(start []byte) *compression {
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return &compression{"gzip", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }}
	case bytes.HasPrefix(start, []byte("BZh")) && len(start) > 3 && '1' <= start[3] && start[3] <= '9':
		return &compression{"bzip2", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }}
	}
	return nil
}

// decompress puts the codec in front of the stream. It first unpacks the start
// and throws it away, which exposes a bomb before a parser has stored any of it
// and gives a small file's exact length.
func (s *Source) decompress(codec *compression, start []byte, whole bool) error {
	length, err := io.Copy(io.Discard, &unpacker{codec: codec, limits: s.Limits, packed: counter{r: bytes.NewReader(start)}})
	if errors.Is(err, ErrLimit) || whole && err != nil {
		return err
	}
	s.capacity = s.allowance(s.stored)
	if whole {
		s.capacity = float64(length)
	}
	s.stream = bufio.NewReaderSize(&unpacker{codec: codec, limits: s.Limits, packed: counter{r: s.stream}}, 1<<16)
	s.compressed = true
	return nil
}

// An unpacker decompresses for as long as the output stays in proportion.
type unpacker struct {
	codec    *compression
	limits   Limits
	packed   counter
	unpacked counter
	err      error
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	if u.unpacked.r == nil {
		u.unpacked.r, err = u.codec.open(&u.packed)
	}
	if err == nil {
		n, err = u.unpacked.Read(p)
	}
	if err == nil {
		err = u.limits.checkExpansion(float64(u.packed.n), float64(u.unpacked.n))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s stream: %w", u.codec.name, At(u.packed.n, err))
	}
	u.err = err
	return n, err
}

type counter struct {
	r io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}
