package dcfem

import (
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/syrk"
)

// run is the cells whose derivatives are stored together: a cache line of them.
const run = 16

// decayed is the kr at which a field, which falls at least as exp(−kr), is lost in float32.
const decayed = 17

// Jacobian returns the derivative of each resistance by each cell's ln ρ.
//
// That of the potential between two electrodes is Σ uᵀA v, over the wavenumbers and the cell's
// elements, where u and v are their fields and A is the element's matrix (McGillivray and
// Oldenburg 1990). With A = RᵀR, one symmetric product gives it for all pairs.
func (u *Solution) Jacobian() mat.Matrix {
	s := u.solver
	defer s.fields.Put(u.fields)
	j := &jacobian{rows: len(s.terms), cols: s.cells()}
	j.runs = make([][]float32, (j.cols+run-1)/run)
	parts := min(len(j.runs), 4*pool.Workers())
	pool.Do(parts, func(part pool.Part) {
		stride := s.stride()
		table, roots := make([]float64, stride*stride), make([]float64, len(s.rule)*elementNodes*stride)
		depths := make([]int, roundUp(len(s.Electrodes), syrk.Rows)/syrk.Rows)
		for r := part.Index; r < len(j.runs); r += parts {
			values := make([]float32, j.rows*run)
			for cell := r * run; cell < min((r+1)*run, j.cols); cell++ {
				clear(table)
				for _, index := range s.mesh.ofCell[cell] {
					u.subtractProducts(table, roots, depths, &s.mesh.elements[index])
				}
				for i := range s.terms {
					values[i*run+cell%run] = float32(-resistance(&s.terms[i], table) / u.unit)
				}
			}
			j.runs[r] = values
		}
	})
	return j
}

// subtractProducts takes one element's Σ uᵀA v from the table's upper triangle. The work
// space is roots, for R u, and depths, for how many of its rows reach each strip of electrodes.
func (u *Solution) subtractProducts(table, roots []float64, depths []int, e *element) {
	s := u.solver
	n, stride := len(s.Electrodes), s.stride()
	var r elementMatrix
	var f [elementNodes][]float32
	// The wavenumbers are stacked from the lowest, and the higher ones reach ever fewer electrodes.
	lo, hi := 0, n
	clear(depths)
	for stacked := range s.rule {
		w := len(s.rule) - 1 - stacked
		wave, rows := s.rule[w], roots[stacked*elementNodes*stride:]
		lo, hi = s.within(e, decayed/wave.k, lo, hi)
		e.matrix(&r, wave.k, wave.weight*u.conductivity[e.cell])
		r.factor()
		for i, node := range e.nodes {
			f[i] = u.field(w, int(node))[lo:hi]
			clear(rows[i*stride:][hi:n])
		}
		r.multiply(rows[lo:], stride, &f)
		for strip := lo / syrk.Rows; strip*syrk.Rows < hi; strip++ {
			depths[strip] = (stacked + 1) * elementNodes
		}
	}
	for strip, depth := range depths {
		i := strip * syrk.Rows
		syrk.Strip(table[i*stride+i:], roots[i:], stride, n-i, depth)
	}
}

// within narrows a range of electrodes, by whole strips, to those within a distance of an element along the line.
func (s *Solver) within(e *element, distance float64, lo, hi int) (int, int) {
	for lo+syrk.Rows <= hi && s.Electrodes[lo+syrk.Rows-1].X < e.left-distance {
		lo += syrk.Rows
	}
	for hi > lo && s.Electrodes[(hi-1)/syrk.Rows*syrk.Rows].X > e.right+distance {
		hi = (hi - 1) / syrk.Rows * syrk.Rows
	}
	return lo, hi
}

// multiply sets nine rows of dst to the upper triangle times those of f.
func (a *elementMatrix) multiply(dst []float64, stride int, f *[elementNodes][]float32) {
	for e := range f[0] {
		u0, u1, u2 := float64(f[0][e]), float64(f[1][e]), float64(f[2][e])
		u3, u4, u5 := float64(f[3][e]), float64(f[4][e]), float64(f[5][e])
		u6, u7, u8 := float64(f[6][e]), float64(f[7][e]), float64(f[8][e])
		dst[e] = a[0][0]*u0 + a[0][1]*u1 + a[0][2]*u2 + a[0][3]*u3 + a[0][4]*u4 + a[0][5]*u5 + a[0][6]*u6 + a[0][7]*u7 + a[0][8]*u8
		dst[stride+e] = a[1][1]*u1 + a[1][2]*u2 + a[1][3]*u3 + a[1][4]*u4 + a[1][5]*u5 + a[1][6]*u6 + a[1][7]*u7 + a[1][8]*u8
		dst[2*stride+e] = a[2][2]*u2 + a[2][3]*u3 + a[2][4]*u4 + a[2][5]*u5 + a[2][6]*u6 + a[2][7]*u7 + a[2][8]*u8
		dst[3*stride+e] = a[3][3]*u3 + a[3][4]*u4 + a[3][5]*u5 + a[3][6]*u6 + a[3][7]*u7 + a[3][8]*u8
		dst[4*stride+e] = a[4][4]*u4 + a[4][5]*u5 + a[4][6]*u6 + a[4][7]*u7 + a[4][8]*u8
		dst[5*stride+e] = a[5][5]*u5 + a[5][6]*u6 + a[5][7]*u7 + a[5][8]*u8
		dst[6*stride+e] = a[6][6]*u6 + a[6][7]*u7 + a[6][8]*u8
		dst[7*stride+e] = a[7][7]*u7 + a[7][8]*u8
		dst[8*stride+e] = a[8][8] * u8
	}
}

// A jacobian is stored in runs of columns, each by rows.
type jacobian struct {
	rows, cols int
	runs       [][]float32
}

func (j *jacobian) Dims() (rows, cols int)  { return j.rows, j.cols }
func (j *jacobian) At(row, col int) float64 { return float64(j.runs[col/run][row*run+col%run]) }
func (j *jacobian) T() mat.Matrix           { return mat.Transpose{Matrix: j} }
