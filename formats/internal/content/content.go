// Package content holds what the parsers produce and the writers take. Package
// formats declares and documents a public twin of each type.
package content

import "github.com/james-bowman/sparse"

// A File has either an Array or a Sparse matrix.
type File struct {
	Array   *Array
	Sparse  *sparse.CSR
	Picture *Picture
	Table   *Table
	Seismic *Seismic
	RHS     []float64

	Metadata *Metadata
	Field    *InducingField
}

// An InducingField is the Earth's, in nT and degrees.
type InducingField struct{ Strength, Inclination, Declination float64 }

// An Array is dense and row-major.
type Array struct {
	Shape []int
	Data  []float64
}

// A Picture says how an Array was stored as an image.
type Picture struct {
	Channels int
	Depth    int
	Alpha    []float64
}

// A Table says how an Array was stored as text.
type Table struct {
	Names      []string
	Lines      []int
	Labels     [][]string
	LabelNames []string
	Units      []string
	Preamble   []string
}

// Dense returns the File that holds just an array.
func Dense(data []float64, shape ...int) *File {
	return &File{Array: &Array{Shape: shape, Data: data}}
}

// Count returns the number of elements in a shape, as a float so that a corrupt
// header cannot overflow it.
func Count(shape []int) float64 {
	count := 1.0
	for _, n := range shape {
		if n == 0 {
			return 0
		}
		count *= float64(n)
	}
	return count
}

// A ColumnMajor steps through a row-major array with the first index varying fastest.
type ColumnMajor struct {
	shape, index, strides []int
	at                    int
}

// NewColumnMajor starts at the first element.
func NewColumnMajor(shape []int) *ColumnMajor {
	c := &ColumnMajor{shape: shape, index: make([]int, len(shape)), strides: make([]int, len(shape))}
	for axis, stride := len(shape)-1, 1; axis >= 0; axis-- {
		c.strides[axis] = stride
		stride *= shape[axis]
	}
	return c
}

// Next returns the position of the next element.
func (c *ColumnMajor) Next() int {
	at := c.at
	for axis, n := range c.shape {
		c.at += c.strides[axis]
		if c.index[axis]++; c.index[axis] < n {
			break
		}
		c.index[axis] = 0
		c.at -= n * c.strides[axis]
	}
	return at
}
