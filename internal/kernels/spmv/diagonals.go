package spmv

// diagonals stores a panel whose entries lie on a few diagonals, with no index
// for each entry. Row i's entry on diagonal d is values[d·rows + i], in column
// offsets[d] + i.
type diagonals[V value] struct {
	offsets []uint32
	values  []V
	kernels *diagonalPair[V]
}

type diagonalPair[V value] struct {
	forward, adjoint func(dst, src []float64, offsets []uint32, values []V)
}

func (d *diagonals[V]) forward(out, x []float64) { d.kernels.forward(out, x, d.offsets, d.values) }
func (d *diagonals[V]) adjoint(v, y []float64)   { d.kernels.adjoint(v, y, d.offsets, d.values) }
func (d *diagonals[V]) name() string             { return "diagonals" }

func (d *diagonals[V]) each(visit Visitor) {
	rows := len(d.values) / len(d.offsets)
	for k, offset := range d.offsets {
		for i, v := range d.values[k*rows:][:rows] {
			if v != 0 {
				visit(i, int(offset)+i, float64(v))
			}
		}
	}
}

func diagonalsForwardGo[V value](out, x []float64, offsets []uint32, values []V) {
	clear(out)
	for k, offset := range offsets {
		addProducts(out, values[k*len(out):], x[offset:])
	}
}

func diagonalsAdjointGo[V value](v, y []float64, offsets []uint32, values []V) {
	for k, offset := range offsets {
		addProducts(v[offset:][:len(y)], values[k*len(y):], y)
	}
}

func addProducts[V value](dst []float64, a []V, x []float64) {
	a, x = a[:len(dst)], x[:len(dst)]
	for i := range dst {
		dst[i] += float64(a[i]) * x[i]
	}
}
