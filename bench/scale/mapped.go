package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"

	"github.com/cauchy/cauchy/bench/internal/matrices"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// mapped packs and solves with a matrix over four times the process's limit on
// data. That limit does not count mapped files, so the peak resident memory,
// which does, is shown too.
func mapped(stage *race.Stage) error {
	const allowed, n, angles = 160 << 20, 384, 330
	program, err := build(stage, "")
	if err := cmp.Or(err, formats.Write(stage.Path("A.mtx"), &formats.File{Sparse: matrices.Rays(n, angles)}),
		saveVector(stage.Path("b.npy"), vec.Normal(n*angles, 1))); err != nil {
		return err
	}
	within := func(limit, line string) (report, error) {
		cmd := exec.Command("sh", "-c", fmt.Sprintf(`ulimit -d %s && /usr/bin/time -f %%M -o peak "$0" %s`, limit, line), program)
		cmd.Dir = stage.Dir
		r, err := run(cmd)
		peak, readErr := os.ReadFile(stage.Path("peak"))
		_, scanErr := fmt.Sscan(string(peak), &r.PeakBytes)
		r.PeakBytes *= 1024
		return r, cmp.Or(err, readErr, scanErr)
	}
	limit, solve := fmt.Sprint(allowed>>10), "solve A.cauchy b.npy -o x.npy --json --tol 0 --max-iter "+iterations
	packing, packErr := within(limit, "convert A.mtx A.cauchy")
	small, smallErr := within(limit, solve)
	large, largeErr := within("unlimited", solve)
	info, err := os.Stat(stage.Path("A.cauchy"))
	if err := cmp.Or(packErr, smallErr, largeErr, err); err != nil {
		return err
	}
	if math.Abs(small.ResidualNorm/large.ResidualNorm-1) > 1e-4 {
		return fmt.Errorf("the residual is %v mapped and %v in memory", small.ResidualNorm, large.ResidualNorm)
	}
	race.Header("A matrix larger than the memory allowed", "matrix, MiB", "allowed", "peak packing", "peak solving", "iteration, ms", "the same in memory")
	race.Row(megabytes(float64(info.Size())), megabytes(allowed), megabytes(packing.PeakBytes), megabytes(small.PeakBytes),
		race.Ms(small.perIteration()), race.Ms(large.perIteration()))
	return nil
}
