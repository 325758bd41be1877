package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	filler "github.com/cauchy/cauchy/recon/interpolate"
)

// interpolate times the filling of a synthetic gather and of a marine one.
func interpolate(*race.Stage) error {
	type gather struct {
		name        string
		shape       []int
		gaps, truth []float64
	}
	events := scene.EventGather(60, 256, 10, scene.CrossingEvents())
	gathers := []gather{{"crossing events", []int{60, 256}, scene.KillTraces(events, 256, scene.Scattered(0.4)), events}}
	if data := os.Getenv("CAUCHY_DATA"); data != "" {
		var arrays []*formats.Array
		for _, name := range []string{"mobil-gaps.npy", "mobil.npy"} {
			file, err := formats.Read(filepath.Join(data, "geophysics", name))
			if err != nil {
				return err
			}
			arrays = append(arrays, file.Array)
		}
		gathers = append(gathers, gather{"mobil-gaps.npy", arrays[0].Shape, arrays[0].Data, arrays[1].Data})
	}
	race.Header("Missing traces", "gather", "traces × samples", "dead", "SNR on them, dB", "seconds")
	for _, g := range gathers {
		var res filler.Result
		seconds, err := race.Medians(3, 0, race.Contestant{Name: g.name, Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() {
				res, err = filler.Fill(context.Background(), filler.Gather{Shape: g.shape, Data: g.gaps}, filler.Options{})
			})
			return lap, err
		}})
		if err != nil {
			return err
		}
		race.Row(g.name, fmt.Sprintf("%d × %d", g.shape[0], g.shape[1]), fmt.Sprint(len(res.Filled)),
			fmt.Sprintf("%.2f", scene.TraceSNR(res.Data, g.truth, g.shape[1], res.Filled)), fmt.Sprintf("%.2f", seconds[0]))
	}
	return nil
}
