package formats

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/cauchy/cauchy/formats/internal/packed"
	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/spmv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
)

// mapped is the operator of rows lo to hi-1 of a packed file.
type mapped struct {
	*packedFile
	lo, hi int
	spaces scratch.List[[]mappedSpace]
}

// A mappedSpace is one worker's.
type mappedSpace struct {
	window packed.Window
	footer packed.Footer
	rows   spmv.SweepSpace
	v      []float64 // Its share of a sum over rows. The first worker's goes straight to the result.
	err    error
}

// A mappedPass is one reading of the rows.
type mappedPass struct {
	kernel           func(p mappedPass, rows spmv.Rows, space *mappedSpace) float64
	u, v, x, weights []float64
	beta             float64

	m      *mapped
	spaces []mappedSpace
}

// Dims implements [operators.Operator].
func (m *mapped) Dims() (rows, cols int) { return m.hi - m.lo, m.index.Cols }

// Kernel names the instruction set and the layout.
func (m *mapped) Kernel() string { return cpu.Name() + " mapped" }

// SliceRows implements [operators.RowSlicer], without copying.
func (m *mapped) SliceRows(lo, hi int) (operators.Operator, error) {
	if lo < 0 || lo > hi || hi > m.hi-m.lo {
		return nil, m.named(fmt.Errorf("%d..%d is not a range of its %d rows", lo, hi, m.hi-m.lo))
	}
	return &mapped{packedFile: m.packedFile, lo: m.lo + lo, hi: m.lo + hi}, nil
}

// Apply implements [operators.Operator].
func (m *mapped) Apply(dst, x []float64) error {
	_, err := m.run(len(dst), len(x), mappedPass{u: dst, x: x, kernel: func(p mappedPass, rows spmv.Rows, _ *mappedSpace) float64 {
		rows.Apply(p.u, p.x)
		return 0
	}})
	return err
}

// Adjoint implements [operators.Operator].
func (m *mapped) Adjoint(dst, y []float64) error {
	_, err := m.run(len(y), len(dst), mappedPass{u: y, v: dst, kernel: func(p mappedPass, rows spmv.Rows, _ *mappedSpace) float64 {
		rows.AddAdjoint(p.v, p.u)
		return 0
	}})
	return err
}

// Sweep implements [operators.Sweeper].
func (m *mapped) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if len(v) != len(x) {
		return 0, m.named(fmt.Errorf("model vectors of lengths %d and %d", len(v), len(x)))
	}
	return m.run(len(u), len(x), mappedPass{u: u, v: v, x: x, beta: beta, weights: weights, kernel: func(p mappedPass, rows spmv.Rows, space *mappedSpace) float64 {
		return rows.Sweep(p.u, p.v, p.x, p.beta, p.weights, &space.rows)
	}})
}

// SquaredColumnNorms implements [operators.ColumnNormer].
func (m *mapped) SquaredColumnNorms(dst, weights []float64) error {
	_, err := m.run(m.hi-m.lo, len(dst), mappedPass{v: dst, weights: weights, kernel: func(p mappedPass, rows spmv.Rows, _ *mappedSpace) float64 {
		rows.Each(spmv.AddSquares(p.v, p.weights))
		return 0
	}})
	return err
}

// run checks the lengths of the data and model vectors, and makes the pass.
func (m *mapped) run(data, model int, p mappedPass) (sum float64, err error) {
	if rows, cols := m.Dims(); data != rows || model != cols || p.weights != nil && len(p.weights) != rows {
		return 0, m.named(fmt.Errorf("a %d×%d operator got vectors of lengths %d and %d, and %d weights", rows, cols, data, model, len(p.weights)))
	}
	if err := alias.CheckSweep("a product", p.u, p.v, p.x); err != nil {
		return 0, m.named(err)
	}
	spaces := m.spaces.Get()
	defer m.spaces.Put(spaces)
	// A worker's own v must not outweigh its share of the matrix.
	if parts := pool.Parts(m.index.Entries(m.lo, m.hi), max(1<<18, 4*model)); len(*spaces) != parts {
		*spaces = make([]mappedSpace, parts)
	}
	p.m, p.spaces = m, *spaces
	footer := &p.spaces[0].footer
	if err := m.index.CheckUnchanged(m.file, footer); err != nil {
		return 0, m.named(err)
	}
	sum = mappedLoop.Run(len(p.spaces), p)
	// What is cut from a mapping's last page reads as zeros, with no fault.
	err = m.index.CheckUnchanged(m.file, footer)
	for i := range p.spaces {
		if err = cmp.Or(err, p.spaces[i].err); i > 0 && p.v != nil {
			vec.AddScaled(p.v, 1, p.spaces[i].v)
		}
	}
	return sum, m.named(err)
}

// mappedLoop deals the blocks out in turn, so that the workers move through the file together.
var mappedLoop = pool.NewLoop(func(p mappedPass, part pool.Part) (sum float64) {
	space := &p.spaces[part.Index]
	if p.v != nil && part.Index > 0 {
		if space.v == nil {
			space.v = make([]float64, len(p.v))
		}
		p.v = space.v
	}
	clear(p.v)
	space.err = nil
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer space.finish()
	for k := part.Index; k < len(p.m.index.Blocks) && space.err == nil; k += part.Count {
		sum += p.block(k, space)
	}
	return sum
})

// finish unmaps, and turns a fault on the mapping into an error.
func (s *mappedSpace) finish() {
	s.window.Close()
	if cause := recover(); cause != nil {
		if _, fault := cause.(interface{ Addr() uintptr }); !fault {
			panic(cause)
		}
		s.err = errors.New("the file was cut short or became unreadable while in use")
	}
}

func (p mappedPass) block(k int, space *mappedSpace) float64 {
	m, b := p.m, p.m.index.Blocks[k]
	from, to := b.Overlap(m.lo, m.hi)
	if from == to {
		return 0
	}
	var data []byte
	if data, space.err = space.window.Show(m.file, b); space.err == nil && !m.verified[k].Load() {
		space.err = b.Verify(data, m.index.Cols)
		m.verified[k].Store(space.err == nil)
	}
	if space.err != nil {
		return 0
	}
	_, rows := b.View(data).Split(from)
	rows, _ = rows.Split(to - from)
	first := b.First + from - m.lo
	if p.u != nil {
		p.u = p.u[first:][:to-from]
	}
	if p.weights != nil {
		p.weights = p.weights[first:][:to-from]
	}
	return p.kernel(p, rows, space)
}
