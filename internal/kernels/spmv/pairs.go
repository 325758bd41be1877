package spmv

import "math"

// pairs is the rows of a compressed panel with two values for each gap: those of
// a column and the next. A kernel then takes two entries for the instructions of
// one, which repays the zeros it stores if most entries have a neighbour, as
// along rays.
type pairs[V value] struct{ compressed[uint16, V] }

func (p *pairs[V]) name() string { return "pairs" }

func (p *pairs[V]) each(visit Visitor) {
	at := 0
	for row, length := range p.lengths {
		col := 0
		for end := at + int(length); at < end; at++ {
			col += int(p.gaps[at])
			for k, v := range p.values[2*at:][:2] {
				if v != 0 {
					visit(row, col+k, float64(v))
				}
			}
		}
	}
}

// countPairs returns how many pairs cover a row's sorted columns.
func countPairs(cols []int) (n int) {
	covered := -1
	for _, j := range cols {
		if j > covered {
			n, covered = n+1, j+1
		}
	}
	return n
}

func worthPairing(pairs, entries int) bool { return 100*pairs <= 80*entries }

// encodePairs returns the strip as pairs, or nil if they do not suit it. Its
// slots lie in 0..width-1.
func (e *encoder[V]) encodePairs(width int) layout {
	// The gap to a pair is at most one more than the gap to its first entry.
	if e.lean || width < 2 || len(e.cols) < 32*e.rows() || e.measure(math.MaxUint16-1) > len(e.cols) {
		return nil
	}
	total := 0
	for i := range e.rows() {
		n := countPairs(e.slots[e.start[i]:e.start[i+1]])
		e.lengths[i], total = uint32(n), total+n
	}
	if !worthPairing(total, len(e.cols)) {
		return nil
	}
	p := &pairs[V]{compressed[uint16, V]{kernels: &e.kernels.pairs, lengths: alloc[uint32](&e.arena, e.rows())}}
	p.gaps, p.values = alloc[uint16](&e.arena, total), alloc[V](&e.arena, 2*total)
	copy(p.lengths, e.lengths)
	at := -1
	for i := range e.rows() {
		first := e.start[i]
		for k, col := first, 0; k < e.start[i+1]; k++ {
			if s := e.slots[k]; k == first || s > col+1 {
				next := min(s, width-2) // A pair must not reach past the panel's columns.
				at++
				p.gaps[at], col = uint16(next-col), next
			}
			p.values[2*at+e.slots[k]-col] = V(e.values[k])
		}
	}
	return p
}

func pairsForwardGo[V value](out, x []float64, lengths []uint32, _, gaps []uint16, values []V) {
	for i, n := range lengths {
		var s0, s1 float64
		col := 0
		for k, g := range gaps[:n] {
			col += int(g)
			a, xs := (*[2]V)(values[2*k:]), (*[2]float64)(x[col:])
			s0, s1 = s0+float64(a[0])*xs[0], s1+float64(a[1])*xs[1]
		}
		out[i], gaps, values = s0+s1, gaps[n:], values[2*int(n):]
	}
}

func pairsAdjointGo[V value](v, y []float64, lengths []uint32, _, gaps []uint16, values []V) {
	for i, n := range lengths {
		col, yi := 0, y[i]
		for k, g := range gaps[:n] {
			col += int(g)
			a, vs := (*[2]V)(values[2*k:]), (*[2]float64)(v[col:])
			vs[0] += float64(a[0]) * yi
			vs[1] += float64(a[1]) * yi
		}
		gaps, values = gaps[n:], values[2*int(n):]
	}
}
