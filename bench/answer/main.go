// Command answer races whole solves, from a matrix in memory to x, against SuiteSparseQR,
// CHOLMOD on the normal equations, and LAPACK's dgels. cauchy has zero Settings.
//
// Usage: go run ./bench/answer [-quick] [-large-peers] [NAME...]
//
// A name is a table (direct, growth, easy, unlike) or a row's first word. With none, all
// tables but unlike are printed. The collections' matrices need CAUCHY_DATA.
package main

import (
	"flag"
	"fmt"
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/kernels"
)

var (
	quick      = flag.Bool("quick", false, "for a first look: run one round, and leave slow peers untuned")
	largePeers = flag.Bool("large-peers", false, "race the peers on growth's large problems too, for up to a minute a solve")
	solveFile  = flag.String("solve", "", "only solve the problem in this `file`, as growth does to measure memory")
)

func main() {
	flag.Parse()
	race.Main(func(stage *race.Stage) error {
		if *solveFile != "" {
			return solveSaved(*solveFile)
		}
		fmt.Printf("%s, %d workers, %s kernels, %s\n", cpuid.CPU.BrandName, kernels.Workers(), kernels.Name(), runtime.Version())
		direct, unlike := pick("direct", directRows), pick("unlike", unlikeRows)
		growth, easy := pick("growth", growthRows), pick("easy", easyRows)
		if len(direct)+len(unlike)+len(growth)+len(easy) == 0 {
			return fmt.Errorf("no table or row is named %q", flag.Args())
		}
		if err := raceDirect(stage, slices.Concat(direct, unlike)); err != nil {
			return err
		}
		if err := raceGrowth(stage, growth); err != nil {
			return err
		}
		return raceEasy(easy)
	})
}

// A row makes its problem only if it is picked.
type row[P any] struct {
	name, about string
	build       func() P
}

func (r row[P]) String() string { return r.name + ": " + r.about }

// pick returns the rows of a table that the command line asks for.
func pick[P any](table string, rows []row[P]) []row[P] {
	if flag.NArg() == 0 && table != "unlike" || slices.Contains(flag.Args(), table) {
		return rows
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r row[P]) bool { return !slices.Contains(flag.Args(), r.name) })
}

// must is for the problems' construction, which fails only through a mistake in this program.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
