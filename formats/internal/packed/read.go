package packed

import (
	"io"
	"slices"
	"unsafe"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Read reads a whole matrix into memory.
func Read(src *source.Source) (*content.File, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	index, err := ReadIndex(file, file.Size())
	if err != nil {
		return nil, err
	}
	if err := src.CheckMemory(16*float64(index.Entries(0, index.Rows)) + 8*float64(index.Rows)); err != nil {
		return nil, err
	}
	matrix, err := index.Load(file, 0, index.Rows)
	return &content.File{Sparse: matrix}, err
}

// Overlap returns which of a block's own rows lie in lo..hi of the matrix.
func (b Block) Overlap(lo, hi int) (from, to int) {
	from = min(max(lo-b.First, 0), b.Rows)
	return from, max(min(hi-b.First, b.Rows), from)
}

// Entries returns the number of entries in the blocks that hold rows lo to hi-1.
func (x *Index) Entries(lo, hi int) (total int) {
	for _, b := range x.Blocks {
		if from, to := b.Overlap(lo, hi); from < to {
			total += b.Entries
		}
	}
	return total
}

// Load reads rows lo to hi-1, and no blocks but theirs.
func (x *Index) Load(file io.ReaderAt, lo, hi int) (*sparse.CSR, error) {
	most := x.Entries(lo, hi)
	start, cols, values := make([]int, hi-lo+1), make([]int, 0, most), make([]float64, 0, most)
	var buffer []float64
	for _, b := range x.Blocks {
		from, to := b.Overlap(lo, hi)
		if from == to {
			continue
		}
		data, err := b.readInto(&buffer, file)
		if err == nil {
			err = b.Verify(data, x.Cols)
		}
		if err != nil {
			return nil, err
		}
		b.View(data).Each(func(i, j int, v float64) {
			if i >= from && i < to {
				start[b.First+i-lo+1]++
				cols, values = append(cols, j), append(values, v)
			}
		})
	}
	for i := range hi - lo {
		start[i+1] += start[i]
	}
	return sparse.NewCSR(hi-lo, x.Cols, start, cols, values), nil
}

// readInto returns the block's bytes, in a buffer whose type aligns them.
func (b Block) readInto(buffer *[]float64, file io.ReaderAt) ([]byte, error) {
	*buffer = slices.Grow((*buffer)[:0], b.Bytes()/8)
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(*buffer))), b.Bytes())
	if _, err := file.ReadAt(data, b.Offset); err != nil {
		return nil, source.At(b.Offset, err)
	}
	return data, nil
}
