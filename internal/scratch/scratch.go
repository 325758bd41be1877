// Package scratch lends out work space, so that an operator can be shared by
// concurrent solves and still allocate nothing once it is warm.
package scratch

import "sync"

// A List is a free list. Unlike a sync.Pool it survives garbage collection,
// which would otherwise bring allocations back into the iteration loop.
// The zero value is ready for use.
type List[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get returns an item that was put back earlier, or else a new zero item.
func (l *List[T]) Get() *T {
	l.mu.Lock()
	defer l.mu.Unlock()
	last := len(l.free) - 1
	if last < 0 {
		return new(T)
	}
	item := l.free[last]
	l.free = l.free[:last]
	return item
}

// Put hands an item back.
func (l *List[T]) Put(item *T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.free = append(l.free, item)
}

// Vectors is a free list of vectors.
type Vectors struct{ List[[]float64] }

// Get returns a vector of length n with arbitrary contents.
func (l *Vectors) Get(n int) *[]float64 {
	v := l.List.Get()
	if cap(*v) < n {
		*v = make([]float64, n)
	}
	*v = (*v)[:n]
	return v
}
