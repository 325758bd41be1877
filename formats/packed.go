package formats

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/packed"
	"github.com/cauchy/cauchy/operators"
)

// ErrNotPacked is wrapped by the error of [OpenPacked] for a file of another format.
var ErrNotPacked = errors.New("not a packed matrix")

// Packed is an open .cauchy file. As an operator it maps one block of rows at a
// time, so the matrix may be far larger than memory, and an LSQR iteration reads
// it once. Each block is checked the first time that it is read.
type Packed struct {
	mapped
}

// packedFile is what all slices of a packed matrix share.
type packedFile struct {
	index    *packed.Index
	file     *os.File
	verified []atomic.Bool // For each block.
}

// OpenPacked opens a file that [Pack] or [Write] has packed, and reads only its index.
func OpenPacked(path string) (*Packed, error) {
	// A pipe must not even be opened, or its next reader would miss the start.
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w", path, errors.Join(ErrNotPacked, err))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var index *packed.Index
	head := make([]byte, 8)
	if _, err = file.ReadAt(head, 0); err != nil || !packed.Detect(head) {
		err = ErrNotPacked
	} else {
		index, err = packed.ReadIndex(file, info.Size())
	}
	if err != nil {
		_ = file.Close() // Nothing was written.
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &Packed{mapped{packedFile: &packedFile{index, file, make([]atomic.Bool, len(index.Blocks))}, hi: index.Rows}}, nil
}

// Close closes the file, after which its operators fail.
func (p *Packed) Close() error { return p.file.Close() }

// NonZeros returns the number of entries.
func (p *Packed) NonZeros() int { return p.index.Entries(0, p.index.Rows) }

// Share returns the rows lo to hi-1 that make part index of count, such as one
// MPI rank's. The parts have nearly equal numbers of entries.
func (p *Packed) Share(index, count int) (lo, hi int) {
	total := float64(p.NonZeros() + p.index.Rows)
	boundary := func(part int) int {
		left := total * float64(part) / float64(count)
		for _, b := range p.index.Blocks {
			work := float64(b.Entries + b.Rows)
			if left < work && part < count {
				return b.First + int(float64(b.Rows)*max(left, 0)/work)
			}
			left -= work
		}
		return p.index.Rows
	}
	return boundary(index), boundary(index + 1)
}

// Load reads rows lo to hi-1 into memory, where [operators.Matrix] makes a faster operator of them.
func (p *Packed) Load(lo, hi int) (*sparse.CSR, error) {
	if _, err := p.SliceRows(lo, hi); err != nil {
		return nil, err
	}
	matrix, err := p.index.Load(p.file, lo, hi)
	return matrix, p.named(err)
}

func (f *packedFile) named(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", f.file.Name(), err)
	}
	return nil
}

var _ interface {
	operators.Operator
	operators.Sweeper
	operators.ColumnNormer
	operators.RowSlicer
} = (*Packed)(nil)
