package npz

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/npy"
	"github.com/cauchy/cauchy/formats/internal/triplets"
)

// An assembly gathers a sparse matrix from the arrays of one of SciPy's layouts.
type assembly struct {
	*archive
	rows, cols int
	data       *member
	list       *triplets.List
}

func (a *archive) sparse() (*content.File, error) {
	layout, err := a.layout()
	if err != nil {
		return nil, err
	}
	s := &assembly{archive: a}
	if s.rows, s.cols, err = a.shape(); err != nil {
		return nil, err
	}
	if s.data, err = a.member("data"); err != nil {
		return nil, err
	}
	if s.list, err = triplets.New(a.src, s.rows, s.cols, float64(s.data.Len)); err != nil {
		return nil, err
	}
	switch layout {
	case "csr":
		err = s.readCompressed(s.rows, s.cols, func(i, j int) { s.list.Add(i, j, s.data.Next()) })
	case "csc":
		err = s.readCompressed(s.cols, s.rows, func(j, i int) { s.list.Add(i, j, s.data.Next()) })
	case "bsr":
		err = s.readBlocks()
	case "coo":
		err = s.readCoordinates()
	case "dia":
		err = s.readDiagonals()
	default:
		err = fmt.Errorf("unknown sparse layout %q; save the matrix after tocsr()", layout)
	}
	if err == nil {
		err = finish(s.data)
	}
	if err != nil {
		return nil, err
	}
	return &content.File{Sparse: s.list.CSR()}, nil
}

func (a *archive) layout() (string, error) {
	r, _, err := a.open("format")
	if err != nil {
		return "", err
	}
	if _, err := npy.ReadHeader(r); err != nil {
		return "", inMember("format", err)
	}
	name, err := io.ReadAll(io.LimitReader(r, 64))
	// Dropping the zeros reads NumPy's byte strings and its UTF-32 alike.
	return strings.ReplaceAll(string(name), "\x00", ""), inMember("format", err)
}

func (a *archive) shape() (rows, cols int, err error) {
	m, err := a.member("shape")
	if err != nil {
		return 0, 0, err
	}
	if m.Len != 2 {
		return 0, 0, fmt.Errorf("the sparse array has %d dimensions, not 2", m.Len)
	}
	if rows, err = m.nextInt(0, math.MaxInt/2); err != nil {
		return 0, 0, err
	}
	if cols, err = m.nextInt(0, math.MaxInt/2); err != nil {
		return 0, 0, err
	}
	return rows, cols, finish(m)
}

// nextInt reads a whole number from lo to hi.
func (m *member) nextInt(lo, hi int) (int, error) {
	v := m.Next()
	if err := m.Err(); err != nil {
		return 0, inMember(m.name, err)
	}
	if v < float64(lo) || v > float64(hi) || v != math.Trunc(v) {
		return 0, inMember(m.name, fmt.Errorf("found %v where a whole number from %d to %d belongs", v, lo, hi))
	}
	return int(v), nil
}

// sized opens a member whose length the rest of the matrix dictates.
func (a *archive) sized(name string, length int) (*member, error) {
	m, err := a.member(name)
	if err == nil && m.Len != length {
		err = inMember(name, fmt.Errorf("has %d elements where the matrix needs %d", m.Len, length))
	}
	return m, err
}

// stored returns the number of entries, blocks or diagonals in data.
func (s *assembly) stored() int {
	if len(s.data.Shape) == 0 {
		return 1
	}
	return s.data.Shape[0]
}

// readCompressed calls visit with the position of each stored entry or block.
func (s *assembly) readCompressed(majors, minors int, visit func(major, minor int)) error {
	pointers, err := s.sized("indptr", majors+1)
	if err != nil {
		return err
	}
	indices, err := s.sized("indices", s.stored())
	if err != nil {
		return err
	}
	k, err := pointers.nextInt(0, 0)
	if err != nil {
		return err
	}
	for major := range majors {
		end, err := pointers.nextInt(k, indices.Len)
		if err != nil {
			return err
		}
		for ; k < end; k++ {
			minor, err := indices.nextInt(0, minors-1)
			if err != nil {
				return err
			}
			visit(major, minor)
		}
	}
	return finish(pointers, indices)
}

// rowMajorData returns a function that yields data's values in row-major order.
func (s *assembly) rowMajorData() (next func() float64, err error) {
	if !s.data.Fortran {
		return s.data.Next, nil
	}
	f, err := s.data.Array(s.src.Limits)
	if err != nil {
		return nil, inMember("data", err)
	}
	k := -1
	return func() float64 { k++; return f.Array.Data[k] }, nil
}

func (s *assembly) readBlocks() error {
	shape := s.data.Shape
	if len(shape) != 3 || shape[1] == 0 || shape[2] == 0 || s.rows%shape[1] != 0 || s.cols%shape[2] != 0 {
		return fmt.Errorf("blocks of shape %v do not tile a %d × %d matrix", shape, s.rows, s.cols)
	}
	next, err := s.rowMajorData()
	if err != nil {
		return err
	}
	height, width := shape[1], shape[2]
	return s.readCompressed(s.rows/height, s.cols/width, func(i, j int) {
		for k := range height * width {
			if v := next(); v != 0 {
				s.list.Add(i*height+k/width, j*width+k%width, v)
			}
		}
	})
}

func (s *assembly) readCoordinates() error {
	rows, err := s.sized("row", s.data.Len)
	if err != nil {
		return err
	}
	cols, err := s.sized("col", s.data.Len)
	if err != nil {
		return err
	}
	for range s.data.Len {
		i, err := rows.nextInt(0, s.rows-1)
		if err != nil {
			return err
		}
		j, err := cols.nextInt(0, s.cols-1)
		if err != nil {
			return err
		}
		s.list.Add(i, j, s.data.Next())
	}
	return finish(rows, cols)
}

func (s *assembly) readDiagonals() error {
	if len(s.data.Shape) != 2 {
		return inMember("data", errors.New("diagonals need two dimensions"))
	}
	offsets, err := s.sized("offsets", s.stored())
	if err != nil {
		return err
	}
	next, err := s.rowMajorData()
	if err != nil {
		return err
	}
	for range offsets.Len {
		offset, err := offsets.nextInt(math.MinInt32, math.MaxInt32)
		if err != nil {
			return err
		}
		for j := range s.data.Shape[1] {
			// Diagonals are padded to one length, so some of each lies outside.
			if i, v := j-offset, next(); v != 0 && 0 <= i && i < s.rows && j < s.cols {
				s.list.Add(i, j, v)
			}
		}
	}
	return finish(offsets)
}
