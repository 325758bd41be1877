package lsq_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// fatalRule ends a solve with an error at one iteration, so that nothing more is saved.
type fatalRule int

func (at fatalRule) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	return func(p lsq.Progress) (bool, error) {
		if p.Iteration == int(at) {
			return false, errors.New("killed")
		}
		return false, nil
	}, nil
}

// storedProblem is the problem of the checkpoints in testdata, so it must not change.
// It has all that the method handles.
func storedProblem(method lsq.Method) (lsq.Problem, lsq.Settings) {
	a := mat.NewDense(12, 8, nil)
	a.Apply(func(i, j int, _ float64) float64 { return float64((i*i+3*j*i+j*j*j)%11) * float64(1+j) }, a)
	p := lsq.Problem{A: matrix(a), B: []float64{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8}, Weights: slices.Repeat([]float64{1, 2}, 6)}
	s := lsq.Settings{Method: method, History: true, MaxIterations: 7}
	if _, counts := method.(lsq.RichardsonLucy); counts || method.Name() == "sgm" {
		p.Misfit, p.Constraint = regularize.Poisson{Background: 0.5}, regularize.NonNegative{}
		if !counts {
			p.Penalties = []lsq.Penalty{regularize.GoodsRoughness{Weight: 2}}
		}
		return p, s
	}
	if method.Name() != "sirt" {
		p.Damp, s.Preconditioner = 0.5, precond.Jacobi{}
	}
	if method.Handles()&lsq.Bounds != 0 {
		p.Constraint = regularize.Box{Min: -0.01, Max: 0.1}
	}
	if method.Handles()&lsq.Proximal != 0 {
		p.Penalties = []lsq.Penalty{regularize.L1{Weight: 2}}
	}
	if method.Handles()&lsq.Splitting != 0 {
		p.Misfit = regularize.Huber{Threshold: 3}
	}
	return p, s
}

var resumable = append([]lsq.Method{lsq.SIRT{}, lsq.ADMM{}, lsq.RichardsonLucy{}, lsq.RichardsonLucy{Plain: true}, lsq.SplitGradient{}}, methods...)

func TestAKilledSolveEndsAsAnUnbrokenOne(t *testing.T) {
	defer func(interval time.Duration) { checkpoint.Interval = interval }(checkpoint.Interval)
	checkpoint.Interval = 0
	for _, method := range append([]lsq.Method{lsq.ProximalGradient{}, lsq.PrimalDual{}}, resumable...) {
		p, s := storedProblem(method)
		want := solve(t, p, s)
		s.Checkpoint, s.Stop = filepath.Join(t.TempDir(), "state"), fatalRule(4)
		_, err := lsq.Solve(t.Context(), p, s)
		testutil.ErrorSays(t, err, "killed")

		s.Stop = fatalRule(0) // A resumed run does not pass there.
		for range 2 {
			got := solve(t, p, s)
			if !slices.Equal(got.X, want.X) || !slices.Equal(got.History, want.History) || got.Status != want.Status {
				t.Errorf("%s: resumed\n%v, unbroken\n%v", method.Name(), got, want)
			}
		}
	}
}

func TestIRLSResumesAndADMMsCheckpointsStillOpen(t *testing.T) {
	p, s := storedProblem(lsq.ADMM{})
	p.Penalties, s.Method, s.MaxIterations = nil, nil, 0
	want := solve(t, p, s)
	for _, first := range []lsq.Method{lsq.IRLS{}, lsq.ADMM{}} {
		s.Checkpoint, s.Method, s.MaxIterations = filepath.Join(t.TempDir(), "state"), first, 2
		solve(t, p, s)
		s.Method, s.MaxIterations = nil, 0
		got := solve(t, p, s)
		if testutil.Close(t, got.Method, got.X, want.X, 1e-3); got.Method != first.Name() || first.Name() == want.Method && !slices.Equal(got.History, want.History) {
			t.Errorf("%s resumed as %s, with the history\n%v, want\n%v", first.Name(), got.Method, got.History, want.History)
		}
	}
}

func TestVersion1CheckpointsStillResume(t *testing.T) {
	for _, method := range resumable {
		p, s := storedProblem(method)
		want := solve(t, p, s)
		stored := testutil.Must(os.ReadFile(fmt.Sprintf("../testdata/checkpoint/v1/%s.ckpt", method.Name())))
		s.Checkpoint, s.Stop = filepath.Join(t.TempDir(), "state"), fatalRule(0)
		testutil.OK(t, os.WriteFile(s.Checkpoint, stored, 0o600))
		// Other kernels round differently, which a Krylov method magnifies.
		testutil.Close(t, method.Name(), solve(t, p, s).X, want.X, 1e-6)
	}
}

func TestAnotherProblemsCheckpointIsRefusedAndKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	p, s := storedProblem(lsq.ADMM{})
	s.Checkpoint = path
	solve(t, p, s)
	good := testutil.Must(os.ReadFile(path))

	type change = func(*lsq.Problem, *lsq.Settings, *[]byte)
	for phrase, alter := range map[string]change{
		"A or its":       func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.Weights[3] += 1e-6 },
		"b is not":       func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.B[0], p.B[1] = p.B[1], p.B[0] },
		"damping":        func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.Damp = 0.6 },
		"a penalty":      func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.Penalties[0] = regularize.L1{Weight: 3} },
		"misfit":         func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.Misfit = regularize.Huber{Threshold: 4} },
		"constraint":     func(p *lsq.Problem, _ *lsq.Settings, _ *[]byte) { p.Constraint = regularize.Box{Min: -0.01, Max: 0.2} },
		"start":          func(_ *lsq.Problem, s *lsq.Settings, _ *[]byte) { s.Start = vec.Normal(8, 1) },
		"preconditioner": func(_ *lsq.Problem, s *lsq.Settings, _ *[]byte) { s.Preconditioner = nil },
		"damaged":        func(_ *lsq.Problem, _ *lsq.Settings, file *[]byte) { (*file)[400] ^= 1 },
		"cut short":      func(_ *lsq.Problem, _ *lsq.Settings, file *[]byte) { *file = (*file)[:13] },
		"version 2":      func(_ *lsq.Problem, _ *lsq.Settings, file *[]byte) { (*file)[8] = 2 },
		"not a check":    func(_ *lsq.Problem, _ *lsq.Settings, file *[]byte) { *file = []byte("my only copy of b") },
	} {
		p, s := storedProblem(lsq.ADMM{})
		file := slices.Clone(good)
		s.Checkpoint = path
		alter(&p, &s, &file)
		testutil.OK(t, os.WriteFile(path, file, 0o600))
		_, err := lsq.Solve(t.Context(), p, s)
		testutil.ErrorSays(t, err, path, phrase)
		if !bytes.Equal(testutil.Must(os.ReadFile(path)), file) {
			t.Errorf("%s: the file was changed", phrase)
		}
	}
}
