// Package vec holds the vector kernels. The vectors of one call have one
// length, and a result may overwrite an argument.
package vec

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// grain is the fewest elements that repay handing to another core.
const grain = 1 << 15

const (
	// short is the fewest elements that repay a call to the assembly.
	short = 16
	// masked is the fewest that repay a masked tail, whose store delays the next load.
	masked = 64
)

// split returns a part's share lo..hi of n elements, of which the assembly
// takes lo..mid and its Go twin the rest.
func split(n int, part pool.Part) (lo, mid, hi int) {
	hi = n
	if part.Count > 1 {
		lo, hi = part.Range(n)
	}
	switch {
	case !cpu.SIMD() || hi-lo < short:
		return lo, lo, hi
	case cpu.Kernels != cpu.AVX512:
		return lo, lo + (hi-lo)&^15, hi
	case hi-lo < masked:
		return lo, lo + (hi-lo)&^7, hi
	}
	return lo, hi, hi
}

type operands struct {
	dst, x, y []float64
	a, b      float64
}

func run(loop *pool.Loop[operands], o operands) float64 {
	return loop.Run(pool.Parts(len(o.x), grain), o)
}

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return run(dotLoop, operands{x: x, y: y}) }

var dotLoop = pool.NewLoop(func(o operands, part pool.Part) float64 {
	lo, _, hi := split(len(o.x), part)
	return DotHere(o.x[lo:hi], o.y[lo:hi])
})

// DotHere is Dot on the calling goroutine.
func DotHere(x, y []float64) float64 {
	_, mid, hi := split(len(x), pool.Part{})
	sum := dotGo(x[mid:hi], y[mid:hi])
	if mid > 0 {
		sum += dotSIMD(x[:mid], y[:mid])
	}
	return sum
}

// SquaredDistance returns ‖x − y‖².
func SquaredDistance(x, y []float64) float64 { return run(distanceLoop, operands{x: x, y: y}) }

var distanceLoop = pool.NewLoop(func(o operands, part pool.Part) (sum float64) {
	var difference [512]float64
	for lo, _, hi := split(len(o.x), part); lo < hi; lo += len(difference) {
		end := min(lo+len(difference), hi)
		sum += CombineHere(difference[:end-lo], 1, o.x[lo:end], -1, o.y[lo:end])
	}
	return sum
})

// WeightedSquares returns Σ w[i]·x[i]².
func WeightedSquares(x, w []float64) float64 { return run(weightedLoop, operands{x: x, y: w}) }

var weightedLoop = pool.NewLoop(func(o operands, part pool.Part) float64 {
	lo, mid, hi := split(len(o.x), part)
	sum := weightedSquaresGo(o.x[mid:hi], o.y[mid:hi])
	if mid > lo {
		sum += weightedSquaresSIMD(o.x[lo:mid], o.y[lo:mid])
	}
	return sum
})

// Combine sets dst to a·x + b·y and returns ‖dst‖².
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) float64 {
	return run(combineLoop, operands{dst, x, y, a, b})
}

var combineLoop = pool.NewLoop(func(o operands, part pool.Part) float64 {
	lo, _, hi := split(len(o.x), part)
	return CombineHere(o.dst[lo:hi], o.a, o.x[lo:hi], o.b, o.y[lo:hi])
})

// CombineHere is Combine on the calling goroutine, for use inside a parallel loop.
func CombineHere(dst []float64, a float64, x []float64, b float64, y []float64) float64 {
	if !cpu.SIMD() {
		return combineGo(dst, a, x, b, y)
	}
	var sum float64
	_, mid, hi := split(len(x), pool.Part{})
	// The tail rounds as the assembly does. Under MPI the penalty rows of a data
	// vector start at a different place in each process, and must still agree.
	for i := mid; i < hi; i++ {
		dst[i] = math.FMA(b, y[i], a*x[i])
		sum += dst[i] * dst[i]
	}
	if mid > 0 {
		sum += combineSIMD(dst[:mid], a, x[:mid], b, y[:mid])
	}
	return sum
}

// SweepRows is the middle of a fused sweep, for a few rows: it sets u to
// weights·product + βu, and returns weights·u and ‖u‖². It overwrites product.
// Nil weights are ones, and β = 0 ignores what u held.
func SweepRows(u, product []float64, beta float64, weights []float64) (weighted []float64, squares float64) {
	if beta == 0 {
		clear(u)
	}
	if weights == nil {
		return u, CombineHere(u, 1, product, beta, u)
	}
	Mul(product, product, weights)
	squares = CombineHere(u, 1, product, beta, u)
	Mul(product, u, weights)
	return product, squares
}

// AddScaled adds a·x to dst and returns ‖dst‖².
func AddScaled(dst []float64, a float64, x []float64) float64 { return Combine(dst, 1, dst, a, x) }

// Scale sets dst to a·x and returns ‖dst‖². An infinite element becomes NaN.
func Scale(dst []float64, a float64, x []float64) float64 { return Combine(dst, a, x, 0, x) }

// Mul sets dst to the element-wise product of x and y.
func Mul(dst, x, y []float64) { run(mulLoop, operands{dst: dst, x: x, y: y}) }

var mulLoop = pool.NewLoop(func(o operands, part pool.Part) float64 {
	lo, _, hi := split(len(o.x), part)
	MulHere(o.dst[lo:hi], o.x[lo:hi], o.y[lo:hi])
	return 0
})

// MulHere is Mul on the calling goroutine.
func MulHere(dst, x, y []float64) {
	_, mid, hi := split(len(x), pool.Part{})
	mulGo(dst[mid:hi], x[mid:hi], y[mid:hi])
	if mid > 0 {
		mulSIMD(dst[:mid], x[:mid], y[:mid])
	}
}

// Clamp moves every element of x into lower..upper. NaN stays NaN.
func Clamp(x []float64, lower, upper float64) { run(clampLoop, operands{x: x, a: lower, b: upper}) }

var clampLoop = pool.NewLoop(func(o operands, part pool.Part) float64 {
	lo, mid, hi := split(len(o.x), part)
	clampGo(o.x[mid:hi], o.a, o.b)
	if mid > lo {
		clampSIMD(o.x[lo:mid], o.a, o.b)
	}
	return 0
})

// LSQRUpdate is all of an LSQR iteration's work on model vectors, in one pass:
//
//	w ← WV·v + WW·w,  x ← x + XW·w,  v ← VT·t + VV·v.
type LSQRUpdate struct {
	X, W, V, T         []float64
	WV, WW, XW, VT, VV float64
}

// Run makes the update and returns the new ‖v‖².
func (u LSQRUpdate) Run() float64 { return lsqrLoop.Run(pool.Parts(len(u.X), grain/2), u) }

var lsqrLoop = pool.NewLoop(func(u LSQRUpdate, part pool.Part) float64 {
	lo, mid, hi := split(len(u.X), part)
	sum := lsqrUpdateGo(u.X[mid:hi], u.W[mid:hi], u.V[mid:hi], u.T[mid:hi], u.WV, u.WW, u.XW, u.VT, u.VV)
	if mid > lo {
		sum += lsqrUpdateSIMD(u.X[lo:mid], u.W[lo:mid], u.V[lo:mid], u.T[lo:mid], u.WV, u.WW, u.XW, u.VT, u.VV)
	}
	return sum
})

// Norm returns ‖x‖, even where its square would overflow or underflow.
func Norm(x []float64) float64 {
	if squares := Dot(x, x); squares > 1e-280 && squares < 1e280 {
		return math.Sqrt(squares)
	}
	var largest, squares float64
	for _, v := range x {
		if v != 0 { // A start is often all zeros.
			largest = max(largest, math.Abs(v))
		}
	}
	if largest == 0 || !Finite(largest) {
		return largest
	}
	for _, v := range x {
		squares += (v / largest) * (v / largest)
	}
	return largest * math.Sqrt(squares)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNonFinite(x []float64) int {
	if Finite(Dot(x, x)) {
		return -1
	}
	for i, v := range x {
		if !Finite(v) {
			return i
		}
	}
	return -1
}

// Fill sets every element of x to v, and returns x.
func Fill(x []float64, v float64) []float64 {
	for i := range x {
		x[i] = v
	}
	return x
}
