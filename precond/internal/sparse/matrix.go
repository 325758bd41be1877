// Package sparse factors the normal matrix of a sparse operator, completely or
// within a limit on memory.
package sparse

import "slices"

// A Matrix is stored by rows.
type Matrix struct {
	Cols   int
	Start  []int // Of each row, and the end.
	Index  []int32
	Values []float64
}

// A Visitor is called with the entries of a matrix.
type Visitor = func(row, col int, value float64)

// Collect returns the matrix that each lists, given how many entries it visits in
// each row. Entries at one place are added up.
func Collect(lengths []int32, cols int, each func(Visitor) error) (*Matrix, error) {
	m := &Matrix{Cols: cols, Start: make([]int, len(lengths)+1)}
	for i, length := range lengths {
		m.Start[i+1] = m.Start[i] + int(length)
	}
	total, next := m.Start[len(lengths)], slices.Clone(m.Start)
	m.Index, m.Values = make([]int32, total), make([]float64, total)
	err := each(func(i, j int, v float64) {
		if k := next[i]; k < m.Start[i+1] {
			m.Index[k], m.Values[k], next[i] = int32(j), v, k+1
		}
	})
	place, kept := slices.Repeat([]int{-1}, cols), 0
	for i := range lengths {
		from := m.Start[i]
		m.Start[i] = kept
		for k := from; k < next[i]; k++ {
			if j, v := m.Index[k], m.Values[k]; place[j] >= m.Start[i] {
				m.Values[place[j]] += v
			} else if v != 0 {
				m.Index[kept], m.Values[kept], place[j] = j, v, kept
				kept++
			}
		}
	}
	m.Start[len(lengths)], m.Index, m.Values = kept, m.Index[:kept], m.Values[:kept]
	return m, err
}

// Rows returns their number.
func (m *Matrix) Rows() int { return len(m.Start) - 1 }

// Row returns a row's columns and values.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	return m.Index[m.Start[i]:m.Start[i+1]], m.Values[m.Start[i]:m.Start[i+1]]
}

// transposed returns the transpose of the rows that are not left out.
func (m *Matrix) transposed(out []bool) *Matrix {
	lengths := make([]int32, m.Cols)
	each := func(visit Visitor) error {
		for i := range m.Rows() {
			cols, values := m.Row(i)
			for k := 0; k < len(cols) && !out[i]; k++ {
				visit(int(cols[k]), i, values[k])
			}
		}
		return nil
	}
	_ = each(func(j, _ int, _ float64) { lengths[j]++ })
	t, _ := Collect(lengths, m.Rows(), each)
	return t
}

// gram returns AᵀA for the rows that are not left out. Each of its rows starts with its diagonal.
func (m *Matrix) gram(out []bool) *Matrix {
	t := m.transposed(out)
	room := m.Cols + min(3*len(t.Index), 64*m.Cols) // Enough for most stencils, which saves copying.
	g := &Matrix{Cols: m.Cols, Start: make([]int, m.Cols+1), Index: make([]int32, 0, room), Values: make([]float64, 0, room)}
	place := slices.Repeat([]int{-1}, m.Cols)
	for j := range m.Cols {
		first := len(g.Index)
		place[j], g.Index, g.Values = first, append(g.Index, int32(j)), append(g.Values, 0)
		rows, factors := t.Row(j)
		for at, i := range rows {
			cols, values := m.Row(int(i))
			for k, l := range cols {
				if place[l] < first {
					place[l], g.Index, g.Values = len(g.Index), append(g.Index, l), append(g.Values, 0)
				}
				g.Values[place[l]] += factors[at] * values[k]
			}
		}
		g.Start[j+1] = len(g.Index)
	}
	return g
}
