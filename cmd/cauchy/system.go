package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/operators"
)

// A share is one rank's rows, lo to hi-1, of the matrix in a file.
type share struct {
	a            operators.Operator
	lo, hi, rows int
	rhs          []float64 // For all rows, if the file has one.
}

// readSystem reads this rank's rows of A and b from the files named. If anyShape, b may be
// a picture or an array, taken row by row. The shape returned is that of all of b.
func readSystem(paths []string, r ranks, anyShape bool) (a share, b *formats.Array, err error) {
	if a, err = readShare(paths[0], r); err != nil {
		return a, nil, err
	}
	if b = asVector(a.rhs); len(paths) > 1 {
		if b, err = readData(paths[1], anyShape); err != nil {
			return a, nil, err
		}
	} else if a.rhs == nil {
		return a, nil, wrongCallf("%s holds no right-hand side, so a file with b must follow it", paths[0])
	}
	if a.rows != len(b.Data) {
		return a, nil, fmt.Errorf("%s has %d rows, but %s has %d values", paths[0], a.rows, paths[len(paths)-1], len(b.Data))
	}
	if r.size > 1 {
		b.Data = slices.Clone(b.Data[a.lo:a.hi])
	}
	return a, b, nil
}

func asVector(v []float64) *formats.Array { return &formats.Array{Shape: []int{len(v)}, Data: v} }

func readData(path string, anyShape bool) (*formats.Array, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	vector, err := file.Vector()
	switch {
	case err == nil:
		return asVector(vector), nil
	case anyShape && file.Array != nil:
		return file.Array, nil
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}

func readShare(path string, r ranks) (share, error) {
	packed, err := formats.OpenPacked(path)
	if err == nil {
		return packedShare(packed, r)
	} else if !errors.Is(err, formats.ErrNotPacked) {
		return share{}, err
	}
	file, err := limits.Read(path)
	if err != nil {
		return share{}, err
	}
	s, err := fileShare(file, r)
	if err != nil {
		return s, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// packedShare loads the rows if they fit easily, as products are faster from
// memory, and otherwise leaves the file open to be mapped.
func packedShare(packed *formats.Packed, r ranks) (s share, err error) {
	const bytesToLoad = 32 // An entry's, as CSR and then in the kernels' layout.
	s.rows, _ = packed.Dims()
	s.lo, s.hi = packed.Share(r.rank, r.size)
	// The ranks may all be on this machine, so the whole matrix is held against its memory.
	if need := int64(bytesToLoad * packed.NonZeros()); need > memlimit.Bytes()/2 || limits.MaxBytes > 0 && need > limits.MaxBytes {
		s.a, err = packed.SliceRows(s.lo, s.hi)
		return s, err
	}
	rows, err := packed.Load(s.lo, s.hi)
	if err = errors.Join(err, packed.Close()); err == nil {
		s.a, err = operators.Matrix(rows)
	}
	return s, err
}

// fileShare takes an even share of a matrix in memory. A vector counts as one column.
func fileShare(file *formats.File, r ranks) (s share, err error) {
	var cols int
	if file.Sparse != nil {
		s.rows, cols = file.Sparse.Dims()
	} else if shape := file.Array.Shape; len(shape) == 0 || len(shape) > 2 || len(file.Array.Data) == 0 {
		return s, fmt.Errorf("an array of shape %v is not a matrix", shape)
	} else {
		s.rows, cols = shape[0], len(file.Array.Data)/shape[0]
	}
	s.lo, s.hi, s.rhs = s.rows*r.rank/r.size, s.rows*(r.rank+1)/r.size, file.RHS

	var rows mat.Matrix
	switch n := s.hi - s.lo; {
	case n == 0:
		rows = sparse.NewCSR(0, cols, []int{0}, nil, nil)
	case file.Sparse != nil:
		raw := file.Sparse.RawMatrix()
		rows = sparse.NewCSR(n, cols, raw.Indptr[s.lo:s.hi+1], raw.Ind, raw.Data)
	default:
		rows = mat.NewDense(n, cols, file.Array.Data[s.lo*cols:s.hi*cols])
	}
	s.a, err = operators.Matrix(rows)
	return s, err
}
