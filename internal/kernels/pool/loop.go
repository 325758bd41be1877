package pool

import (
	"slices"

	"github.com/cauchy/cauchy/internal/scratch"
)

// A Part is one of Count shares of a loop.
type Part struct{ Index, Count int }

// Range returns this part's even share of 0..n.
func (p Part) Range(n int) (lo, hi int) {
	return n * p.Index / p.Count, n * (p.Index + 1) / p.Count
}

// Parts returns how many parts to cut work into, at most one for each worker,
// so that each has at least grain of it.
func Parts(work, grain int) int {
	return max(1, min(Workers(), work/grain))
}

// A Loop is a parallel loop with arguments of type T. Passing them by value,
// not in a closure, is what lets it run without allocating.
type Loop[T any] struct {
	body  func(args T, part Part) float64
	calls scratch.List[call[T]]
}

type call[T any] struct {
	job
	args    T
	results []float64
}

// NewLoop returns the loop with the given body, usually for a package variable.
func NewLoop[T any](body func(args T, part Part) float64) *Loop[T] {
	return &Loop[T]{body: body}
}

// Run calls the body once for each part and returns the sum of its results,
// taken in the parts' order. There may be more parts than workers.
func (l *Loop[T]) Run(parts int, args T) float64 {
	if parts <= 1 {
		return l.body(args, Part{Count: 1})
	}
	c := l.calls.Get()
	if c.do == nil {
		c.do = func(part Part) { c.results[part.Index] = l.body(c.args, part) }
		c.finished = make(chan struct{}, 1)
	}
	c.args = args
	c.results = slices.Grow(c.results[:0], parts)[:parts]
	c.run(parts)

	var sum float64
	for _, result := range c.results {
		sum += result
	}
	var none T
	c.args = none // Do not keep the caller's vectors alive.
	l.calls.Put(c)
	return sum
}

var closures = NewLoop(func(body func(Part), part Part) float64 {
	body(part)
	return 0
})

// Do calls body once for each part. The closure costs an allocation, so code
// that runs in every iteration uses a Loop.
func Do(parts int, body func(Part)) { closures.Run(parts, body) }

// DoUneven is Do for long parts that have loops of their own. A caller that runs out of
// parts helps with those loops, or any others, so it must hold no lock that they might need.
func DoUneven(parts int, body func(Part)) {
	if parts <= 1 {
		Do(parts, body)
		return
	}
	(&job{do: body, lends: true, finished: make(chan struct{}, 1)}).run(parts)
}
