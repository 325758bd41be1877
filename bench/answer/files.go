package main

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"os"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/matrices"
)

// problemFile is the name on the stage under which other processes find the problem.
const problemFile = "problem"

// save writes a sparse problem as matrices.Save does, and a dense one as its
// dimensions, its rows and b.
func (p problem) save(path string) error {
	if a, ok := p.a.(*sparse.CSR); ok {
		return matrices.Save(path, a, p.b)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	raw := p.a.(*mat.Dense).RawMatrix()
	for _, part := range []any{[]int64{int64(raw.Rows), int64(raw.Cols)}, raw.Data, p.b} {
		err = cmp.Or(err, binary.Write(file, binary.LittleEndian, part))
	}
	return cmp.Or(err, file.Close())
}

// solveSaved solves a saved sparse problem once.
func solveSaved(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	in := bufio.NewReader(file)
	size := read[int64, int](in, 3, &err)
	start, index := read[int32, int](in, size[0]+1, &err), read[int32, int](in, size[2], &err)
	values, b := read[float64, float64](in, size[2], &err), read[float64, float64](in, size[0], &err)
	if err := cmp.Or(err, file.Close()); err != nil {
		return err
	}
	_, _, err = cauchy(problem{sparse.NewCSR(size[0], size[1], start, index, values), b}).lap()
	return err
}

// read converts n numbers, a few at a time so that no buffer adds to the peak of memory.
// It keeps the first error.
func read[From int32 | int64 | float64, To int | float64](in io.Reader, n int, err *error) []To {
	numbers, buffer := make([]To, n), make([]From, 4096)
	var raw [8 * 4096]byte
	for chunk := range slices.Chunk(numbers, len(buffer)) {
		from := buffer[:len(chunk)]
		_, readErr := io.ReadFull(in, raw[:binary.Size(from)])
		_, decodeErr := binary.Decode(raw[:], binary.LittleEndian, from)
		*err = cmp.Or(*err, readErr, decodeErr)
		for i, v := range from {
			chunk[i] = To(v)
		}
	}
	return numbers
}
