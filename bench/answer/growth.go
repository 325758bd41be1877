package main

import (
	"fmt"
	"os"
	"os/exec"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
)

// growthRows pair a problem with one that has ten times its unknowns.
var growthRows = []row[[2]problem]{
	{"gridding10", "300² to 949²", func() [2]problem {
		return [2]problem{gridding(300, 300, 1500, 0.3), gridding(949, 949, 15_000, 0.3)}
	}},
	{"integration10", "40³ to 86³", func() [2]problem {
		return [2]problem{integration(1e4, 40, 40, 40), integration(1e4, 86, 86, 86)}
	}},
}

func raceGrowth(stage *race.Stage, rows []row[[2]problem]) error {
	if len(rows) == 0 {
		return nil
	}
	race.Header("Ten times the unknowns", "problem", "small, ms (CPU)", "large", "ratio", "small, peak MB", "large", "ratio",
		"small, status and iterations", "large", "large, ‖Aᵀr‖/‖Aᵀb‖")
	var large []row[problem]
	for _, r := range rows {
		pair := r.build()
		few, many := cauchy(pair[0]), cauchy(pair[1])
		err := contest(3, few, many)
		var peaks [2]float64
		for i := 0; i < len(pair) && err == nil; i++ {
			peaks[i], err = peakMegabytes(stage, pair[i])
		}
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		race.Row(r.String(), few.times(), many.times(), fmt.Sprintf("%.1f× (%.1f×)", many.seconds/few.seconds, many.cpu/few.cpu),
			fmt.Sprintf("%.0f", peaks[0]), fmt.Sprintf("%.0f", peaks[1]), fmt.Sprintf("%.1f×", peaks[1]/peaks[0]),
			few.course(), many.course(), fmt.Sprintf("%.0e", gradient(pair[1], many.result.X)))
		if *largePeers {
			large = append(large, row[problem]{r.name, "large", func() problem { return r.build()[1] }})
		}
	}
	return raceDirect(stage, large)
}

// peakMegabytes returns the resident peak of a process that loads a problem and solves it:
// the runtime and the user's copy of the matrix are included. GNU time stands in between
// because a child of this process would inherit its peak.
func peakMegabytes(stage *race.Stage, p problem) (float64, error) {
	self, err := os.Executable()
	if err == nil {
		err = p.save(stage.Path(problemFile))
	}
	if err != nil {
		return 0, err
	}
	output, err := exec.Command("time", "-f", "%M", self, "-solve", stage.Path(problemFile)).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("measuring memory with GNU time: %w\n%s", err, output)
	}
	var kibibytes float64
	_, err = fmt.Sscan(string(output), &kibibytes)
	return kibibytes * 1024 / 1e6, err
}

// gradient returns ‖Aᵀ(b − A x)‖/‖Aᵀb‖, from products that are not cauchy's.
func gradient(p problem, x []float64) float64 {
	a := p.a.(*sparse.CSR)
	r, atr, atb := make([]float64, len(p.b)), make([]float64, len(x)), make([]float64, len(x))
	a.MulVecTo(r, false, x)
	floats.Sub(r, p.b)
	a.MulVecTo(atr, true, r)
	a.MulVecTo(atb, true, p.b)
	return floats.Norm(atr, 2) / floats.Norm(atb, 2)
}
