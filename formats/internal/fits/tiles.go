package fits

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// readTiled reads an image that is compressed tile by tile, each in a row of a table
// (FITS 4.0, §10), and puts its sample i at place(i).
func readTiled(src *source.Source, h *header, meaning *encoding, place func(int) int) ([]float64, error) {
	grid := h.tiling()
	if h.err != nil {
		return nil, h.err
	}
	const workPerTilePixel = 32
	pixels := content.Count(h.shape)
	for _, err := range []error{
		src.CheckMemory(8*pixels + workPerTilePixel*content.Count(grid.tile) + h.dataBytes),
		src.CheckPicture(pixels, pixels*float64(h.bits()/8)),
	} {
		if err != nil {
			return nil, source.At(h.start, fmt.Errorf("%.0f pixels: %w", pixels, err))
		}
	}
	t, err := readTable(src, h)
	if err != nil {
		return nil, err
	}
	if tiles := content.Count(grid.count); tiles != float64(t.rows) {
		return nil, source.At(h.start, fmt.Errorf("the image has %.0f tiles but its table has %d rows", tiles, t.rows))
	}
	d, err := newTileDecoder(src, h, t, meaning)
	if err != nil {
		return nil, err
	}
	data, buffer := make([]float64, int(pixels)), make([]float64, int(content.Count(grid.tile)))
	for row := range t.rows {
		origin, size := grid.bounds(row)
		values := buffer[:int(content.Count(size))]
		if err := d.decode(values, row); err != nil {
			return nil, source.At(h.start, fmt.Errorf("tile %d: %w", row+1, err))
		}
		for line := 0; len(values) > 0; line, values = line+1, values[size[0]:] {
			at := grid.lineStart(origin, size, line)
			for x, v := range values[:size[0]] {
				data[place(at+x)] = v
			}
		}
	}
	return data, nil
}

// A tiling has the lengths of an image and of a whole tile, and the number of tiles,
// along each axis. The fastest axis comes first.
type tiling struct{ image, tile, count []int }

func (h *header) tiling() tiling {
	g := tiling{image: slices.Clone(h.shape)}
	slices.Reverse(g.image)
	for axis, length := range g.image {
		tile := 1 // By default a tile is a row.
		if key := indexed("ZTILE", axis+1); h.has(key) {
			if tile = min(h.count(key, math.MaxInt), length); tile == 0 {
				h.fail(key)
				return g
			}
		} else if axis == 0 {
			tile = length
		}
		g.tile, g.count = append(g.tile, tile), append(g.count, (length-1)/tile+1)
	}
	return g
}

// bounds returns where tile n lies. Those at the far edges are cut short.
func (g tiling) bounds(n int) (origin, size []int) {
	origin, size = make([]int, len(g.tile)), make([]int, len(g.tile))
	for axis, tile := range g.tile {
		origin[axis] = n % g.count[axis] * tile
		size[axis] = min(tile, g.image[axis]-origin[axis])
		n /= g.count[axis]
	}
	return origin, size
}

// lineStart returns the place in the image of a tile's line.
func (g tiling) lineStart(origin, size []int, line int) int {
	at, stride := origin[0], 1
	for axis := 1; axis < len(size); axis++ {
		stride *= g.image[axis-1]
		at += (origin[axis] + line%size[axis]) * stride
		line /= size[axis]
	}
	return at
}
