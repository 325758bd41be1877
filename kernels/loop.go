package kernels

import "github.com/cauchy/cauchy/internal/kernels/pool"

// grain is the fewest arithmetic operations that repay handing to another core.
const grain = 1 << 15

// For cuts the indices 0 to n−1 into at most one range for each worker, calls body
// on them in parallel, and waits. A range runs from lo to hi−1 and is never empty.
//
// The cost is roughly the number of arithmetic operations for one index. It only
// keeps a loop that is too short to share on the calling goroutine.
//
// Loops may be nested, and run from several goroutines at once. A panic in body
// reaches For's caller. For allocates nothing, but a closure that is made for each
// call does; a [Loop] avoids that.
func For(n, cost int, body func(lo, hi int)) { closures.Run(n, cost, body) }

var closures = NewLoop(func(body func(lo, hi int), lo, hi int) float64 {
	body(lo, hi)
	return 0
})

// A Loop is [For] with a sum, and with arguments of type T in place of a closure's
// variables. It is safe for concurrent use, and allocates nothing once it is warm.
type Loop[T any] struct{ parts *pool.Loop[indexed[T]] }

type indexed[T any] struct {
	args T
	n    int
}

// NewLoop returns the loop with the given body, usually for a package variable.
func NewLoop[T any](body func(args T, lo, hi int) float64) *Loop[T] {
	return &Loop[T]{pool.NewLoop(func(call indexed[T], part pool.Part) float64 {
		// Unlike n·index/count, this cannot overflow.
		size, longer := call.n/part.Count, call.n%part.Count
		start := func(index int) int { return index*size + min(index, longer) }
		return body(call.args, start(part.Index), start(part.Index+1))
	})}
}

// Run calls the body as [For] does, and returns the sum of its results. They are added
// in the ranges' order, so the sum repeats bit for bit with one number of workers.
func (l *Loop[T]) Run(n, cost int, args T) float64 {
	if n < 1 {
		return 0
	}
	return l.parts.Run(pool.Parts(n, 1+(grain-1)/max(cost, 1)), indexed[T]{args, n})
}
