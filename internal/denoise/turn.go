package denoise

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/patch"
)

// turn moves the axes that are too short for a group of patches to the front, so that
// patches lie in two long ones. It returns the new shape, and the cells in their new
// order, which are nil if none moves.
func turn(shape []int) (turned, cells []int) {
	type axis struct{ length, stride int }
	var axes []axis
	stride := 1
	for _, n := range slices.Backward(shape) {
		if n > 1 {
			axes = slices.Insert(axes, 0, axis{n, stride})
		}
		stride *= n
	}
	room := func(a axis) int { return min(a.length, patch.Side+patch.Depth) }
	sorted := slices.SortedStableFunc(slices.Values(axes), func(a, b axis) int { return room(a) - room(b) })
	if slices.Equal(sorted, axes) {
		return shape, nil
	}
	cells = []int{0}
	for _, a := range sorted {
		longer := make([]int, 0, len(cells)*a.length)
		for _, cell := range cells {
			for i := range a.length {
				longer = append(longer, cell+i*a.stride)
			}
		}
		turned, cells = append(turned, a.length), longer
	}
	return turned, cells
}

// turnedCopy returns x in the filter's order: x itself, or else work vector k.
func (p *Prior) turnedCopy(k int, x []float64) []float64 {
	if p.turned == nil {
		return x
	}
	p.copies[k] = slices.Grow(p.copies[k][:0], len(x))
	for plane := range slices.Chunk(x, len(p.turned)) {
		for _, cell := range p.turned {
			p.copies[k] = append(p.copies[k], plane[cell])
		}
	}
	return p.copies[k]
}

// turnBack undoes turnedCopy(0, x), with what has been written to its result.
func (p *Prior) turnBack(x []float64) {
	for i := 0; p.turned != nil && i < len(x); i += len(p.turned) {
		for j, cell := range p.turned {
			x[i+cell] = p.copies[0][i+j]
		}
	}
}
