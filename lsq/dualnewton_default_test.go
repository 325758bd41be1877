package lsq_test

import (
	"path/filepath"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

func TestDualNewtonIsTheDefaultWhereItWins(t *testing.T) {
	check := func(why string, f fewData, s lsq.Settings, dual bool) {
		s.MaxIterations = 2
		if got := solve(t, f.problem(1e3, 1e-5), s).Method; (got == "dual-newton") != dual {
			t.Errorf("%s: the method is %s", why, got)
		}
	}
	for kind, primal := range []lsq.Method{lsq.LSQR{}, lsq.ProjectedCG{}, lsq.ProximalGradient{}} {
		f := newFewData(20, 400, kind)
		check("few data", f, lsq.Settings{}, true)
		check("many data", newFewData(100, 400, kind), lsq.Settings{}, false)
		check("a stopping rule", f, lsq.Settings{Stop: regularize.Discrepancy{Sigma: 1e-9}}, false)
		path := filepath.Join(t.TempDir(), "state")
		solve(t, f.problem(1e3, 1e-5), lsq.Settings{Method: primal, MaxIterations: 1, Checkpoint: path})
		check("another method's checkpoint", f, lsq.Settings{Checkpoint: path}, false)
		vec.Fill(f.l, 1)
		check("damping", f, lsq.Settings{}, kind > 0)
		f.tikhonov = 1e-7
		check("a tiny weight", f, lsq.Settings{}, false)
	}
}
