package spmv

import "github.com/cauchy/cauchy/internal/kernels/vec"

// Rows is a run of plain rows in memory that someone else owns, such as a mapped
// file. Row i has Lengths[i] entries, and each entry's column is the last one's
// plus its gap, from 0. The kernels check no bounds, so the owner must.
type Rows struct {
	Lengths, Gaps []uint32
	Values        []float64
}

// Split returns the first n rows, and the rest.
func (r Rows) Split(n int) (head, tail Rows) {
	entries := 0
	for _, length := range r.Lengths[:n] {
		entries += int(length)
	}
	return Rows{r.Lengths[:n], r.Gaps[:entries], r.Values[:entries]}, Rows{r.Lengths[n:], r.Gaps[entries:], r.Values[entries:]}
}

// Each visits the entries in order.
func (r Rows) Each(visit Visitor) {
	(&compressed[uint32, float64]{lengths: r.Lengths, gaps: r.Gaps, values: r.Values}).each(visit)
}

// Apply sets dst to the rows times x.
func (r Rows) Apply(dst, x []float64) {
	doubleKernels.long.rows.forward(dst, x, r.Lengths, nil, r.Gaps, r.Values)
}

// AddAdjoint adds the rows' transpose times y to v.
func (r Rows) AddAdjoint(v, y []float64) {
	doubleKernels.long.rows.adjoint(v, y, r.Lengths, nil, r.Gaps, r.Values)
}

// A SweepSpace is the work space of [Rows.Sweep].
type SweepSpace [panelRows]float64

// Sweep sets u to W A x + βu, adds AᵀW u to v, and returns ‖u‖².
func (r Rows) Sweep(u, v, x []float64, beta float64, weights []float64, space *SweepSpace) (squares float64) {
	for len(r.Lengths) > 0 {
		n := 0
		for entries := 0; n < min(panelRows, len(r.Lengths)) && entries < panelEntries; n++ {
			entries += int(r.Lengths[n])
		}
		var panel Rows
		var panelWeights []float64
		if panel, r = r.Split(n); weights != nil {
			panelWeights, weights = weights[:n], weights[n:]
		}
		panel.Apply(space[:n], x)
		weighted, share := vec.SweepRows(u[:n], space[:n], beta, panelWeights)
		panel.AddAdjoint(v, weighted)
		u, squares = u[n:], squares+share
	}
	return squares
}
