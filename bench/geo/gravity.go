package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
)

// gravityPeak runs a command, and prints its peak resident memory in GB after its output.
const gravityPeak = `import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)`

// gravity runs the command on a million cells under 10,000 gridded stations, on 100,000 scattered
// over hills, and on a field profile.
func gravity(stage *race.Stage) error {
	s := scene.GravityMap(100, 0.005)
	table := &formats.Array{Shape: []int{len(s.X), 3}}
	for i := range s.X {
		table.Data = append(table.Data, s.X[i], s.Y[i], s.Anomaly[i])
	}
	s = scene.GravityHills(100_000, 600, 0.02)
	scattered := &formats.Array{Shape: []int{len(s.X), 4}}
	for i := range s.X {
		scattered.Data = append(scattered.Data, s.X[i], s.Y[i], s.Z[i], s.Anomaly[i])
	}
	command, grid, hills := stage.Path("cauchy"), stage.Path("grid.npy"), stage.Path("hills.npy")
	if err := errors.Join(
		formats.Write(grid, &formats.File{Array: table}),
		formats.Write(hills, &formats.File{Array: scattered}),
		exec.Command("go", "build", "-o", command, "github.com/cauchy/cauchy/cmd/cauchy").Run(),
	); err != nil {
		return err
	}
	cases := [][2]string{{grid, "--layers 70"}, {grid, "--layers 70 --prior compact --min -500 --max 500"}, {hills, ""}}
	if data := os.Getenv("CAUCHY_DATA"); data != "" {
		cases = append(cases, [2]string{filepath.Join(data, "geophysics", "hartousov.txt"), ""})
	}
	race.Header("Gravity, from file to file", "survey", "stations", "cells", "RMS, mGal", "iterations", "seconds", "peak memory, GB")
	for _, c := range cases {
		args := append([]string{"-c", gravityPeak, command, "gravity", c[0], "--json", "-o", stage.Path("density.npy")}, strings.Fields(c[1])...)
		run := exec.Command(race.Python(), args...)
		var out strings.Builder
		run.Stdout, run.Stderr = &out, os.Stderr
		var err error
		seconds := race.Seconds(func() { err = run.Run() })
		if err != nil {
			return err
		}
		var report struct {
			Stations, Iterations int
			Shape                []int
			RMS                  float64 `json:"rms_mgal"`
		}
		var peak float64
		lines := json.NewDecoder(strings.NewReader(out.String()))
		if err := errors.Join(lines.Decode(&report), lines.Decode(&peak)); err != nil {
			return err
		}
		cells := 1
		for _, n := range report.Shape {
			cells *= n
		}
		race.Row(strings.TrimSpace(filepath.Base(c[0])+" "+c[1]), fmt.Sprint(report.Stations), fmt.Sprint(cells),
			fmt.Sprintf("%.2g", report.RMS), fmt.Sprint(report.Iterations), fmt.Sprintf("%.1f", seconds), fmt.Sprintf("%.2f", peak))
	}
	return nil
}
