// Command geo measures the geophysical inversions and the CT projector. Its
// arguments pick the tables to print. With none it prints all.
package main

import "github.com/cauchy/cauchy/bench/internal/race"

func main() {
	race.Main(func(stage *race.Stage) error {
		return stage.Tables([]string{"traveltime", "longline", "layers", "resistivity", "cable", "gravity", "impedance", "interpolate", "imaging", "grid", "bushveld"},
			traveltime, longline, layers, resistivity, cable, gravity, impedance, interpolate, imaging, gridClosedForms, gridBushveld)
	})
}
