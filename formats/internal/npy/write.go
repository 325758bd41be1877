package npy

import (
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// Write writes f's array as float64.
func Write(w io.Writer, f *content.File) error {
	return WriteFloats(w, f.Array.Data, f.Array.Shape...)
}

// WriteFloats writes a float64 array.
func WriteFloats(w io.Writer, data []float64, shape ...int) error {
	return writeWords(w, "<f8", shape, data, math.Float64bits)
}

// WriteInts writes an int64 vector.
func WriteInts(w io.Writer, data []int) error {
	return writeWords(w, "<i8", []int{len(data)}, data, func(n int) uint64 { return uint64(n) })
}

func writeWords[T any](w io.Writer, descr string, shape []int, data []T, bits func(T) uint64) error {
	if err := WriteHeader(w, descr, shape...); err != nil {
		return err
	}
	var raw []byte
	for batch := range slices.Chunk(data, batchSize) {
		raw = raw[:0]
		for _, v := range batch {
			raw = little.AppendUint64(raw, bits(v))
		}
		if _, err := w.Write(raw); err != nil {
			return err
		}
	}
	return nil
}
