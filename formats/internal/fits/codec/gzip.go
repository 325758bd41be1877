package codec

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
)

// A Gzip unpacks tile after tile into the same buffers.
type Gzip struct {
	reader     gzip.Reader
	unpacked   bytes.Buffer
	unshuffled []byte
}

// Unpack refuses a tile of more than limit bytes.
func (g *Gzip) Unpack(packed []byte, limit int) ([]byte, error) {
	g.unpacked.Reset()
	err := g.reader.Reset(bytes.NewReader(packed))
	if err == nil {
		g.reader.Multistream(false)
		_, err = g.unpacked.ReadFrom(io.LimitReader(&g.reader, int64(limit)+1))
	}
	if err != nil { // Not wrapped: the early end of a tile is not that of the file.
		return nil, fmt.Errorf("%w: %s", ErrCorrupt, err.Error())
	}
	if g.unpacked.Len() > limit {
		return nil, fmt.Errorf("%w: they unpack to more than the tile", ErrCorrupt)
	}
	return g.unpacked.Bytes(), nil
}

// Unshuffle undoes GZIP_2's order, in which the first bytes of all words come first.
func (g *Gzip) Unshuffle(shuffled []byte, size int) []byte {
	g.unshuffled = slices.Grow(g.unshuffled[:0], len(shuffled))[:len(shuffled)]
	n := len(shuffled) / size
	for k := range size {
		for i, b := range shuffled[k*n:][:n] {
			g.unshuffled[i*size+k] = b
		}
	}
	return g.unshuffled
}
