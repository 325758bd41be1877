package spmv

import (
	"sort"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// byColumnsPlan stores every panel as tiles, which take no more than CSR and can
// be entered at any column. Workers then share Aᵀy out by columns, and need no
// buffers of their own, however many they are.
func byColumnsPlan(src Source, parts int, _ bool) plan {
	return plan{
		byColumns:   true,
		tileEntries: max(2*src.Cols, tileWidth),
		// The parts' space for a panel's rows stays under CSR's row pointers,
		// and so, from 128 rows up, does a panel's header.
		tileRows: min(maxTileRows(), max(128, src.Rows/(4*parts))),
	}
}

// sharedCacheBytes is how much of the last-level cache vectors can keep while a
// matrix streams through: half of the usual 32 MiB. The size that a processor
// reports is no guide, since other cores and virtual machines share it.
const sharedCacheBytes = 16 << 20

// outgrowsSharedCache reports whether a matrix that is scattered over span columns
// is faster by byColumnsPlan. Each of its panels streams x and its part's buffer,
// which outweigh a panel of tiles. Once they all overflow the cache, it is cheaper
// to read the matrix twice, with only x in use and then only v.
func outgrowsSharedCache(src Source, parts, span int) bool {
	perRow := src.size() / src.Rows
	if 8*span*(1+parts) <= sharedCacheBytes || worthSlicing(perRow*min(maxTileRows(), src.Rows/parts), span) {
		return false
	}
	// Every worker reads all of u, so with many of them a stored transpose is better.
	if parts > perRow || parts*src.Cols > src.size() {
		return false
	}
	for i := 0; i < src.Rows; i += rowGroup {
		if src.full(i, min(i+rowGroup, src.Rows)) {
			return false
		}
	}
	return true
}

// columnsLoop overwrites one range of v with its share of Aᵀu.
var columnsLoop = pool.NewLoop(func(p pass, share pool.Part) float64 {
	lo, hi := share.Range((p.m.cols + bucketWidth - 1) / bucketWidth)
	lo, hi = lo*bucketWidth, hi*bucketWidth
	clear(p.v[min(lo, p.m.cols):min(hi, p.m.cols)])
	count := &p.space.parts[share.Index].count
	for i := range p.m.parts {
		for _, panel := range p.m.parts[i].panels {
			panel.layout.(columnRanger).adjointBetween(p.v[panel.lo:panel.hi], p.u[panel.first:panel.end], lo-panel.lo, hi-panel.lo, count)
		}
	}
	return 0
})

type columnRanger interface {
	// adjointBetween is adjoint for columns lo to hi-1 alone, which are multiples
	// of bucketWidth. count is work space.
	adjointBetween(v, y []float64, lo, hi int, count *[1]uint32)
}

func (t *tiles[V]) adjointBetween(v, y []float64, lo, hi int, count *[1]uint32) {
	start := 0
	for tile, length := range t.lengths {
		first, cols := tile*tileWidth, t.gaps[start:][:length]
		if first < hi && lo < first+tileWidth {
			from := start + sort.Search(len(cols), func(k int) bool { return first+int(cols[k]) >= lo })
			to := start + sort.Search(len(cols), func(k int) bool { return first+int(cols[k]) >= hi })
			count[0] = uint32(to - from)
			t.kernels.adjoint(v[first:], y, count[:], t.order[from:to], t.gaps[from:to], t.values[from:to])
		}
		start += len(cols)
	}
}
