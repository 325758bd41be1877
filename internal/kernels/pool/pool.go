// Package pool shares loops out over persistent goroutines.
//
// A loop is cut into parts. The caller works through them itself and idle
// helpers join in, so concurrent and nested loops always make progress, and a
// result depends on the number of parts but never on who ran them.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long a goroutine polls before it sleeps. It bridges the gap
// between two loops of one iteration, which is shorter than a wake-up.
const spinTime = 200 * time.Microsecond

var (
	workers atomic.Int64
	offers  = make(chan *job, 1024)

	hiring  sync.Mutex
	helpers atomic.Int64
)

func init() { SetWorkers(0) }

// Workers returns the most goroutines that one loop runs on.
func Workers() int { return int(workers.Load()) }

// SetWorkers sets that number; n < 1 means GOMAXPROCS.
func SetWorkers(n int) {
	if n < 1 {
		n = runtime.GOMAXPROCS(0)
	}
	workers.Store(int64(min(n, cap(offers))))
}

// A job is one run of a loop. Jobs are reused, so a helper may meet an offer
// from an earlier run: it then finds nothing to claim, or helps the current run.
type job struct {
	do         func(Part)
	parts      int
	lends      bool // The caller helps other jobs while it waits.
	unclaimed  atomic.Int64
	unfinished atomic.Int64
	finished   chan struct{}
	panicked   atomic.Pointer[any]
}

func (j *job) run(parts int) {
	j.parts = parts
	j.unfinished.Store(int64(parts))
	j.unclaimed.Store(int64(parts))

	wanted := min(parts, Workers()) - 1
	hire(wanted)
	for range wanted {
		select {
		case offers <- j:
		default: // Every helper is busy.
		}
	}
	j.work()
	if j.lends {
		j.lend()
	} else {
		await(j.finished)
	}
	if cause := j.panicked.Swap(nil); cause != nil {
		panic(*cause)
	}
}

// lend works as a helper until the job is finished.
func (j *job) lend() {
	for idle := time.Now(); ; {
		var other *job
		select {
		case <-j.finished:
			return
		case other = <-offers:
		default:
			if time.Since(idle) < spinTime {
				runtime.Gosched()
				continue
			}
			select {
			case <-j.finished:
				return
			case other = <-offers:
			}
		}
		other.work()
		idle = time.Now()
	}
}

func (j *job) work() {
	for {
		left := int(j.unclaimed.Add(-1))
		if left < 0 {
			return
		}
		j.runPart(Part{Index: j.parts - 1 - left, Count: j.parts})
	}
}

// runPart carries a panic over to the loop's caller, who alone can recover it.
func (j *job) runPart(part Part) {
	defer func() {
		if cause := recover(); cause != nil {
			j.panicked.Store(new(cause))
		}
		if j.unfinished.Add(-1) == 0 {
			j.finished <- struct{}{}
		}
	}()
	j.do(part)
}

func hire(wanted int) {
	if int(helpers.Load()) >= wanted {
		return
	}
	hiring.Lock()
	defer hiring.Unlock()
	for int(helpers.Load()) < wanted {
		helpers.Add(1)
		go func() {
			for {
				await(offers).work()
			}
		}()
	}
}

// await receives from c, polling for a moment before it blocks.
func await[T any](c chan T) T {
	for start := time.Now(); time.Since(start) < spinTime; runtime.Gosched() {
		for range 200 {
			select {
			case item := <-c:
				return item
			default:
			}
		}
	}
	return <-c
}
