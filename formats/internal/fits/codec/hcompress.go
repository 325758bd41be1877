package codec

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// Hcompress decodes the Haar-like H-transform of a tile, whose bit planes are stored
// as quadtrees (White 1992). It does not smooth a lossy one.
func Hcompress(dst []int64, packed []byte) error {
	var head struct {
		Magic             uint16
		Rows, Cols, Scale int32
		Sum               int64
		Planes            [3]uint8
	}
	err := binary.Read(bytes.NewReader(packed), binary.BigEndian, &head)
	if err != nil || head.Magic != 0xdd99 || head.Rows < 1 || int64(head.Rows)*int64(head.Cols) != int64(len(dst)) ||
		max(head.Planes[0], head.Planes[1], head.Planes[2]) > 63 {
		return ErrCorrupt
	}
	clear(dst)
	all := grid{dst, int(head.Rows), int(head.Cols), int(head.Cols)}
	r := &bitReader{data: packed[binary.Size(head):]}
	top, left := half(all.rows), half(all.cols)
	for k, quadrant := range []grid{
		all.part(0, 0, top, left), all.part(0, left, top, all.cols-left),
		all.part(top, 0, all.rows-top, left), all.part(top, left, all.rows-top, all.cols-left),
	} {
		if err := quadrant.readPlanes(r, int(head.Planes[half(k)])); err != nil {
			return err
		}
	}
	if r.read(4) != 0 {
		return ErrCorrupt
	}
	r.align()
	for i, v := range dst {
		if v != 0 && r.read(1) == 1 {
			dst[i] = -v
		}
	}
	dst[0] = head.Sum
	for i := range dst {
		dst[i] *= int64(max(head.Scale, 1))
	}
	all.invert()
	return r.err()
}

// A grid is a rectangle of coefficients.
type grid struct {
	data               []int64
	rows, cols, stride int
}

func (g grid) part(row, col, rows, cols int) grid {
	return grid{g.data[min(row*g.stride+col, len(g.data)):], rows, cols, g.stride}
}

// levels returns how many halvings bring the grid down to one cell.
func (g grid) levels() int { return bits.Len(uint(max(g.rows, g.cols, 1) - 1)) }

// reduced returns the size after so many halvings.
func (g grid) reduced(level int) (rows, cols int) {
	return (g.rows-1)>>level + 1, (g.cols-1)>>level + 1
}

func half(n int) int { return (n + 1) / 2 }

// readPlanes reads the magnitudes, from the highest bit down. A node of a plane's
// quadtree has four bits, one for each of its 2 × 2 children that is not all zero.
func (g grid) readPlanes(r *bitReader, planes int) error {
	const plain, quadtree = 0, 15
	leaves := max(half(g.rows)*half(g.cols), 1)
	nodes, parents := make([]byte, leaves), make([]byte, leaves)
	for plane := planes - 1; plane >= 0; plane-- {
		switch format := r.read(4); {
		case r.overrun || format != plain && format != quadtree:
			return ErrCorrupt
		case format == plain:
			for i := range half(g.rows) * half(g.cols) {
				nodes[i] = byte(r.read(4))
			}
		default:
			nodes[0] = readNode(r)
			for level := g.levels() - 1; level >= 1; level-- {
				nodes, parents = parents, nodes
				rows, cols := g.reduced(level)
				for i := rows - 1; i >= 0; i-- {
					for j := cols - 1; j >= 0; j-- {
						if nodes[i*cols+j] = childBit(parents, cols, i, j); nodes[i*cols+j] != 0 {
							nodes[i*cols+j] = readNode(r)
						}
					}
				}
			}
		}
		for i := range g.rows {
			for j := range g.cols {
				g.data[i*g.stride+j] |= int64(childBit(nodes, g.cols, i, j)) << plane
			}
		}
	}
	return nil
}

// childBit returns what the level above says of cell (i, j) in a level of so many columns.
func childBit(parents []byte, cols, i, j int) byte {
	return parents[i>>1*half(cols)+j>>1] >> (3 - 2*(i&1) - j&1) & 1
}

// readNode reads the format's fixed Huffman code. It is canonical: the codes of one
// length count up from where the shorter ones left off.
func readNode(r *bitReader) byte {
	switch next := r.peek(6); {
	case next>>3 < 4:
		return 1 << r.read(3)
	case next>>2 < 13:
		return [...]byte{3, 5, 10, 12, 15}[r.read(4)-8]
	case next>>1 < 31:
		return [...]byte{6, 7, 9, 11, 13}[r.read(5)-26]
	}
	return [...]byte{0, 14}[r.read(6)-62]
}

// invert undoes the H-transform, from the coarsest level to the pixels.
func (g grid) invert() {
	levels := g.levels()
	if levels == 0 {
		return
	}
	g.data[0] = roundTo(g.data[0], 2<<levels)
	scratch := make([]int64, max(g.rows, g.cols))
	for level := levels - 1; level >= 0; level-- {
		rows, cols := g.reduced(level)
		for i := range rows {
			interleave(g.data[i*g.stride:], 1, scratch[:cols])
		}
		for j := range cols {
			interleave(g.data[j:], g.stride, scratch[:rows])
		}
		for i := 0; i < rows; i += 2 {
			for j := 0; j < cols; j += 2 {
				g.part(i, j, min(rows-i, 2), min(cols-j, 2)).invertBlock(level)
			}
		}
	}
}

// interleave puts the first half of a line in its even places and the rest in the odd.
func interleave(line []int64, stride int, scratch []int64) {
	for k := range scratch {
		scratch[k] = line[(k>>1+k&1*half(len(scratch)))*stride]
	}
	for k, v := range scratch {
		line[k*stride] = v
	}
}

// invertBlock turns a sum and three differences into up to 2 × 2 values. The forward
// transform dropped those low bits of each that the others imply.
func (g grid) invertBlock(level int) {
	var h [2][2]int64
	for i := range g.rows {
		copy(h[i][:g.cols], g.data[i*g.stride:])
	}
	bit := int64(1) << level
	h0, hx, hy, hc := h[0][0], roundTo(h[1][0], 2*bit), roundTo(h[0][1], 2*bit), roundTo(h[1][1], bit)
	low := hc & bit
	hx, hy = towardsZero(hx, low), towardsZero(hy, low)
	if next := (hc ^ hx ^ hy) & (2 * bit); low == 0 {
		h0 = towardsZero(h0, next)
	} else {
		h0 += low - next
	}
	shift := 1
	if level == 0 {
		shift = 2
	}
	h = [2][2]int64{{h0 - hx - hy + hc, h0 - hx + hy - hc}, {h0 + hx - hy - hc, h0 + hx + hy + hc}}
	for i := range g.rows {
		for j := range g.cols {
			g.data[i*g.stride+j] = h[i][j] >> shift
		}
	}
}

// roundTo rounds to a multiple of a power of two, with halves away from zero.
func roundTo(v, step int64) int64 {
	if v < 0 {
		return -((step/2 - v) & -step)
	}
	return (v + step/2) & -step
}

func towardsZero(v, by int64) int64 {
	if v < 0 {
		return v + by
	}
	return v - by
}
