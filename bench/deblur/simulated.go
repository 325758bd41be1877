package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/recon/deblur"
)

// unseen are the subjects that no constant may be fitted to.
var unseen = []subject{
	{"astronaut", false}, {"brick", false}, {"camera", false}, {"chelsea", false}, {"coffee", false}, {"coins", false},
	{"grass", false}, {"gravel", false}, {"moon", false}, {"motorcycle", false}, {"rocket", false},
	{"levin/im01_ker01.truth.npy", false}, {"levin/im02_ker01.truth.npy", false},
	{"astronaut", true}, {"chelsea", true}, {"coffee", true}, {"motorcycle", true}, {"rocket", true},
}

// simulated races the priors, with nothing set, against total variation tuned on the truth.
func simulated(stage *race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nThe race against tuned total variation needs CAUCHY_DATA.")
		return nil
	}
	trials, err := newTrials(stage, unseen)
	if err != nil {
		return err
	}
	race.Header("Deblurring held-out photographs: PSNR in dB, and the gain over it", "picture", "blur", "noise", "TV, tuned", "tv", "patch")
	var columns [3][]float64
	for _, t := range trials {
		tuned, err1 := t.tuned()
		tv, err2 := t.restore(deblur.PriorTV)
		patch, err3 := t.restore(deblur.PriorPatch)
		if err := errors.Join(err1, err2, err3); err != nil {
			return err
		}
		scores := []float64{tuned, tv - tuned, patch - tuned}
		for k, score := range scores {
			columns[k] = append(columns[k], score)
		}
		row(scores, fmt.Sprintf("%s × %d", filepath.Base(t.name), t.channels), t.blur, fmt.Sprint(t.noise))
	}
	summary := func(name string, of func([]float64) float64) {
		row([]float64{of(columns[0]), of(columns[1]), of(columns[2])}, name, "", "")
	}
	grey := slices.IndexFunc(trials, func(t *trial) bool { return t.colour })
	summary("grey", func(v []float64) float64 { return stat.Mean(v[:grey], nil) })
	summary("colour", func(v []float64) float64 { return stat.Mean(v[grey:], nil) })
	summary("mean", func(v []float64) float64 { return stat.Mean(v, nil) })
	summary("worst", slices.Min)
	return nil
}
