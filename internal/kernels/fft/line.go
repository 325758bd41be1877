package fft

import (
	"fmt"

	algofft "github.com/cwbudde/algo-fft"

	"github.com/cauchy/cauchy/internal/kernels/lines"
	"github.com/cauchy/cauchy/internal/scratch"
)

// A linePlan makes complex transforms of one length, which may be any, in natural order.
type linePlan struct {
	n       int
	plan    *algofft.Plan[complex128]
	workers scratch.List[lineWorker]
}

// A lineWorker is what one goroutine needs for them.
type lineWorker struct {
	plan    *algofft.Plan[complex128]
	in, out []complex128
}

// eachAxis calls f with a plan and the lines for each axis longer than 1.
func eachAxis(shape []int, f func(*linePlan, *lines.Set)) error {
	for axis, n := range shape {
		if n == 1 {
			continue
		}
		plan, err := algofft.NewPlan64(n)
		if err != nil {
			return fmt.Errorf("no FFT of length %d: %w", n, err)
		}
		f(&linePlan{n: n, plan: plan}, lines.Along(axis, shape, shape))
	}
	return nil
}

// worker lends a worker, to be put back in p.workers.
func (p *linePlan) worker() *lineWorker {
	w := p.workers.Get()
	if w.plan == nil {
		*w = lineWorker{p.plan.Clone(), make([]complex128, p.n), make([]complex128, p.n)}
	}
	return w
}

// transform sets out to the unscaled transform of in.
func (w *lineWorker) transform() {
	if len(w.in) == 2 { // The library allocates at this length.
		w.out[0], w.out[1] = w.in[0]+w.in[1], w.in[0]-w.in[1]
		return
	}
	_ = w.plan.Forward(w.out, w.in) // It fails only for slices of the wrong length.
}
