package spmv

import "math"

// pairGroup is the number of pairs whose offsets count from one column.
const pairGroup = 8

// pairs stores rows with two values for each offset: those of a column and the
// next. A kernel then takes two entries for the instructions of one, which repays
// the zeros it stores if most entries have a neighbour, as along rays.
//
// Row i is lengths[i] groups. Their offsets, in gaps, count from the last pair of
// the group before. A group that ends early repeats its last offset, and one of
// zeros bridges a gap that is too long.
type pairs[V value] struct{ compressed[uint16, V] }

func (p *pairs[V]) name() string { return "pairs" }

func (p *pairs[V]) each(visit Visitor) {
	at := 0
	for row, length := range p.lengths {
		base := 0
		for end := at + pairGroup*int(length); at < end; at++ {
			col := base + int(p.gaps[at])
			for k, v := range p.values[2*at:][:2] {
				if v != 0 {
					visit(row, col+k, float64(v))
				}
			}
			if at%pairGroup == pairGroup-1 {
				base = col
			}
		}
	}
}

// countGroups returns how many groups cover a row's sorted columns.
func countGroups(cols []int) (groups int) {
	base, last, room, covered := 0, 0, 0, -1
	for _, j := range cols {
		if j <= covered {
			continue
		}
		if room == 0 || j-base > math.MaxUint16 {
			for base, room, groups = last, pairGroup, groups+1; j-base > math.MaxUint16; groups++ {
				base += math.MaxUint16
			}
		}
		last, room, covered = j, room-1, j+1
	}
	return groups
}

// worthPairing compares instructions: a pair takes three quarters of a plain entry's.
// The margin is for the bytes of its second value.
func worthPairing(pairs, entries int) bool { return 100*pairs <= 88*entries }

// encodePairs returns the strip as pairs, or nil if they do not suit it. Its
// slots lie in 0..width-1.
func (e *encoder[V]) encodePairs(width int) layout {
	if e.lean || width < 2 || len(e.cols) < 32*e.rows() {
		return nil
	}
	total := 0
	e.lengths = e.lengths[:0]
	for i := range e.rows() {
		groups := countGroups(e.slots[e.start[i]:e.start[i+1]])
		e.lengths, total = append(e.lengths, uint32(groups)), total+pairGroup*groups
	}
	if !worthPairing(total, len(e.cols)) {
		return nil
	}
	p := &pairs[V]{compressed[uint16, V]{kernels: &e.kernels.pairs, lengths: alloc[uint32](&e.arena, e.rows())}}
	p.gaps, p.values = alloc[uint16](&e.arena, total), alloc[V](&e.arena, 2*total)
	copy(p.lengths, e.lengths)
	at := 0
	for i := range e.rows() {
		_, values := e.row(i)
		at = p.putRow(at, e.slots[e.start[i]:e.start[i+1]], values, width)
	}
	return p
}

// putRow stores a row from pair at on, in the groups of countGroups, and returns where it ends.
func (p *pairs[V]) putRow(at int, cols []int, values []float64, width int) int {
	for k, base := 0, 0; k < len(cols); at += pairGroup {
		offsets, a, col := (*[pairGroup]uint16)(p.gaps[at:]), (*[2 * pairGroup]V)(p.values[2*at:]), base
		for i := range offsets {
			if k < len(cols) && cols[k]-base <= math.MaxUint16 {
				col = min(cols[k], width-2) // A pair must not reach past the panel's columns.
				a[2*i+cols[k]-col] = V(values[k])
				if k++; k < len(cols) && cols[k] == col+1 {
					a[2*i+1] = V(values[k])
					k++
				}
			} else if i == 0 {
				col += math.MaxUint16
			}
			offsets[i] = uint16(col - base)
		}
		base = col
	}
	return at
}

func pairsForwardGo[V value](out, x []float64, lengths []uint32, _, offsets []uint16, values []V) {
	for i, groups := range lengths {
		var s0, s1 float64
		from := x
		for range groups {
			group, a := (*[pairGroup]uint16)(offsets), (*[2 * pairGroup]V)(values)
			for k, offset := range group {
				xs := (*[2]float64)(from[offset:])
				s0, s1 = s0+float64(a[2*k])*xs[0], s1+float64(a[2*k+1])*xs[1]
			}
			from, offsets, values = from[group[pairGroup-1]:], offsets[pairGroup:], values[2*pairGroup:]
		}
		out[i] = s0 + s1
	}
}

func pairsAdjointGo[V value](v, y []float64, lengths []uint32, _, offsets []uint16, values []V) {
	for i, groups := range lengths {
		to, yi := v, y[i]
		for range groups {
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
