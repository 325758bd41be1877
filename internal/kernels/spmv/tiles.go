package spmv

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

const (
	tileWidth   = 1 << 16
	minTileRows = 1 << 15

	// bucketWidth is how nearly entries are sorted by column. A full sort would
	// make successive entries wait for each other's update of v.
	bucketWidth = 32
)

// maxTileRows returns the most rows in a tall panel: their share of u fills half of
// the L2 cache. The taller the panels, the fewer times x and v are streamed.
func maxTileRows() int {
	return min(math.MaxUint16+1, max(minTileRows, cpu.L2Bytes()/16)) &^ (rowGroup - 1)
}

// tiles stores a tall panel nearly in the order of its columns, so that x and v
// are streamed and only the panel's share of u is reached at random. It suits
// entries that are scattered over more columns than the cache holds.
//
// Tile t spans tileWidth columns and has lengths[t] entries. For each, order
// holds its row and gaps its column within the tile.
type tiles[V value] struct{ compressed[uint16, V] }

func (t *tiles[V]) name() string { return "tiles" }

func (t *tiles[V]) each(visit Visitor) {
	at := 0
	for tile, length := range t.lengths {
		for end := at + int(length); at < end; at++ {
			if v := t.values[at]; v != 0 {
				visit(int(t.order[at]), tile*tileWidth+int(t.gaps[at]), float64(v))
			}
		}
	}
}

func (e *encoder[V]) encodeTiles() layout {
	width, n := e.hi-e.lo, len(e.cols)
	t := &tiles[V]{compressed[uint16, V]{kernels: &e.kernels.tiles}}
	t.lengths = alloc[uint32](&e.arena, (width+tileWidth-1)/tileWidth)
	t.order, t.gaps, t.values = alloc[uint16](&e.arena, n), alloc[uint16](&e.arena, n), alloc[V](&e.arena, n)

	next := slices.Grow(e.lengths[:0], width/bucketWidth+1)[:width/bucketWidth+1]
	e.lengths = next
	clear(next)
	for _, j := range e.cols {
		next[(j-e.lo)/bucketWidth]++
	}
	var total uint32
	for bucket, count := range next {
		if next[bucket] = total; count > 0 {
			t.lengths[bucket/(tileWidth/bucketWidth)] += count
			total += count
		}
	}
	for i := range e.rows() {
		cols, values := e.row(i)
		for k, j := range cols {
			at := &next[(j-e.lo)/bucketWidth]
			t.order[*at], t.gaps[*at], t.values[*at] = uint16(i), uint16((j-e.lo)%tileWidth), V(values[k])
			*at++
		}
	}
	return t
}

func tilesForwardGo[V value](out, x []float64, lengths []uint32, rows, cols []uint16, values []V) {
	clear(out)
	addTiles(out, x, 0, tileWidth, lengths, rows, cols, values)
}

func tilesAdjointGo[V value](v, y []float64, lengths []uint32, rows, cols []uint16, values []V) {
	addTiles(v, y, tileWidth, 0, lengths, cols, rows, values)
}

// addTiles adds values·src[from] to dst[to], moving each on by its stride after a tile.
func addTiles[V value](dst, src []float64, dstStride, srcStride int, lengths []uint32, to, from []uint16, values []V) {
	for tile, n := range lengths {
		tileDst, tileSrc := dst[tile*dstStride:], src[tile*srcStride:]
		for k, a := range values[:n] {
			tileDst[to[k]] += float64(a) * tileSrc[from[k]]
		}
		to, from, values = to[n:], from[n:], values[n:]
	}
}
