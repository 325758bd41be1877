// Package kernels lends the toolkit's hot loops to operators of your own, and
// reports and controls how they run.
//
// [For] and [Loop] share a loop among the solver's workers. [Combine], [Mul] and
// [Dot] work on vectors, and an [FFT] on arrays of any shape. They return an error
// for slices of the wrong length, which an operator's product can pass on.
//
// Every loop exists as portable Go, and the hottest also as AVX2, AVX-512 and NEON assembly.
// The assembly is used when the processor has both features, unless the
// environment variable CAUCHY_KERNEL is "portable". Large loops are shared out
// over one pool of goroutines, which sleeps when there is no work.
//
// Nothing is chosen by timing, so a run repeats bit for bit on one machine with
// one number of workers.
package kernels

import (
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// Name returns the family of kernels in use: "avx512", "avx2", "neon" or "portable".
func Name() string { return cpu.Name() }

// Workers returns the most goroutines that one loop runs on.
func Workers() int { return pool.Workers() }

// SetWorkers sets that number for the whole process; n < 1 restores the
// default, GOMAXPROCS. Call it before building operators: a sparse matrix is
// laid out for the number of workers at that time.
func SetWorkers(n int) { pool.SetWorkers(n) }
