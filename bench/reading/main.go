// Command reading races the Matrix Market reader against SciPy's mmread.
package main

import (
	"bufio"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
)

const sciPy = `
import sys, time
from scipy.io import mmread
for _ in sys.stdin:
    start = time.perf_counter()
    a = mmread(sys.argv[1])
    print(time.perf_counter() - start, a.sum(), flush=True)
`

func main() {
	race.Main(func(stage *race.Stage) error {
		path := stage.Path("A.mtx")
		if err := writeShuffled(path, 10_000_000); err != nil {
			return err
		}
		ours := race.Contestant{Name: "cauchy", Run: func() (lap race.Lap, err error) {
			var file *formats.File
			if lap.Seconds = race.Seconds(func() { file, err = formats.Read(path) }); err == nil {
				lap.Check = floats.Sum(file.Sparse.RawMatrix().Data)
			}
			return lap, err
		}}
		times, err := race.Medians(3, 1e-9, ours, stage.Peer("SciPy", race.Python(), "-c", sciPy, path))
		if err != nil {
			return err
		}
		race.Header("Reading Matrix Market, ms", "entries", "cauchy", "SciPy", "speed-up")
		race.Row("10M, in random order", race.Ms(times[0]), race.Ms(times[1]), race.Times(times[1]/times[0]))
		return nil
	})
}

func writeShuffled(path string, entries int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w, rng, side := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2)), entries/10
	_, err = fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", side, side, entries)
	for k := 0; k < entries && err == nil; k++ {
		_, err = fmt.Fprintf(w, "%d %d %.15e\n", 1+rng.IntN(side), 1+rng.IntN(side), rng.Float64())
	}
	return cmp.Or(err, w.Flush(), file.Close())
}
