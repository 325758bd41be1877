package main

import (
	"cmp"
	_ "embed"
	"os/exec"
	"strconv"

	"github.com/cauchy/cauchy/bench/internal/matrices"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

//go:embed peer/petsc.py
var petsc string

const iterations = "20"

func mpirun(ranks int, command ...string) []string {
	return append([]string{"mpirun", "--allow-run-as-root", "--mca", "btl", "self,vader", "-x", "OMP_NUM_THREADS=1", "-np", strconv.Itoa(ranks)}, command...)
}

func saveVector(path string, v []float64) error {
	return formats.Write(path, &formats.File{Array: &formats.Array{Shape: []int{len(v)}, Data: v}})
}

func ranks(stage *race.Stage) error {
	defer stage.Dismiss()
	a := matrices.Rays(256, 360)
	b := vec.Normal(256*360, 1)
	program, err := build(stage, "mpi")
	if err := cmp.Or(err, formats.Write(stage.Path("A.cauchy"), &formats.File{Sparse: a}),
		saveVector(stage.Path("b.npy"), b), matrices.Save(stage.Path("problem"), a, b)); err != nil {
		return err
	}
	lap := func(name string, command []string) race.Contestant {
		return race.Contestant{Name: name, Run: func() (race.Lap, error) {
			cmd := exec.Command(command[0], command[1:]...)
			cmd.Dir = stage.Dir
			r, err := run(cmd)
			return race.Lap{Seconds: r.perIteration(), Check: r.ResidualNorm}, err
		}}
	}
	// Each lap is a job of its own, as a waiting MPI process would keep a core busy.
	solve := []string{program, "solve", "A.cauchy", "b.npy", "-o", "x.npy", "--mpi", "--workers", "1", "--tol", "0", "--max-iter", iterations, "--json"}
	times, err := race.Medians(5, 1e-4, lap("1 rank", mpirun(1, solve...)), lap("2 ranks", mpirun(2, solve...)),
		lap("PETSc", mpirun(2, race.Python(), "-c", matrices.PythonLoader+petsc, "problem", iterations)))
	if err != nil {
		return err
	}
	race.Header("An LSQR iteration on the ray matrix, ms", "1 rank", "2 ranks", "PETSc, 2 ranks", "2 ranks over 1", "over PETSc")
	race.Row(race.Ms(times[0]), race.Ms(times[1]), race.Ms(times[2]), race.Times(times[0]/times[1]), race.Times(times[2]/times[1]))
	return nil
}
