// Command kernels prints each main kernel's speed on each family, beside the processor's limits.
package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/bench/internal/loads"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

func main() {
	race.Header("The machine", "workers", "peak, GFlop/s", "memory, GB/s")
	var peak float64
	for _, workers := range slices.Compact([]int{pool.Workers(), 1}) {
		pool.SetWorkers(workers)
		peak = race.Peak()
		race.Row(fmt.Sprint(workers), race.Giga(peak), race.Giga(race.Bandwidth(race.Memory)))
	}

	columns := []string{"kernel", "element"}
	for _, family := range race.Families() {
		columns = append(columns, family.String())
	}
	race.Header("Kernels on one core and in its cache, ns an element", append(columns, "the fastest does", "of the limit")...)
	for _, load := range loads.All {
		job, seconds := measure(load)
		cells := []string{load.Name, load.Element}
		for _, s := range seconds {
			cells = append(cells, fmt.Sprintf("%.3g", 1e9*s))
		}
		amount, unit, limit := job.Flops, " GFlop/s", peak
		if job.Bytes > 0 {
			amount, unit, limit = job.Bytes, " GB/s", race.Bandwidth(job.Footprint)
		}
		if rate := amount / slices.Min(seconds); rate > 0 {
			race.Row(append(cells, race.Giga(rate)+unit, race.Percent(rate, limit)+" of "+race.Giga(limit))...)
		} else {
			race.Row(append(cells, "", "")...)
		}
	}
}

// measure returns a job of the load, and each family's least time for an element, over many short turns.
func measure(load loads.Load) (loads.Job, []float64) {
	const turns, turn = 50, 200e-6
	families := race.Families()
	jobs, repeats, least := make([]loads.Job, len(families)), slices.Repeat([]int{1}, len(families)), slices.Repeat([]float64{math.Inf(1)}, len(families))
	for range turns {
		for k, family := range families {
			if cpu.Kernels = family; jobs[k].Run == nil {
				jobs[k] = load.Prepare()
			}
			seconds := race.Seconds(func() {
				for range repeats[k] {
					jobs[k].Run()
				}
			})
			if least[k] = min(least[k], seconds/float64(repeats[k]*jobs[k].Elements)); seconds < turn {
				repeats[k] *= 2
			}
		}
	}
	return jobs[len(jobs)-1], least
}
