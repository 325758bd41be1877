package spmv

// lanes is the number of rows in a slice, one for each SIMD lane.
const lanes = 4

// compressed stores each entry's column as the gap from the one before it in
// its row, which fits 16 bits far more often than the column itself does. A gap
// too long for G is bridged by entries of value zero.
//
// Without an order, rows follow each other and lengths has one element for each.
// With one (sliced ELL), rows order[4s..4s+3] form slice s: they are padded to
// lengths[s] and interleaved, which spares short rows their loop overhead.
type compressed[G gap, V value] struct {
	lengths []uint32
	order   []uint16
	gaps    []G
	values  []V
	kernels *kernelPair[G, V]
}

// A kernelPair is the two products of a compressed panel, as dst and src.
type kernelPair[G gap, V value] struct {
	forward, adjoint func(dst, src []float64, lengths []uint32, order []uint16, gaps []G, values []V)
}

func (c *compressed[G, V]) forward(out, x []float64) {
	c.kernels.forward(out, x, c.lengths, c.order, c.gaps, c.values)
}

func (c *compressed[G, V]) adjoint(v, y []float64) {
	c.kernels.adjoint(v, y, c.lengths, c.order, c.gaps, c.values)
}

func (c *compressed[G, V]) name() string {
	kind := "csr"
	if c.order != nil {
		kind = "sell"
	}
	if sizeOf[G]() == 2 {
		return kind + "16"
	}
	return kind + "32"
}

func (c *compressed[G, V]) each(visit Visitor) {
	width, at := 1, 0
	if c.order != nil {
		width = lanes
	}
	for s, length := range c.lengths {
		end := at + width*int(length)
		for lane := range width {
			row, col := s, 0
			if c.order != nil {
				row = int(c.order[lanes*s+lane])
			}
			for k := at + lane; k < end; k += width {
				if col += int(c.gaps[k]); c.values[k] != 0 {
					visit(row, col, float64(c.values[k]))
				}
			}
		}
		at = end
	}
}

func rowsForwardGo[G gap, V value](out, x []float64, lengths []uint32, _ []uint16, gaps []G, values []V) {
	for i, n := range lengths {
		var sum float64
		col, rowValues := 0, values[:n]
		for k, g := range gaps[:n] {
			col += int(g)
			sum += float64(rowValues[k]) * x[col]
		}
		out[i], gaps, values = sum, gaps[n:], values[n:]
	}
}

func rowsAdjointGo[G gap, V value](v, y []float64, lengths []uint32, _ []uint16, gaps []G, values []V) {
	for i, n := range lengths {
		col, rowValues, yi := 0, values[:n], y[i]
		for k, g := range gaps[:n] {
			col += int(g)
			v[col] += float64(rowValues[k]) * yi
		}
		gaps, values = gaps[n:], values[n:]
	}
}

func slicesForwardGo[G gap, V value](out, x []float64, lengths []uint32, order []uint16, gaps []G, values []V) {
	for s, n := range lengths {
		var s0, s1, s2, s3 float64
		var c0, c1, c2, c3 int
		for range n {
			g, a := (*[lanes]G)(gaps), (*[lanes]V)(values)
			c0, c1, c2, c3 = c0+int(g[0]), c1+int(g[1]), c2+int(g[2]), c3+int(g[3])
			s0 += float64(a[0]) * x[c0]
			s1 += float64(a[1]) * x[c1]
			s2 += float64(a[2]) * x[c2]
			s3 += float64(a[3]) * x[c3]
			gaps, values = gaps[lanes:], values[lanes:]
		}
		rows := (*[lanes]uint16)(order[lanes*s:])
		out[rows[0]], out[rows[1]], out[rows[2]], out[rows[3]] = s0, s1, s2, s3
	}
}

func slicesAdjointGo[G gap, V value](v, y []float64, lengths []uint32, order []uint16, gaps []G, values []V) {
	for s, n := range lengths {
		rows := (*[lanes]uint16)(order[lanes*s:])
		y0, y1, y2, y3 := y[rows[0]], y[rows[1]], y[rows[2]], y[rows[3]]
		var c0, c1, c2, c3 int
		for range n {
			g, a := (*[lanes]G)(gaps), (*[lanes]V)(values)
			c0, c1, c2, c3 = c0+int(g[0]), c1+int(g[1]), c2+int(g[2]), c3+int(g[3])
			v[c0] += float64(a[0]) * y0
			v[c1] += float64(a[1]) * y1
			v[c2] += float64(a[2]) * y2
			v[c3] += float64(a[3]) * y3
			gaps, values = gaps[lanes:], values[lanes:]
		}
	}
}
