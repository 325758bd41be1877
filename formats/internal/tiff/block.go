package tiff

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"io"

	"golang.org/x/image/tiff/lzw"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// maxRatio is the most that a compression can shrink anything.
func maxRatio(compression int) float64 {
	switch compression {
	case uncompressed:
		return 1
	case packBits:
		return 64
	}
	return 4096
}

func decompress(r *bufio.Reader, compression int) (io.Reader, error) {
	switch compression {
	case lzwCoded:
		return lzw.NewReader(r, lzw.MSB, 8), nil
	case deflated, oldDeflated:
		return zlib.NewReader(r)
	case packBits:
		return &runReader{packed: r}, nil
	}
	return r, nil
}

// A runReader undoes PackBits.
type runReader struct {
	packed *bufio.Reader
	buffer [128]byte
	run    []byte
}

func (r *runReader) Read(p []byte) (int, error) {
	for len(r.run) == 0 {
		code, err := r.packed.ReadByte()
		switch {
		case err == nil && code < 128:
			r.run = r.buffer[:code+1]
			_, err = io.ReadFull(r.packed, r.run)
		case err == nil && code > 128:
			r.run = r.buffer[:257-int(code)]
			r.run[0], err = r.packed.ReadByte()
			for i := range r.run {
				r.run[i] = r.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.run)
	r.run = r.run[n:]
	return n, nil
}

// unpack turns one row of a block into words, undoing the predictor.
func (p page) unpack(words []uint64, row []byte) {
	size, stride := p.bits/8, p.samples/p.planes
	switch {
	case p.predictor == floatDifferenced:
		for i := stride; i < len(row); i++ {
			row[i] += row[i-stride]
		}
		for i := range words {
			words[i] = 0
			for b := range size {
				words[i] = words[i]<<8 | uint64(row[b*len(words)+i])
			}
		}
	case p.bits%8 == 0:
		for i := range words {
			words[i] = picture.Word(row[i*size:][:size], p.file.order)
		}
	default:
		for i := range words {
			var window [4]byte
			copy(window[:], row[i*p.bits/8:])
			words[i] = uint64(binary.BigEndian.Uint32(window[:]) << (i * p.bits % 8) >> (32 - p.bits))
		}
	}
	if p.predictor == differenced {
		mask := ^uint64(0) >> (64 - p.bits)
		for i := stride; i < len(words); i++ {
			words[i] = (words[i] + words[i-stride]) & mask
		}
	}
}
