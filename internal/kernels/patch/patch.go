// Package patch holds the hot loops of collaborative filtering: comparing 8×8
// patches of a float32 plane, and shrinking a group of them in an orthonormal
// transform, a DCT of each patch followed by a Haar transform across the group.
// It also has the sweeps that lead to and from such planes.
//
// A patch is named by its corner, the index of its first pixel in a row-major
// plane whose rows lie stride apart.
package patch

import "github.com/cauchy/cauchy/internal/kernels/cpu"

const (
	Side  = 8  // of a patch, in pixels
	Depth = 16 // patches in a group
	Span  = 32 // neighbouring patches that Distances compares at once
)

type (
	// A Block has a value for each pixel of a patch, row-major, or for each
	// coefficient, with the vertical frequency fastest.
	Block = [Side * Side]float32

	// A Group is the spectrum of Depth patches, in an order that is the family's own.
	// On the heap it starts on a cache line, where the kernels are fastest.
	Group [Depth]Block

	// Corners names the patches of a group.
	Corners [Depth]int

	blocks = [Depth]Block // a Group, to the assembly
)

// Distances sets dst[i] to the squared distance between the patches at ref and
// first+i. Bit i of the result tells whether it is below bound.
func Distances(dst *[Span]float32, plane []float32, stride, ref, first int, bound float32) uint32 {
	if !cpu.SIMD() {
		return distances(dst, plane, stride, ref, first, bound)
	}
	_ = plane[max(ref, first+Span-1)+(Side-1)*(stride+1)]
	return distancesSIMD(dst, &plane[ref], &plane[first], stride, bound)
}

// Analyse sets g to the spectrum of the patches at corners.
func (g *Group) Analyse(plane []float32, stride int, corners *Corners) {
	if !cpu.SIMD() {
		analyse(g, plane, stride, corners)
		return
	}
	corners.mustFit(len(plane), stride)
	analyseSIMD((*blocks)(g), &plane[0], stride, (*[Depth]int)(corners))
}

// Synthesise turns g back into patches and adds each, times window and weight, to sum.
// It leaves g undefined.
func (g *Group) Synthesise(sum []float32, stride int, corners *Corners, window *Block, weight float32) {
	if !cpu.SIMD() {
		synthesise(g, sum, stride, corners, window, weight)
		return
	}
	corners.mustFit(len(sum), stride)
	synthesiseSIMD(&sum[0], stride, (*[Depth]int)(corners), (*blocks)(g), window, weight)
}

// Shrink multiplies each coefficient by p⁴/(p⁴ + level), where p is the pilot's,
// and returns the sum of the squared factors. The levels must be positive.
func (g *Group) Shrink(pilot *Group, level *Block) float32 {
	if !cpu.SIMD() {
		return shrink(g, pilot, level)
	}
	return shrinkSIMD((*blocks)(g), (*blocks)(pilot), level)
}

// mustFit is the bounds check that the assembly lacks.
func (c *Corners) mustFit(length, stride int) {
	end := max(length-(Side-1)*(stride+1), 0)
	for _, corner := range c {
		if uint(corner) >= uint(end) {
			panic("patch: a patch lies outside its plane")
		}
	}
}
