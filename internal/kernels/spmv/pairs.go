package spmv

import (
	"math"
	"slices"
)

const (
	// pairGroup is the number of pairs whose offsets count from one column.
	pairGroup = 8

	// piecePairs is the most pairs in a piece. At a cache line each they fill
	// under half of the L1 cache, where the next row's piece finds them.
	piecePairs = 24 * pairGroup
)

// pairs stores rows with two values for each offset: those of a column and the
// next. A kernel then takes two entries for the instructions of one, which repays
// the zeros it stores if most entries have a neighbour, as along rays.
//
// Rows are cut into pieces, and all first pieces precede all second ones. Piece
// i is in row order[i], has lengths[2i] groups, and starts at column lengths[2i+1].
// A later group's offsets, in gaps, count from the last pair of the group before.
// A piece's last group is filled up with pairs of zeros.
type pairs[V value] struct{ compressed[uint16, V] }

func (p *pairs[V]) name() string { return "pairs" }

func (p *pairs[V]) forward(out, x []float64) {
	clear(out)
	p.compressed.forward(out, x)
}

func (p *pairs[V]) each(visit Visitor) {
	at := 0
	for i, row := range p.order {
		base := int(p.lengths[2*i+1])
		for end := at + pairGroup*int(p.lengths[2*i]); at < end; at++ {
			col := base + int(p.gaps[at])
			for k, v := range p.values[2*at:][:2] {
				if v != 0 {
					visit(int(row), col+k, float64(v))
				}
			}
			if at%pairGroup == pairGroup-1 {
				base = col
			}
		}
	}
}

// A pairer finds a strip's pairs, and cuts them into pieces.
type pairer[V value] struct {
	cols   []int // Each pair's first.
	values []V
	pieces []piece
}

// A piece is a pairer's pairs from to to-1, which follow rank other pieces in their row.
type piece struct{ row, rank, from, to int }

func (p piece) groups() int { return (p.to - p.from + pairGroup - 1) / pairGroup }

// pairUp stores a row's pairs from pair at on, and returns where they end. It has
// no branch on the columns, which could not be predicted.
func (p *pairer[V]) pairUp(at int, cols []int, values []float64, width int) (end int) {
	firsts, paired, last, next := p.cols, p.values, at-1, -1
	values = values[:len(cols)]
	for k, j := range cols {
		second := 0
		if j == next {
			second = 1
		}
		last, next = last+1-second, j+1-second
		firsts[last], paired[2*last+1] = j-second, 0
		paired[2*last+second] = V(values[k])
	}
	if last >= at && firsts[last] == width-1 { // A pair must not reach past the panel's columns.
		firsts[last], paired[2*last], paired[2*last+1] = width-2, 0, paired[2*last]
	}
	return last + 1
}

// cut adds the pieces of a row, which is pairs at to end-1, and returns their
// groups. A piece ends early at a gap that is too long for an offset.
func (p *pairer[V]) cut(row, at, end int) (groups int) {
	for rank := 0; at < end; rank++ {
		next := piece{row, rank, at, min(at+piecePairs, end)}
		for base := p.cols[at]; at < next.to; base = p.cols[at-1] {
			for at = min(at+pairGroup, next.to); p.cols[at-1]-base > math.MaxUint16; next.to = at {
				at--
			}
		}
		p.pieces, groups = append(p.pieces, next), groups+next.groups()
	}
	return groups
}

// worthPairing compares instructions: a pair takes three quarters of a plain entry's.
// The margin is for the bytes of its second value.
func worthPairing(pairs, entries int) bool { return 100*pairs <= 88*entries }

// encodePairs returns the strip as pairs, or nil if they do not suit it. Its
// slots lie in 0..width-1.
func (e *encoder[V]) encodePairs(width int) layout {
	n, found := len(e.cols), &e.pairer
	if e.lean || width < 2 || uint(width) > math.MaxUint32 || n < 32*e.rows() {
		return nil
	}
	found.cols, found.values, found.pieces = slices.Grow(found.cols[:0], n)[:n], slices.Grow(found.values[:0], 2*n)[:2*n], found.pieces[:0]
	total, at := 0, 0
	for i := range e.rows() {
		_, values := e.row(i)
		end := found.pairUp(at, e.slots[e.start[i]:e.start[i+1]], values, width)
		total, at = total+pairGroup*found.cut(i, at, end), end
	}
	if !worthPairing(total, n) {
		return nil
	}
	slices.SortStableFunc(found.pieces, func(a, b piece) int { return a.rank - b.rank })

	p := &pairs[V]{compressed[uint16, V]{kernels: &e.kernels.pairs}}
	p.lengths, p.order = alloc[uint32](&e.arena, 2*len(found.pieces)), alloc[uint16](&e.arena, len(found.pieces))
	p.gaps = alloc[uint16](&e.arena, total)
	e.arena.align()
	p.values = alloc[V](&e.arena, 2*total)
	at = 0
	for i, piece := range found.pieces {
		cols := found.cols[piece.from:piece.to]
		p.order[i], p.lengths[2*i], p.lengths[2*i+1] = uint16(piece.row), uint32(piece.groups()), uint32(cols[0])
		copy(p.values[2*at:], found.values[2*piece.from:2*piece.to])
		for k, base := 0, cols[0]; k < len(cols); k, at = k+pairGroup, at+pairGroup {
			offsets := (*[pairGroup]uint16)(p.gaps[at:])
			for n := range offsets {
				if k+n < len(cols) {
					offsets[n] = uint16(cols[k+n] - base)
				} else { // Apart, so that the adjoint's updates do not wait for each other.
					offsets[n] = uint16(min(2*(pairGroup+n), width-2-base))
				}
			}
			base += int(offsets[pairGroup-1])
		}
	}
	return p
}

// pairsForwardGo adds to out.
func pairsForwardGo[V value](out, x []float64, lengths []uint32, rows, offsets []uint16, values []V) {
	for i, row := range rows {
		var s0, s1 float64
		from := x[lengths[2*i+1]:]
		for range lengths[2*i] {
			group, a := (*[pairGroup]uint16)(offsets), (*[2 * pairGroup]V)(values)
			for k, offset := range group {
				xs := (*[2]float64)(from[offset:])
				s0, s1 = s0+float64(a[2*k])*xs[0], s1+float64(a[2*k+1])*xs[1]
			}
			from, offsets, values = from[group[pairGroup-1]:], offsets[pairGroup:], values[2*pairGroup:]
		}
		out[row] += s0 + s1
	}
}

func pairsAdjointGo[V value](v, y []float64, lengths []uint32, rows, offsets []uint16, values []V) {
	for i, row := range rows {
		to, yi := v[lengths[2*i+1]:], y[row]
		for range lengths[2*i] {
			group, a := (*[pairGroup]uint16)(offsets), (*[2 * pairGroup]V)(values)
			for k, offset := range group {
				vs := (*[2]float64)(to[offset:])
				vs[0] += float64(a[2*k]) * yi
				vs[1] += float64(a[2*k+1]) * yi
			}
			to, offsets, values = to[group[pairGroup-1]:], offsets[pairGroup:], values[2*pairGroup:]
		}
	}
}
