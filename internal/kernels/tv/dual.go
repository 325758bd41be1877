package tv

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Grid is the unknowns of total variation: several arrays of one shape, one after
// another. Their differences lie by channel, then by axis, then by cell.
type Grid struct {
	Shape    []int
	Channels int
}

// Cells returns the size of one array.
func (g Grid) Cells() int {
	cells := 1
	for _, n := range g.Shape {
		cells *= n
	}
	return cells
}

// A Dual is one step of Chambolle's (2005) projection onto total variation's dual ball:
//
//	X ← clamp(V − Step·DᵀY),  Y ← (Y + Sigma·D X), cut to the length Radius.
//
// The elements of Y that stand for no difference must be zero, and stay so.
type Dual struct {
	Grid
	X, V, Y             []float64
	Step, Sigma, Radius float64
	Lower, Upper        float64
}

const (
	// run is the most cells that are worked on together, within the first-level cache.
	run   = 512
	grain = 1 << 13
)

// Primal sets X, and returns the squared distance that it moved.
func (d Dual) Primal() float64 { return primalLoop.Run(pool.Parts(len(d.X), grain), d) }

// Ascend sets Y.
func (d Dual) Ascend() { ascendLoop.Run(pool.Parts(len(d.X), grain), d) }

var primalLoop = pool.NewLoop(func(d Dual, part pool.Part) (moved float64) {
	var buffer [run]float64
	cells := d.Cells()
	first, end := part.Range(cells)
	for c := range d.Channels {
		for lo := first; lo < end; lo += run {
			n := min(run, end-lo)
			sum, stride := buffer[:n], cells
			clear(sum)
			for axis, length := range d.Shape {
				stride /= length
				y := d.Y[(c*len(d.Shape)+axis)*cells:][:cells]
				// The differences that would wrap around are zero, so only the very first lack one before them.
				head := min(max(stride-lo, 0), n)
				vec.CombineHere(sum[:head], 1, sum[:head], 1, y[lo:][:head])
				if head < n {
					diverge(sum[head:], y[lo+head-stride:], y[lo+head:])
				}
			}
			moved += settle(d.X[c*cells+lo:][:n], d.V[c*cells+lo:], sum, d.Step, d.Lower, d.Upper)
		}
	}
	return moved
})

var ascendLoop = pool.NewLoop(func(d Dual, part pool.Part) float64 {
	var buffer [run]float64
	cells, width := d.Cells(), d.Shape[len(d.Shape)-1]
	for lo, end := part.Range(cells); lo < end; {
		n := min(run, end-lo, width-lo%width)
		squares, stride := buffer[:n], cells
		clear(squares)
		for axis, length := range d.Shape {
			stride /= length
			joined := n
			if (lo+n-1)/stride%length == length-1 {
				joined = max(n-stride, 0)
			}
			for c := 0; c < d.Channels && joined > 0; c++ {
				x := d.X[c*cells+lo:]
				ascend(d.Y[(c*len(d.Shape)+axis)*cells+lo:][:joined], x, x[stride:], squares, d.Sigma)
			}
		}
		limit(squares, d.Radius)
		for plane := lo; plane < len(d.Y); plane += cells {
			vec.MulHere(d.Y[plane:][:n], d.Y[plane:][:n], squares)
		}
		lo += n
	}
	return 0
})

// ascend adds sigma·(next − x) to y, and the new y² to squares.
func ascend(y, x, next, squares []float64, sigma float64) {
	n := vectored[float64](len(y))
	if n > 0 {
		ascendSIMD(y[:n], x[:n], next[:n], squares[:n], sigma)
	}
	ascendGo(y[n:], x[n:], next[n:], squares[n:], sigma)
}

// limit replaces each squared length by the factor that cuts it to a positive radius.
func limit(squares []float64, radius float64) {
	n := vectored[float64](len(squares))
	if n > 0 {
		limitSIMD(squares[:n], radius)
	}
	limitGo(squares[n:], radius)
}

// diverge adds after − before to sum.
func diverge(sum, before, after []float64) {
	n := vectored[float64](len(sum))
	if n > 0 {
		divergeSIMD(sum[:n], before[:n], after[:n])
	}
	divergeGo(sum[n:], before[n:], after[n:])
}

// settle sets x to v + step·divergence within limits, and returns the squared distance that it moved.
func settle(x, v, divergence []float64, step, lower, upper float64) (moved float64) {
	n := vectored[float64](len(x))
	if n > 0 {
		moved = settleSIMD(x[:n], v[:n], divergence[:n], step, lower, upper)
	}
	return moved + settleGo(x[n:], v[n:], divergence[n:], step, lower, upper)
}

// ShrinkGroups shortens by the threshold each vector whose components are cells
// apart in v, and returns their total length before that. A threshold of 0 only measures.
func ShrinkGroups(v []float64, cells int, threshold float64) float64 {
	return groupLoop.Run(pool.Parts(len(v), 2*grain), groups{v, cells, threshold})
}

type groups struct {
	v         []float64
	cells     int
	threshold float64
}

var groupLoop = pool.NewLoop(func(g groups, part pool.Part) (total float64) {
	var buffer, zeros [run]float64
	for lo, end := part.Range(g.cells); lo < end; lo += run {
		n := min(run, end-lo)
		squares := buffer[:n]
		clear(squares)
		for plane := lo; plane < len(g.v); plane += g.cells {
			ascend(g.v[plane:][:n], zeros[:], zeros[:], squares, 0)
		}
		for _, s := range squares {
			total += math.Sqrt(s)
		}
		if g.threshold == 0 {
			continue
		}
		Shrink(squares, g.threshold)
		for plane := lo; plane < len(g.v); plane += g.cells {
			vec.MulHere(g.v[plane:][:n], g.v[plane:][:n], squares)
		}
	}
	return total
})
