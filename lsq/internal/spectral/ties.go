package spectral

import (
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/tv"
)

// ties are groups of cells that a boundary condition makes equal, or zero. Their part
// of the split of x is kept apart from the plane, whose values there are ignored.
type ties struct {
	cells []int  // Group by group. The zeros come first.
	ends  []int  // Of each group.
	marks []bool // For each cell of the torus, whether it is among them.
}

// tied is one channel's state in those cells.
type tied struct {
	split, reflection []float64 // For each cell.
	copies            []float64 // For each group.
}

func newTies(list []conv.Tie, size int) (t ties) {
	if list == nil {
		return t
	}
	source := -1
	for _, tie := range list {
		if tie.Source != source {
			source, t.ends, t.cells = tie.Source, append(t.ends, len(t.cells)), append(t.cells, tie.Source)
		}
		t.cells = append(t.cells, tie.Cell)
	}
	t.ends, t.marks = append(t.ends, len(t.cells)), make([]bool, size)
	for _, cell := range t.cells {
		t.marks[cell] = true
	}
	return t
}

func (t ties) newState() tied {
	return tied{make([]float64, len(t.cells)), make([]float64, len(t.cells)), make([]float64, len(t.ends))}
}

// rescale multiplies the scaled multipliers by a factor.
func (t ties) rescale(state tied, factor float64) {
	i := 0
	for k, z := range state.copies {
		for ; i < t.ends[k]; i++ {
			state.split[i] = z + factor*(state.split[i]-z)
		}
	}
}

var tieLoop = pool.NewLoop(func(a *ADMM, p pool.Part) float64 { return a.current.moveTies(p.Index) })

// moveTies moves the split in one channel's tied cells, and returns how far.
func (a *planes[T]) moveTies(c int) (moved float64) {
	ch, lo, scale := &a.channels[c], 0, a.onBound/a.onEdges
	box, boxed := tv.Box[float64]{}, 0
	for k, hi := range a.ties.ends {
		z, split, sum := a.tied[c].copies[k], a.tied[c].split[lo:hi], 0.0
		for i, cell := range a.ties.cells[lo:hi] {
			gap := float64(ch.x[cell]) - z
			split[i] += tv.Relaxation * gap
			sum, moved = sum+split[i], moved+gap*gap
		}
		if k > 0 {
			if boxed != len(split) {
				box, boxed = a.box(len(split)), len(split)
				box.Keep /= float64(boxed)
			}
			z = box.Prox(sum)
		}
		for i, v := range split {
			a.tied[c].reflection[lo+i] = scale * (2*z - v)
		}
		a.tied[c].copies[k], lo = z, hi
	}
	return moved
}

// showGroups writes into the plane of the split of x, at each group's source, the
// value that the plane's own map takes to the group's.
func (a *planes[T]) showGroups() {
	plain := a.box(1)
	for c, ch := range a.channels {
		for k := 1; k < len(a.ties.ends); k++ {
			lo, hi, sum := a.ties.ends[k-1], a.ties.ends[k], 0.0
			for _, v := range a.tied[c].split[lo:hi] {
				sum += v
			}
			ch.bound[a.ties.cells[lo]] = T(a.box(hi-lo).Keep / plain.Keep * sum / float64(hi-lo))
		}
	}
}
