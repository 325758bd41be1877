package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	recon "github.com/cauchy/cauchy/recon/impedance"
)

// impedance inverts the section of PyLops' tutorial, from arrays to arrays.
func impedance(*race.Stage) error {
	folder := os.Getenv("CAUCHY_DATA")
	if folder == "" {
		return nil
	}
	arrays := map[string]*formats.Array{}
	for _, name := range []string{"data", "wavelet", "background", "truth"} {
		file, err := formats.Read(filepath.Join(folder, "geophysics", "poststack."+name+".npy"))
		if err != nil {
			return err
		}
		arrays[name] = file.Array
	}
	seismic := recon.Seismic{Shape: arrays["data"].Shape, Data: arrays["data"].Data, Wavelet: arrays["wavelet"].Data}
	priors := []recon.Prior{recon.PriorSmooth, recon.PriorBlocky}
	results := make([]recon.Result, len(priors))
	var contestants []race.Contestant
	for i, prior := range priors {
		contestants = append(contestants, race.Contestant{Name: string(prior), Inexact: true, Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() {
				results[i], err = recon.Invert(context.Background(), seismic, arrays["background"].Data, recon.Options{Prior: prior})
			})
			return lap, err
		}})
	}
	times, err := race.Medians(3, 1e-9, contestants...)
	if err != nil {
		return err
	}
	race.Header("Post-stack impedance, 267 traces of 550 samples", "prior", "RMS error in ln impedance", "iterations", "ms")
	for i, res := range results {
		race.Row(string(priors[i]), fmt.Sprintf("%.4f", scene.LogError(res.Impedance, arrays["truth"].Data)), fmt.Sprint(res.Solve.Iterations), race.Ms(times[i]))
	}
	return nil
}
