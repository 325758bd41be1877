package npy

import (
	"fmt"
	"io"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
)

const batchSize = 4096

// Read reads an array of any real type, byte order and memory order.
func Read(src *source.Source) (*content.File, error) {
	d, err := NewDecoder(src, src.CheckHolds)
	if err != nil {
		return nil, err
	}
	return d.Array(src.Limits)
}

// A Decoder yields an array's values in the order in which they are stored.
type Decoder struct {
	Header
	Len int

	r      countingReader
	dtype  dtype
	unread int
	raw    []byte
	batch  []float64
	next   int
	err    error
}

// NewDecoder reads the header, and asks checkHolds whether r can really be as
// many bytes long as that implies.
func NewDecoder(r io.Reader, checkHolds func(bytes float64) error) (*Decoder, error) {
	d := &Decoder{r: countingReader{Reader: r}}
	if err := d.start(checkHolds); err != nil {
		return nil, source.At(d.r.offset, err)
	}
	return d, nil
}

func (d *Decoder) start(checkHolds func(bytes float64) error) (err error) {
	if d.Header, err = ReadHeader(&d.r); err != nil {
		return err
	}
	if d.dtype, err = parseDtype(d.Descr); err != nil {
		return err
	}
	count := content.Count(d.Shape)
	if err := checkHolds(float64(d.r.offset) + count*float64(d.dtype.size)); err != nil {
		return fmt.Errorf("shape %v: %w", d.Shape, err)
	}
	if count > 1<<53 {
		return fmt.Errorf("corrupt header: impossible shape %v", d.Shape)
	}
	d.Len, d.unread = int(count), int(count)
	d.batch = make([]float64, 0, min(d.Len, batchSize))
	d.raw = make([]byte, cap(d.batch)*d.dtype.size)
	return nil
}

// Next returns the next value, or 0 once Err is set.
func (d *Decoder) Next() float64 {
	if d.next == len(d.batch) && !d.refill() {
		return 0
	}
	d.next++
	return d.batch[d.next-1]
}

// Err returns the first error that Next met.
func (d *Decoder) Err() error { return d.err }

func (d *Decoder) refill() bool {
	if d.err != nil {
		return false
	}
	n := min(d.unread, batchSize)
	raw, err := d.raw[:n*d.dtype.size], io.EOF
	if n > 0 {
		_, err = io.ReadFull(&d.r, raw)
	}
	if err == nil {
		err = d.dtype.decode(d.batch[:n], raw)
	}
	if err != nil {
		d.err = source.At(d.r.offset, err)
		return false
	}
	d.batch, d.next, d.unread = d.batch[:n], 0, d.unread-n
	return true
}

// Array reads all the values into row-major order.
func (d *Decoder) Array(limits source.Limits) (*content.File, error) {
	if err := limits.CheckMemory(8 * content.Count(d.Shape)); err != nil {
		return nil, fmt.Errorf("shape %v %w", d.Shape, err)
	}
	data := make([]float64, d.Len)
	if d.Fortran {
		d.readColumnMajor(data)
	} else {
		for i := 0; i < len(data) && d.err == nil; i++ {
			data[i] = d.Next()
		}
	}
	if d.err != nil {
		return nil, d.err
	}
	return content.Dense(data, d.Shape...), nil
}

// readColumnMajor puts each value straight in its place, to spare a second copy.
func (d *Decoder) readColumnMajor(data []float64) {
	order := content.NewColumnMajor(d.Shape)
	for done := 0; done < len(data) && d.err == nil; done++ {
		data[order.Next()] = d.Next()
	}
}

type countingReader struct {
	io.Reader
	offset int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.offset += int64(n)
	return n, err
}
