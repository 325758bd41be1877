package checkpoint

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"
	"slices"
)

const (
	magic       = "CAUCHYCK"
	version     = 1
	headerBytes = 12
	chunkWords  = 1 << 16
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Place returns where this process's n elements of a spread vector start, and its whole length.
func Place(group Group, n int) (first, total int, err error) {
	if group == nil {
		return 0, n, nil
	}
	counts := make([]float64, group.Size())
	counts[group.Rank()] = float64(n)
	err = group.Sum(counts)
	for rank, count := range counts {
		if total += int(count); rank < group.Rank() {
			first = total
		}
	}
	return first, total, err
}

// eachChunk walks a spread vector, of which part starts at first, in chunks of
// zeros. It passes where a chunk and the part overlap, in each of them.
func eachChunk(part []float64, first, total int, visit func(chunk, inChunk, inPart []float64)) {
	buffer := make([]float64, min(total, chunkWords))
	for at := 0; at < total; at += chunkWords {
		chunk := buffer[:min(chunkWords, total-at)]
		clear(chunk)
		if lo, hi := max(at, first), min(at+len(chunk), first+len(part)); lo < hi {
			visit(chunk, chunk[lo-at:hi-at], part[lo-first:hi-first])
		} else {
			visit(chunk, nil, nil)
		}
	}
}

// A writer keeps its first error, and then does nothing.
type writer struct {
	to    io.Writer
	sum   hash.Hash32
	bytes []byte // Reused, since garbage the size of the state would raise the peak memory.
	group Group
	err   error
}

func newWriter(to io.Writer, group Group) *writer {
	w := &writer{sum: crc32.New(castagnoli), group: group}
	w.to = io.MultiWriter(to, w.sum)
	w.write(binary.LittleEndian.AppendUint32([]byte(magic), version))
	return w
}

func (w *writer) write(data any) {
	if w.err == nil {
		w.bytes, w.err = binary.Append(w.bytes[:0], binary.LittleEndian, data)
	}
	if w.err == nil {
		_, w.err = w.to.Write(w.bytes)
	}
}

func (w *writer) section(v []float64) {
	w.write(float64(len(v)))
	for chunk := range slices.Chunk(v, chunkWords) {
		w.write(chunk)
	}
}

func (w *writer) spread(part []float64) {
	if w.group == nil || w.err != nil {
		w.section(part)
		return
	}
	var first, total int
	first, total, w.err = Place(w.group, len(part))
	w.write(float64(total))
	eachChunk(part, first, total, func(chunk, inChunk, inPart []float64) {
		if copy(inChunk, inPart); w.err == nil {
			w.err = w.group.Sum(chunk)
		}
		w.write(chunk)
	})
}

func (w *writer) close() error {
	w.write(w.sum.Sum32())
	return w.err
}

// A reader keeps its first error, and then does nothing.
type reader struct {
	file  *os.File // Nil except in the first process.
	from  io.Reader
	bytes []byte
	words float64 // Left in the body.
	group Group
	err   error
}

// open checks the whole file before any of it is believed.
func (r *reader) open(path string) (err error) {
	if r.file, err = os.Open(path); err != nil {
		return err
	}
	info, err := r.file.Stat()
	if err == nil {
		err = verify(r.file, info.Size())
	}
	if err != nil {
		r.close()
		return err
	}
	body := info.Size() - headerBytes - crc32.Size
	r.from, r.words = bufio.NewReader(io.NewSectionReader(r.file, headerBytes, body)), float64(body/8)
	return nil
}

func verify(file io.Reader, size int64) error {
	sum, header := crc32.New(castagnoli), make([]byte, headerBytes)
	if _, err := io.ReadFull(io.TeeReader(file, sum), header); err != nil || string(header[:len(magic)]) != magic {
		return errors.New("the file exists and is not a checkpoint; name another")
	}
	if v := binary.LittleEndian.Uint32(header[len(magic):]); v != version {
		return fmt.Errorf("it has format version %d, and this release reads version %d", v, version)
	}
	var stored uint32
	_, err := io.CopyN(sum, file, size-headerBytes-crc32.Size)
	if cmp.Or(err, binary.Read(file, binary.LittleEndian, &stored)) != nil || stored != sum.Sum32() {
		return fmt.Errorf("it is damaged or cut short: its %d bytes do not match their checksum. Delete it to start afresh", size)
	}
	return nil
}

func (r *reader) close() { _ = r.file.Close() } // Nothing was written.

// share gives every process the first one's values.
func (r *reader) share(v []float64) {
	if r.group != nil && r.err == nil {
		if r.group.Rank() != 0 {
			clear(v)
		}
		r.err = r.group.Sum(v)
	}
}

func (r *reader) read(v []float64) {
	for chunk := range slices.Chunk(v, chunkWords) {
		if r.from != nil && r.err == nil {
			r.bytes = slices.Grow(r.bytes[:0], 8*len(chunk))[:8*len(chunk)]
			if _, r.err = io.ReadFull(r.from, r.bytes); r.err == nil {
				_, r.err = binary.Decode(r.bytes, binary.LittleEndian, chunk)
			}
		}
		r.share(chunk)
	}
	r.words -= float64(len(v))
}

// length reads a section's length, which must be want unless that is negative.
func (r *reader) length(want int) int {
	n := []float64{0}
	r.read(n)
	if fits := n[0] >= 0 && n[0] <= r.words && (want < 0 || n[0] == float64(want)); !fits && r.err == nil {
		r.err = errors.New("it holds the state of another kind of run. Delete it, or name another file")
	}
	if r.err != nil {
		return 0
	}
	return int(n[0])
}

func (r *reader) section(v []float64) { r.read(v[:r.length(len(v))]) }

func (r *reader) anySection() []float64 {
	v := make([]float64, r.length(-1))
	r.read(v)
	return v
}

// resized reads a section into v, or into a new vector if its length differs.
func (r *reader) resized(v *[]float64) {
	n := r.length(-1)
	if r.err == nil && n != len(*v) {
		*v = make([]float64, n)
	}
	r.read((*v)[:n])
}

func (r *reader) spread(part []float64) {
	if r.err != nil {
		return
	}
	var first, total int
	first, total, r.err = Place(r.group, len(part))
	eachChunk(part, first, r.length(total), func(chunk, inChunk, inPart []float64) {
		r.read(chunk)
		copy(inPart, inChunk)
	})
}
