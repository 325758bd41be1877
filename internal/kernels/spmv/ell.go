package spmv

import (
	"cmp"
	"slices"
)

const (
	// sliceHeight is the number of lines in a slice of an ell.
	sliceHeight = 8

	// sortWindow is how many columns are sorted together (σ in the paper). Their
	// share of x or v stays in the L1 cache.
	sortWindow = 1024
)

// An ell is SELL-C-σ (Kreutzer et al. 2014) for lines that are rows or columns.
// Lines order[8s..8s+7] form slice s: they are padded to lengths[s] and
// interleaved. An index is the entry's place along its line, not a gap, which
// spares an addition for each entry.
type ell[V value] struct {
	lengths        []uint32
	order, indices []uint16
	values         []V
}

// A slicer sorts lines into slices.
type slicer struct {
	lengths []uint32
	order   []uint16
}

// add appends the slices of the lines from first on, which have these counts of
// entries, and returns their padded total. The longest come first, and those
// with fewer than least entries are left out. The last line is repeated, with
// no entries, to fill its slice.
func (s *slicer) add(first int, counts []uint32, least uint32) (padded int) {
	const long = 63 // A counting sort takes all that are shorter.
	var next [long + 1]int
	for _, n := range counts {
		next[min(n, long)]++
	}
	start, longLines, kept := len(s.order), next[long], 0
	for n, at := long, 0; n >= 0; n-- {
		if next[n], at = at, at+next[n]; n == int(least) {
			kept = at
		}
	}
	s.order = slices.Grow(s.order, len(counts))[:start+kept]
	order := s.order[start : start+len(counts)]
	for i, n := range counts {
		at := &next[min(n, long)]
		order[*at] = uint16(first + i)
		*at++
	}
	count := func(line uint16) uint32 { return counts[int(line)-first] }
	slices.SortStableFunc(order[:longLines], func(a, b uint16) int { return cmp.Compare(count(b), count(a)) })
	for k := 0; k < kept; k += sliceHeight {
		s.lengths = append(s.lengths, count(order[k]))
		padded += sliceHeight * int(count(order[k]))
	}
	for len(s.order)%sliceHeight != 0 {
		s.order = append(s.order, s.order[len(s.order)-1])
	}
	return padded
}

// newEll returns an empty ell of the given slices.
func newEll[V value](a *arena, lengths []uint32, order []uint16, padded int) (l ell[V]) {
	l.lengths, l.order = alloc[uint32](a, len(lengths)), alloc[uint16](a, len(order))
	l.indices, l.values = alloc[uint16](a, padded), alloc[V](a, padded)
	copy(l.lengths, lengths)
	copy(l.order, order)
	return l
}

// eachLine visits the lines, with where their first entry is and where their slice ends.
func (l *ell[V]) eachLine(visit func(line, at, end int)) {
	at := 0
	for s, length := range l.lengths {
		lines, end := l.order[sliceHeight*s:][:sliceHeight], at+sliceHeight*int(length)
		for lane, line := range lines {
			if lane == 0 || line != lines[lane-1] {
				visit(int(line), at+lane, end)
			}
		}
		at = end
	}
}

// ellRows stores short rows that span at most tileWidth columns.
type ellRows[V value] struct {
	ell[V]
	kernels *kernelPair[uint16, V]
}

func (r *ellRows[V]) name() string { return "sell16" }

func (r *ellRows[V]) forward(out, x []float64) {
	r.kernels.forward(out, x, r.lengths, r.order, r.indices, r.values)
}

func (r *ellRows[V]) adjoint(v, y []float64) {
	r.kernels.adjoint(v, y, r.lengths, r.order, r.indices, r.values)
}

func (r *ellRows[V]) each(visit Visitor) {
	r.eachLine(func(row, at, end int) {
		for ; at < end; at += sliceHeight {
			if v := r.values[at]; v != 0 {
				visit(row, int(r.indices[at]), float64(v))
			}
		}
	})
}

// encodeEllRows returns the strip as slices of rows, or nil if they do not suit
// it. Its slots lie in 0..width-1.
func (e *encoder[V]) encodeEllRows(width int) layout {
	rows, n, entryBytes := e.rows(), len(e.cols), 2+sizeOf[V]()
	if e.lean || width > tileWidth || rows%sliceHeight != 0 || n >= 64*rows {
		return nil
	}
	e.measure(tileWidth)
	e.slicer = slicer{e.slicer.lengths[:0], e.slicer.order[:0]}
	padded := e.slicer.add(0, e.lengths, 0)
	if (padded-n)*entryBytes > min(rows*rowOverhead, n*entryBytes/8) {
		return nil
	}
	r := &ellRows[V]{newEll[V](&e.arena, e.slicer.lengths, e.slicer.order, padded), &e.kernels.ellRows}
	r.eachLine(func(row, at, _ int) {
		for k := e.start[row]; k < e.start[row+1]; k, at = k+1, at+sliceHeight {
			r.indices[at], r.values[at] = uint16(e.slots[k]), V(e.values[k])
		}
	})
	return r
}

// ellGatherGo sets each line's dst to its product with src, or adds that to it.
func ellGatherGo[V value](add bool) func(dst, src []float64, lengths []uint32, order, indices []uint16, values []V) {
	return func(dst, src []float64, lengths []uint32, order, indices []uint16, values []V) {
		for s, length := range lengths {
			n := sliceHeight * int(length)
			for half := 0; half < sliceHeight; half += 4 {
				var s0, s1, s2, s3 float64
				for k := half; k < n; k += sliceHeight {
					j, a := (*[4]uint16)(indices[k:]), (*[4]V)(values[k:])
					s0 += float64(a[0]) * src[j[0]]
					s1 += float64(a[1]) * src[j[1]]
					s2 += float64(a[2]) * src[j[2]]
					s3 += float64(a[3]) * src[j[3]]
				}
				for lane, sum := range [...]float64{s0, s1, s2, s3} {
					line := order[sliceHeight*s+half+lane]
					if add {
						sum += dst[line]
					}
					dst[line] = sum
				}
			}
			indices, values = indices[n:], values[n:]
		}
	}
}

// ellScatterGo adds each line, times its src, to dst.
func ellScatterGo[V value](dst, src []float64, lengths []uint32, order, indices []uint16, values []V) {
	for s, length := range lengths {
		n := sliceHeight * int(length)
		for half := 0; half < sliceHeight; half += 4 {
			lines := (*[4]uint16)(order[sliceHeight*s+half:])
			y0, y1, y2, y3 := src[lines[0]], src[lines[1]], src[lines[2]], src[lines[3]]
			for k := half; k < n; k += sliceHeight {
				j, a := (*[4]uint16)(indices[k:]), (*[4]V)(values[k:])
				dst[j[0]] += float64(a[0]) * y0
				dst[j[1]] += float64(a[1]) * y1
				dst[j[2]] += float64(a[2]) * y2
				dst[j[3]] += float64(a[3]) * y3
			}
		}
		indices, values = indices[n:], values[n:]
	}
}
