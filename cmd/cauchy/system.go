package main

import (
	"errors"
	"fmt"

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

// A system is the matrix and the data that the files hold.
type system struct {
	share    // whose a is distributed
	unknowns int
	b        rightSides
}

// readSystem reads this rank's rows of A, and all of b, from the files named. If anyShape,
// b may be a picture or an array.
func readSystem(paths []string, r ranks, anyShape bool) (s system, err error) {
	if s.share, err = readShare(paths[0], r); err != nil {
		return s, err
	}
	switch {
	case len(paths) > 1:
		s.b, err = readSides(paths[1], paths[0], s.rows, anyShape)
	case s.rhs == nil:
		err = wrongCallf("%s holds no right-hand side, so a file with b must follow it", paths[0])
	case len(s.rhs) != s.rows:
		err = fmt.Errorf("%s has %d rows, but its right-hand side has %d values", paths[0], s.rows, len(s.rhs))
	default:
		s.b = oneSide([]int{s.rows}, s.rhs)
	}
	if err != nil {
		return s, err
	}
	_, s.unknowns = s.a.Dims()
	s.a, err = r.distribute(s.a)
	return s, err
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
