// Command patch scores the patch prior against total variation, through operators that
// tell nothing about themselves. With the argument fit, it searches for the constants
// of internal/denoise instead, on other pictures. Both need CAUCHY_DATA.
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	race.Main(func(*race.Stage) error {
		switch data := os.Getenv("CAUCHY_DATA"); {
		case data == "":
			fmt.Println("\nThe patch prior's scores need CAUCHY_DATA.")
			return nil
		case len(os.Args) == 1:
			return score(data)
		case os.Args[1] == "fit":
			return fit(data)
		}
		return errors.New("the only argument is fit")
	})
}

// heldOut shares no picture with the trials that the constants are fitted on.
var heldOut = []trial{
	{"shake", "cameraman", 0.01}, {"shake", "monarch", 0.05}, {"shake", "starfish", 0.002}, {"gaussian", "parrot", 0.02},
	{"zoom2", "monarch", 0.005}, {"zoom3", "starfish", 0.02}, {"zoom3", "cameraman", 0.003},
	{"ct60", "starfish", 0.002}, {"ct60", "cameraman in a disc", 0.01}, {"wedge", "parrot", 0.005}, {"ct30", "monarch", 0.04},
	{"fourier", "monarch", 0.01}, {"fourier", "parrot in a disc", 0.03}, {"fourier", "cameraman", 0.002},
	{"mask20", "starfish", 0.05}, {"mask50", "parrot", 0.01}, {"mask50", "cameraman", 0.001},
	{"identity", "monarch", 0.2}, {"identity", "starfish", 0.05}, {"identity", "cameraman", 0.01},
	{"ct60", "phantom 2", 0.005}, {"fourier", "soft phantom 2", 0.01}, {"gaussian", "soft phantom 2", 0.01}, {"identity", "phantom 2", 0.1},
}

func score(data string) error {
	race.Header("The patch prior: total variation's PSNR in dB, and Patch's gain", "operator", "picture", "σ",
		"TV, discrepancy", "gain", "TV, default rule", "gain", "most extra pairs")
	means := make([]float64, 4)
	for _, t := range heldOut {
		problem, truth, err := t.problem(data)
		if err != nil {
			return err
		}
		var scores []float64
		pairs := 0
		for _, rule := range []regularize.WeightRule{regularize.Discrepancy{Sigma: t.sigma}, nil} {
			tv, err1 := regularize.Tune(context.Background(), problem, regularize.TotalVariation{Shape: shape}, rule, lsq.Settings{})
			patch, err2 := regularize.Tune(context.Background(), problem, regularize.Patch{Shape: shape}, rule, lsq.Settings{})
			if err := errors.Join(err1, err2); err != nil {
				return err
			}
			scores = append(scores, psnr(tv.X, truth), psnr(patch.X, truth)-psnr(tv.X, truth))
			pairs = max(pairs, (patch.Products-tv.Products)/2)
		}
		vec.AddScaled(means, 1/float64(len(heldOut)), scores)
		race.Row(append(cells(scores, t.operator, t.picture, fmt.Sprint(t.sigma)), strconv.Itoa(pairs))...)
	}
	race.Row(append(cells(means, "mean", "", ""), "")...)
	return nil
}

func cells(scores []float64, row ...string) []string {
	for _, score := range scores {
		row = append(row, fmt.Sprintf("%.2f", score))
	}
	return row
}

func psnr(x, truth []float64) float64 {
	return -10 * math.Log10(vec.SquaredDistance(x, truth)/float64(len(truth)))
}
