package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// The buffer starts small for small files, and passes blockSize only to hold a
// longer line.
const (
	firstBufferSize = 16 << 10
	blockSize       = 2 << 20
)

// A Reader splits text into lines that end in LF, CR or CR LF. What it returns
// is valid until the next call.
type Reader struct {
	r       io.Reader
	limits  source.Limits
	buffer  []byte
	pending []byte // read but not yet returned; its lines end in LF
	afterCR bool
	err     error
	number  int
}

// NewReader reads src from its start.
func NewReader(src *source.Source) *Reader {
	return &Reader{r: narrow(src, src.Head()), limits: src.Limits}
}

// Number returns the number of the last line read, from 1.
func (r *Reader) Number() int { return r.number }

// Line returns the next line without its end, or io.EOF.
func (r *Reader) Line() ([]byte, error) {
	line, err := r.take(bytes.IndexByte)
	if err != nil {
		return nil, err
	}
	r.number++
	// Not only on the first line: files get joined with their marks.
	return bytes.TrimPrefix(line, []byte(byteOrderMark)), nil
}

// Block returns as many lines as are at hand, joined by LF, or io.EOF.
func (r *Reader) Block() ([]byte, error) {
	block, err := r.take(bytes.LastIndexByte)
	if err == nil {
		r.number += 1 + bytes.Count(block, []byte{'\n'})
	}
	return block, err
}

func (r *Reader) take(find func([]byte, byte) int) ([]byte, error) {
	for {
		taken := r.pending
		if end := find(taken, '\n'); end >= 0 {
			r.pending = taken[end+1:]
			return taken[:end], nil
		}
		switch {
		case r.err == nil:
			r.fill()
		case !errors.Is(r.err, io.EOF):
			return nil, At(r.number+1, r.err)
		case len(taken) == 0:
			return nil, io.EOF
		default:
			r.pending = nil
			return taken, nil
		}
	}
}

func (r *Reader) fill() {
	if longLine := 2*len(r.pending) > len(r.buffer); longLine || len(r.buffer) < blockSize {
		if longLine {
			if r.err = r.limits.CheckMemory(float64(len(r.pending))); r.err != nil {
				return
			}
		}
		r.buffer = make([]byte, max(firstBufferSize, 2*len(r.buffer)))
	}
	end := copy(r.buffer, r.pending)
	for end < len(r.buffer) && r.err == nil {
		var n int
		n, r.err = r.r.Read(r.buffer[end:])
		end += r.unifyLineEnds(r.buffer[end : end+n])
	}
	r.pending = r.buffer[:end]
}

// unifyLineEnds turns CR and CR LF into LF and returns the new length.
func (r *Reader) unifyLineEnds(b []byte) int {
	if !r.afterCR && bytes.IndexByte(b, '\r') < 0 {
		return len(b)
	}
	n := 0
	for _, c := range b {
		secondHalf := c == '\n' && r.afterCR
		if r.afterCR = c == '\r'; r.afterCR {
			c = '\n'
		}
		if !secondHalf {
			b[n] = c
			n++
		}
	}
	return n
}

// At adds a line number to an error.
func At(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }
