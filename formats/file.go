package formats

import (
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// A File is the content of a file. Exactly one of Array and Sparse is set.
type File struct {
	// Format is what Read found: "mtx", "npy", "text", "png", "segy" and so on.
	// Write ignores it.
	Format string
	Array  *Array
	// Sparse, as Read returns it, has sorted indices and its duplicates summed.
	Sparse *sparse.CSR
	// Picture is nil unless Array came from a picture.
	Picture *Picture
	// Metadata is nil unless Array came from a picture or a FITS file.
	Metadata *Metadata
	// Table is nil unless Array came from a text table.
	Table *Table
	// Seismic is nil unless Array came from SEG-Y or SU.
	Seismic *Seismic
	// RHS is the right-hand side that a Harwell-Boeing file may hold beside its matrix.
	RHS []float64
	// Field is nil unless Array came from a UBC file of magnetic observations.
	Field *InducingField
}

// An Array is dense and row-major: the last index varies fastest.
type Array struct {
	Shape []int
	Data  []float64
}

// A Picture describes an Array of height × width grey values or height × width × 3
// red, green and blue ones. A stack has its pages as a first axis.
type Picture struct {
	// Channels is 1 or 3, and tells a grey stack from colour. If it is 0, Write
	// takes a last axis of 3 for colour.
	Channels int
	// Depth is 8 or 16 for samples scaled to 0..1, and 32 or 64 for those that
	// keep their values.
	Depth int
	// Alpha is each pixel's opacity in 0..1, or nil for an opaque picture.
	// Colours are not multiplied by it.
	Alpha []float64
}

// A Table describes an Array of rows × columns, or of just rows if the text has
// one column.
type Table struct {
	// Names has a name for each column, or is nil if there is no header.
	Names []string
	// Lines has the line number of each row, from 1. Write ignores it.
	Lines []int
	// Labels has the columns of words, such as station names or dates, each with a
	// cell for every row. They are no part of the Array or of Names.
	Labels [][]string
	// LabelNames has a name for each of Labels, or is nil if there is no header.
	LabelNames []string
	// Units has a cell for each of Names from a row of units, or is nil if there is none. Write ignores it.
	Units []string
	// Preamble has the other titles and comments above the rows. Write ignores it.
	Preamble []string
}

// Vector returns the values of a file that holds one row or one column. A dense
// file shares them with its Array.
func (f *File) Vector() ([]float64, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	shape := f.shape()
	if long := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 }); len(long) > 1 {
		return nil, fmt.Errorf("expected one row or one column, found shape %v", shape)
	}
	array, err := f.dense()
	if err != nil {
		return nil, err
	}
	return array.Data, nil
}

func (f *File) shape() []int {
	if f.Array != nil {
		return f.Array.Shape
	}
	rows, cols := f.Sparse.Dims()
	return []int{rows, cols}
}

// maxDensified bounds the elements of a sparse matrix with its zeros filled in.
const maxDensified = 1 << 28

func (f *File) dense() (*Array, error) {
	if f.Array != nil {
		return f.Array, nil
	}
	shape := f.shape()
	if content.Count(shape) > maxDensified {
		return nil, fmt.Errorf("a sparse %d × %d matrix is too large to make dense; use .mtx or .npz", shape[0], shape[1])
	}
	data := make([]float64, shape[0]*shape[1])
	f.Sparse.DoNonZero(func(i, j int, v float64) { data[i*shape[1]+j] += v })
	return &Array{Shape: shape, Data: data}, nil
}

// validate checks a File that a caller may have built.
func (f *File) validate() error {
	if f == nil || (f.Array == nil) == (f.Sparse == nil) {
		return errors.New("a File needs exactly one of Array and Sparse")
	}
	shape := f.shape()
	if slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return fmt.Errorf("shape %v has a negative size", shape)
	}
	if f.Sparse != nil {
		return validateSparse(f.Sparse)
	}
	if content.Count(shape) != float64(len(f.Array.Data)) {
		return fmt.Errorf("shape %v does not match %d values", shape, len(f.Array.Data))
	}
	return nil
}

func validateSparse(a *sparse.CSR) error {
	m := a.RawMatrix()
	if len(m.Indptr) != m.I+1 || m.Indptr[0] != 0 || !slices.IsSorted(m.Indptr) ||
		m.Indptr[m.I] != len(m.Ind) || len(m.Ind) != len(m.Data) {
		return errors.New("the sparse matrix's row pointers do not match its entries")
	}
	if k := slices.IndexFunc(m.Ind, func(j int) bool { return j < 0 || j >= m.J }); k >= 0 {
		return fmt.Errorf("the sparse matrix has %d columns but an entry in column %d", m.J, m.Ind[k])
	}
	return nil
}

func fromContent(format string, c *content.File) *File {
	return &File{Format: format, Array: (*Array)(c.Array), Sparse: c.Sparse, Picture: (*Picture)(c.Picture), Table: (*Table)(c.Table),
		Seismic: (*Seismic)(c.Seismic), RHS: c.RHS, Field: (*InducingField)(c.Field), Metadata: metadataFrom(c.Metadata)}
}

func (f *File) toContent() *content.File {
	return &content.File{Array: (*content.Array)(f.Array), Sparse: f.Sparse, Picture: (*content.Picture)(f.Picture), Table: (*content.Table)(f.Table),
		Seismic: (*content.Seismic)(f.Seismic), RHS: f.RHS, Metadata: f.Metadata.toContent()}
}
