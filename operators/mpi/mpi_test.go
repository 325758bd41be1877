//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/mpi"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// The tests start this binary again under mpirun, where it runs one of these.
var jobs = map[string]func() error{"agree": agree, "tune": tune, "fail": fail, "return": returnEarly, "kill": killed, "resume": resumed}

func TestMain(m *testing.M) {
	job, ok := jobs[os.Getenv("CAUCHY_TEST_JOB")]
	if !ok {
		os.Exit(m.Run())
	}
	if err := mpi.Run(job); err != nil {
		fmt.Printf("rank %d ended with: %v\n", mpi.Rank(), err)
		return
	}
	fmt.Println("passed")
}

func launch(t *testing.T, job string, ranks int, env ...string) (string, error) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // Only a hang takes so long.
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-np", strconv.Itoa(ranks), os.Args[0])
	cmd.Env = append(append(os.Environ(), env...), "CAUCHY_TEST_JOB="+job)
	output, err := cmd.CombinedOutput()
	testutil.OK(t, ctx.Err())
	return string(output), err
}

func expect(t *testing.T, job string, ranks int, phrase string, env ...string) {
	if output, err := launch(t, job, ranks, env...); err != nil || strings.Count(output, phrase) != ranks {
		t.Errorf("%s on %d ranks: %v; want %q from each, got\n%s", job, ranks, err, phrase, output)
	}
}

func TestRanksAgreeWithTheSerialSolve(t *testing.T) {
	for ranks := 1; ranks <= 3; ranks++ {
		expect(t, "agree", ranks, "passed")
	}
}

func TestRanksAgreeWithTheSerialTune(t *testing.T) {
	expect(t, "tune", 2, "passed")
}

func TestTroubleOnOneRankEndsAll(t *testing.T) {
	expect(t, "fail", 3, "passed")
	expect(t, "return", 2, "no such shot")
}

func TestAnMPIWithoutThreadsIsRefused(t *testing.T) {
	const funneled = `#include <mpi.h>
int MPI_Init_thread(int *argc, char ***argv, int wanted, int *granted) {
	return PMPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, granted);
}`
	library := filepath.Join(t.TempDir(), "funneled.so")
	compile := exec.Command("mpicc", "-shared", "-fPIC", "-o", library, "-x", "c", "-")
	compile.Stdin, compile.Stderr = strings.NewReader(funneled), os.Stderr
	testutil.OK(t, compile.Run())
	expect(t, "agree", 2, "MPI_THREAD_SERIALIZED", "LD_PRELOAD="+library)
}

func TestAKilledJobResumes(t *testing.T) {
	path := "CAUCHY_TEST_CHECKPOINT=" + filepath.Join(t.TempDir(), "state")
	if output, err := launch(t, "kill", 3, path); err == nil || strings.Contains(output, "passed") {
		t.Fatalf("the job outlived a killed rank:\n%s", output)
	}
	expect(t, "resume", 3, "passed", path)
	expect(t, "resume", 2, "passed", path)
}

const rows, cols = 50, 12

// problems returns a problem, and this rank's share: uneven, and empty for the middle one of three.
func problems(wrap func(operators.Operator) operators.Operator) (whole, share lsq.Problem) {
	m := testutil.RandomDense(rows, cols, 1)
	m.Apply(func(_, j int, v float64) float64 { return math.Abs(v) * float64(1+j%3) }, m)
	whole = lsq.Problem{A: testutil.Must(operators.Matrix(m)), B: testutil.Times(m, vec.Normal(cols, 1)), Weights: floats.Span(make([]float64, rows), 0, 2)}
	vec.AddScaled(whole.B, 0.5, vec.Normal(rows, 2))

	cuts := [][]int{{0, rows}, {0, 7, rows}, {0, 31, 31, rows}}[mpi.Size()-1]
	lo, hi := cuts[mpi.Rank()], cuts[mpi.Rank()+1]
	local := testutil.Must(whole.A.(operators.RowSlicer).SliceRows(lo, hi))
	if mpi.Rank() == 0 { // Ranks need not have the same kind of operator.
		local = operators.Func(hi-lo, cols, local.Apply, local.Adjoint)
	}
	if wrap != nil {
		local = wrap(local)
	}
	return whole, lsq.Problem{A: testutil.Must(mpi.Distribute(local)), B: whole.B[lo:hi], Weights: whole.Weights[lo:hi]}
}

func agree() error {
	type variant struct {
		problem  lsq.Problem
		settings lsq.Settings
	}
	smooth := regularize.Tikhonov{Weight: 2, L: testutil.Must(operators.Gradient(cols))}
	variants := []variant{
		{lsq.Problem{Constraint: regularize.NonNegative{}}, lsq.Settings{Preconditioner: precond.Jacobi{}}},
		{lsq.Problem{Constraint: regularize.Simplex{}}, lsq.Settings{}},
		{lsq.Problem{Penalties: []lsq.Penalty{regularize.L1{Weight: 30}}}, lsq.Settings{}},
		{lsq.Problem{Penalties: []lsq.Penalty{regularize.TotalVariation{Weight: 3, Shape: []int{3, 4}}}, Misfit: regularize.Huber{Threshold: 1}}, lsq.Settings{Tolerance: 1e-9}},
		{lsq.Problem{Damp: 1}, lsq.Settings{Stop: regularize.Discrepancy{Sigma: 1}}},
		{lsq.Problem{}, lsq.Settings{Method: lsq.SIRT{}, MaxIterations: 20}},
	}
	for _, method := range []lsq.Method{
		lsq.LSQR{}, lsq.LSMR{}, lsq.CGLS{}, lsq.SteepestDescent{}, lsq.Landweber{}, lsq.BarzilaiBorwein{}, lsq.Momentum{}, lsq.BlockCoordinate{},
	} {
		variants = append(variants, variant{lsq.Problem{Penalties: []lsq.Penalty{smooth}}, lsq.Settings{Method: method, Preconditioner: precond.Jacobi{}}})
	}
	whole, share := problems(nil)
	for i, v := range variants {
		v.settings.History = mpi.Rank() == 0
		var results [2]lsq.Result
		for k, p := range []lsq.Problem{whole, share} {
			v.problem.A, v.problem.B, v.problem.Weights = p.A, p.B, p.Weights
			results[k] = testutil.Must(lsq.Solve(context.Background(), v.problem, v.settings))
		}
		if want, got := results[0], results[1]; got.Status != want.Status || !floats.EqualApprox(got.X, want.X, 1e-6) ||
			math.Abs(got.ResidualNorm-want.ResidualNorm) > 1e-6*want.ResidualNorm {
			return fmt.Errorf("variant %d: got %v, want %v", i, got, want)
		}
		spread := make([]float64, mpi.Size())
		spread[mpi.Rank()] = floats.Sum(results[1].X)
		if err := operators.GroupOf(share.A).Sum(spread); err != nil || slices.Min(spread) != slices.Max(spread) {
			return fmt.Errorf("variant %d: the copies of x differ: %v, %w", i, spread, err)
		}
	}
	if _, err := lsq.Solve(context.Background(), share, lsq.Settings{Method: lsq.Stochastic{}}); err == nil {
		return errors.New("sgd was not refused")
	}
	return nil
}

// fail makes trouble on the last rank, and checks that every rank hears of it.
func fail() error {
	guilty := mpi.Rank() == mpi.Size()-1
	for _, trouble := range []string{"disk on fire", "NaN at index 2", "b[1] is NaN", "cancelled"} {
		ctx, cancel := context.WithCancel(context.Background())
		armed := false
		_, p := problems(func(a operators.Operator) operators.Operator {
			m, n := a.Dims()
			return operators.Func(m, n, func(dst, x []float64) error {
				err := a.Apply(dst, x)
				if armed && trouble == "disk on fire" {
					return errors.New(trouble)
				} else if armed && trouble == "NaN at index 2" {
					dst[2] = math.NaN()
				}
				return err
			}, a.Adjoint)
		})
		var settings lsq.Settings
		if guilty {
			settings.Observer = func(at lsq.Progress) {
				if armed = at.Iteration >= 3; armed && trouble == "cancelled" {
					cancel()
				}
			}
			if trouble == "b[1] is NaN" {
				p.B[1] = math.NaN()
			}
		}
		result, err := lsq.Solve(ctx, p, settings)
		cancel()
		if outcome := fmt.Sprint(result.Status, err); !strings.Contains(outcome, trouble) || err == nil && result.Iterations != 3 {
			return fmt.Errorf("%s: the solve ended with %s", trouble, outcome)
		}
	}
	return nil
}

func tune() error {
	whole, share := problems(nil)
	// Total variation stops at the noise level, and rounding steers it within that.
	for k, penalty := range []lsq.Penalty{regularize.Tikhonov{}, regularize.TotalVariation{Shape: []int{3, 4}}} {
		tolerance := []float64{1e-4, 1e-2}[k]
		for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: 1}, nil} {
			want := testutil.Must(regularize.Tune(context.Background(), whole, penalty, rule, lsq.Settings{}))
			got := testutil.Must(regularize.Tune(context.Background(), share, penalty, rule, lsq.Settings{}))
			if math.Abs(got.Weight/want.Weight-1) > 10*tolerance || !floats.EqualApprox(got.X, want.X, tolerance) {
				return fmt.Errorf("%T by %T: got %v at %g, want %v at %g", penalty, rule, got.X, got.Weight, want.X, want.Weight)
			}
		}
	}
	return nil
}

func returnEarly() error {
	if mpi.Rank() == 1 {
		return errors.New("no such shot")
	}
	_, err := mpi.Distribute(operators.Identity(3))
	return err
}

func checkpointed(observer func(lsq.Progress)) (got, want lsq.Result) {
	_, p := problems(nil)
	p.Damp = 0.1
	s := lsq.Settings{Method: lsq.SteepestDescent{}, MaxIterations: 40}
	want = testutil.Must(lsq.Solve(context.Background(), p, s))
	s.Checkpoint, s.Observer, checkpoint.Interval = os.Getenv("CAUCHY_TEST_CHECKPOINT"), observer, 0
	return testutil.Must(lsq.Solve(context.Background(), p, s)), want
}

func killed() error {
	checkpointed(func(at lsq.Progress) {
		if at.Iteration == 9 && mpi.Rank() == 2 {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
	})
	return nil
}

func resumed() error {
	first := math.MaxInt
	got, want := checkpointed(func(at lsq.Progress) { first = min(first, at.Iteration) })
	// The same ranks repeat the unbroken run bit for bit, and others to rounding.
	if first < 8 || mpi.Size() == 3 && !slices.Equal(got.X, want.X) || !floats.EqualApprox(got.X, want.X, 1e-9) {
		return fmt.Errorf("resumed at iteration %d and got %v, want %v", first, got.X, want.X)
	}
	return nil
}
