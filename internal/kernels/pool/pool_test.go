package pool

import (
	"sync"
	"testing"
)

var sumBelow = NewLoop(func(n int, part Part) float64 {
	lo, hi := part.Range(n)
	var sum float64
	for i := lo; i < hi; i++ {
		sum += float64(i)
	}
	return sum
})

func TestConcurrentAndNestedLoopsCoverTheirRanges(t *testing.T) {
	SetWorkers(4)
	defer SetWorkers(0)
	nested := NewLoop(func(n int, _ Part) float64 { return sumBelow.Run(3, n) })
	var callers sync.WaitGroup
	for parts := 1; parts <= 9; parts++ {
		callers.Go(func() {
			for n := range 200 {
				if got, want := nested.Run(parts, n), float64(parts*n*(n-1)/2); got != want {
					t.Errorf("%d parts, n = %d: got %v, want %v", parts, n, got, want)
				}
			}
		})
	}
	callers.Wait()
}

func TestUnevenPartsFinishTheirOwnLoops(t *testing.T) {
	SetWorkers(3)
	defer SetWorkers(0)
	for parts := 1; parts <= 5; parts++ {
		sums := make([]float64, parts)
		DoUneven(parts, func(part Part) {
			for range 100 * part.Index {
				sums[part.Index] += sumBelow.Run(4, 10)
			}
		})
		for k, sum := range sums {
			if sum != float64(4500*k) {
				t.Errorf("part %d of %d summed to %v, want %d", k, parts, sum, 4500*k)
			}
		}
	}
}

func TestRunDoesNotAllocate(t *testing.T) {
	if allocs := testing.AllocsPerRun(50, func() { sumBelow.Run(4, 100) }); allocs != 0 {
		t.Errorf("%v allocations a run", allocs)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "part 2" {
			t.Errorf("recovered %v", cause)
		}
	}()
	Do(4, func(part Part) {
		if part.Index == 2 {
			panic("part 2")
		}
	})
}
