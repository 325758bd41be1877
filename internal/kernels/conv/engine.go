package conv

import (
	"sync/atomic"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
)

// grainCycles is the least work that repays handing to another core.
const grainCycles = 40_000

// A method computes a correlation as a number of independent jobs.
type method interface {
	name() string
	// cycles estimates the work of all jobs together.
	cycles() float64
	// flops counts their arithmetic.
	flops() float64
	jobs() int
	// prepare does the set-up that is too dear for a method that is not chosen.
	prepare()
	newWorker() *worker
	do(job int, dst, src []float64, w *worker)
}

// A worker is the scratch space of one goroutine.
type worker struct {
	tiles   [2]tile
	buffers fft.Tile
	starts  [4][]int // Where the rows of the two buffers lie in the input, and in the output.
}

// An engine shares a method's jobs out over the pool.
type engine struct {
	method method
	grains int
	crews  scratch.List[crew]
}

// A crew is the state of one run. Its workers claim jobs as they go, which
// cannot change the result, as no two jobs write to one element.
type crew struct {
	method   method
	dst, src []float64
	workers  []*worker
	claimed  atomic.Int64
}

func newEngine(c correlation, choose func(correlation) method) *engine {
	m := choose(c.arranged())
	m.prepare()
	return &engine{method: m, grains: int(min(m.cycles()/grainCycles, float64(m.jobs())))}
}

func (e *engine) run(dst, src []float64) {
	c, parts := e.crews.Get(), pool.Parts(e.grains, 1)
	for len(c.workers) < parts {
		c.workers = append(c.workers, e.method.newWorker())
	}
	c.method, c.dst, c.src = e.method, dst, src
	c.claimed.Store(0)
	jobLoop.Run(parts, c)
	c.dst, c.src = nil, nil
	e.crews.Put(c)
}

var jobLoop = pool.NewLoop(func(c *crew, part pool.Part) float64 {
	jobs := c.method.jobs()
	// Long claims keep neighbouring tiles on one core; short ones end together.
	for end := 0; end < jobs; {
		claim := max(1, (jobs-int(c.claimed.Load()))/(2*part.Count))
		end = int(c.claimed.Add(int64(claim)))
		for job := end - claim; job < min(end, jobs); job++ {
			c.method.do(job, c.dst, c.src, c.workers[part.Index])
		}
	}
	return 0
})
