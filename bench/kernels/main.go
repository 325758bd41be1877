// Command kernels prints each main kernel's speed on each family, beside the processor's limits.
package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"github.com/cauchy/cauchy/bench/internal/loads"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// loadVariable names the one load that a process is to time.
const loadVariable = "CAUCHY_BENCH_LOAD"

func main() {
	for _, load := range loads.All {
		if load.Name == os.Getenv(loadVariable) {
			pool.SetWorkers(1)
			fmt.Print(leastTime(load.Prepare()))
			return
		}
	}
	race.Main(tables)
}

func tables(*race.Stage) error {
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
		seconds, err := measure(load)
		if err != nil {
			return err
		}
		job := load.Prepare()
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
	return nil
}

// measure returns each family's least time for an element of a load. The families take turns, each
// in a process of its own, since some packages choose their kernels as they start.
func measure(load loads.Load) ([]float64, error) {
	const rounds = 3
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	families := race.Families()
	least := slices.Repeat([]float64{math.Inf(1)}, len(families))
	for range rounds {
		for k, family := range families {
			child := exec.Command(self)
			child.Env, child.Stderr = append(os.Environ(), loadVariable+"="+load.Name, "CAUCHY_KERNEL="+family.String()), os.Stderr
			output, runErr := child.Output()
			seconds, err := strconv.ParseFloat(string(output), 64)
			if err = cmp.Or(runErr, err); err != nil {
				return nil, fmt.Errorf("%s on %v: %w", load.Name, family, err)
			}
			least[k] = min(least[k], seconds)
		}
	}
	return least, nil
}

// leastTime returns the least time for an element, over turns that are too short to be interrupted often.
func leastTime(job loads.Job) float64 {
	const turns, turn = 50, 200e-6
	least, repeats := math.Inf(1), 1
	for range turns {
		seconds := race.Seconds(func() {
			for range repeats {
				job.Run()
			}
		})
		if least = min(least, seconds/float64(repeats*job.Elements)); seconds < turn {
			repeats *= 2
		}
	}
	return least
}
