// Command resistivity measures geo.Resistivity: its worst errors against closed forms, or with -speed its times.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/internal/testutil/dcexact"
	"github.com/cauchy/cauchy/operators/geo"
)

func main() {
	speed := flag.Bool("speed", false, "time the predictions and Jacobians")
	n := flag.Int("electrodes", 12, "on the line")
	flag.Parse()
	if *speed {
		times(*n)
	} else {
		accuracy(*n)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func accuracy(n int) {
	fmt.Println("worst error in %, at contrasts of 1/100, 1/10, 10 and 100, for", dcexact.Arrays)
	contrasts := func(survey geo.ResistivitySurvey, earth func(contrast float64) dcexact.Earth) {
		for _, worst := range must(dcexact.WorstErrors(survey, earth(0.01), earth(0.1), earth(10), earth(100))) {
			fmt.Printf(" %5.2f", 100*worst)
		}
		fmt.Print(" |")
	}
	row := func(name string, survey geo.ResistivitySurvey, earth func(contrast float64) dcexact.Earth) {
		fmt.Printf("%-28s", name)
		for _, array := range dcexact.Arrays {
			survey.Readings = dcexact.Readings(array, n)
			contrasts(survey, earth)
		}
		fmt.Println()
	}
	layers := func(h float64) func(float64) dcexact.Earth {
		return func(c float64) dcexact.Earth { return dcexact.Layers(1, c, h) }
	}
	contact := func(at float64) func(float64) dcexact.Earth {
		return func(c float64) dcexact.Earth { return dcexact.Contact(1, c, at) }
	}
	even, uneven := geo.ResistivitySurvey{Electrodes: dcexact.Line(n, 0)}, geo.ResistivitySurvey{Electrodes: dcexact.Line(n, 0.35)}
	for _, h := range []float64{0.25, 0.5, 1, 4} {
		row(fmt.Sprint("layer of ", h), even, layers(h))
	}
	row("layer of 1, uneven", uneven, layers(1))
	for _, offset := range []float64{0, 0.1, 0.25, 0.5} {
		row(fmt.Sprint("contact ", offset, " from a stake"), even, contact(float64(n/2)+offset))
	}
	row("contact, uneven", uneven, contact(float64(n/2)+0.5))
	lake := geo.ResistivitySurvey{Electrodes: dcexact.Line(n, 0), Water: &geo.Water{Resistivity: 1}}
	for i := range lake.Electrodes {
		lake.Electrodes[i].Z = -1
	}
	row("bed under 1 of water", lake, layers(1))

	fmt.Printf("%-28s", "boreholes: layer, contacts")
	for _, earth := range []func(float64) dcexact.Earth{layers(12.5), contact(2.5), contact(0)} {
		contrasts(dcexact.Boreholes(12, 6), earth)
	}
	fmt.Printf("\n%-28s", "ridge of 90°")
	ridge := geo.ResistivitySurvey{Electrodes: dcexact.Line(n, 0), Grid: geo.RayGrid{Depth: []float64{0, 1}}}
	for i := range ridge.Electrodes {
		x := float64(i - n/2)
		ridge.Electrodes[i] = geo.RayPoint{X: x, Z: -math.Abs(x)}
	}
	far := 100 * float64(n)
	ridge.Grid.X, ridge.Grid.Surface = []float64{-far, 0, far}, []float64{-far, 0, -far}
	for _, array := range dcexact.Arrays {
		ridge.Readings = dcexact.Readings(array, n)
		fmt.Printf(" %23.2f |", 100*must(dcexact.WorstErrors(ridge, dcexact.Ridge()))[0])
	}
	fmt.Println()
}

func times(n int) {
	survey := geo.ResistivitySurvey{Electrodes: dcexact.Line(n, 0)}
	for i := range survey.Electrodes {
		survey.Electrodes[i].Z = 2 * math.Sin(float64(i)/7)
	}
	survey.Readings = append(dcexact.Readings("Wenner", n), dcexact.Readings("dipole-dipole", n)...)
	survey.Readings = survey.Readings[:min(len(survey.Readings), 10000)]
	start := time.Now()
	r := must(geo.NewResistivity(survey))
	fmt.Printf("%d electrodes, %d readings, %v cells: set up in %.3f s\n", n, len(survey.Readings), r.Grid().Shape(), time.Since(start).Seconds())
	model := make([]float64, r.Grid().Cells())
	for i := range model {
		model[i] = 2 + math.Sin(float64(i))
	}
	for range 3 {
		start = time.Now()
		must(r.Resistances(model))
		middle := time.Now()
		if _, _, err := r.Model(model); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("prediction %.3f s, with its Jacobian %.3f s\n", middle.Sub(start).Seconds(), time.Since(middle).Seconds())
	}
	fmt.Printf("peak memory %.0f MB\n", memlimit.Status("VmHWM")/1e6)
}
