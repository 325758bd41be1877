package spmv

import "github.com/cauchy/cauchy/internal/kernels/vec"

// A ray down a grid whose width is a power of two keeps hitting the same few
// cache sets. So each part of a staged matrix works in a stage: its own copy of
// x, followed by its own v, both skipping a cache line every stageRun columns.
const stageRun = 256

// slot returns where column j's x is in a stage.
func slot(j int) int { return j + 8*(j/stageRun) }

// column inverts slot.
func column(s int) int { return s - 8*(s/slot(stageRun)) }

// stageV returns where v starts. Being half a page off x keeps the processor
// from mistaking a store to one for a store to the other.
func stageV(cols int) int { return (slot(cols)+511)&^511 + 256 }

func fillStage(stage, x []float64) {
	for lo := 0; lo < len(x); lo += stageRun {
		copy(stage[slot(lo):], x[lo:min(lo+stageRun, len(x))])
	}
}

// drainStage adds the stage's columns lo to hi-1 to v.
func drainStage(v, stage []float64, lo, hi int) {
	stage = stage[stageV(len(v)):]
	for lo < hi {
		run := v[lo:min(hi, lo-lo%stageRun+stageRun)]
		vec.CombineHere(run, 1, run, 1, stage[slot(lo):][:len(run)])
		lo += len(run)
	}
}
