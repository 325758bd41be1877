package lsq

import "github.com/cauchy/cauchy/internal/kernels/mem"

// A workspace hands out vectors of one length. The set-up, the method and the
// final residual use the same ones in turn, so the method's are the peak.
type workspace struct {
	length  int
	vectors [][]float64
	taken   int
}

func (w *workspace) take() []float64 {
	if w.taken == len(w.vectors) {
		w.vectors = append(w.vectors, mem.Make[float64](w.length))
	} else {
		clear(w.vectors[w.taken])
	}
	w.taken++
	return w.vectors[w.taken-1]
}

// giveBack takes back all the system's work vectors but the first few of each kind.
func (s *System) giveBack(models, data int) { s.model.taken, s.data.taken = models, data }

// reclaim takes back all of them.
func (s *System) reclaim() { s.giveBack(0, 0) }
