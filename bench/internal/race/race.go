// Package race times contestants against each other on a noisy machine.
//
// Contestants take turns within each round, so a slow spell hits them all, and
// the figure for each is its median over the rounds.
package race

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"
)

// A Lap is one timed run.
type Lap struct {
	Seconds float64
	Check   float64 // A number that depends on the whole result.
}

// A Contestant runs laps of one computation.
type Contestant struct {
	Name string
	Run  func() (Lap, error)

	// Inexact excuses it from agreeing with the first contestant.
	Inexact bool
}

// settle lets the last contestant's threads stop spinning.
const settle = 30 * time.Millisecond

// Medians returns each contestant's median time, after one round to warm up. It
// fails if a check differs from the first contestant's by more than the
// relative tolerance.
func Medians(rounds int, tolerance float64, contestants ...Contestant) ([]float64, error) {
	times := make([][]float64, len(contestants))
	for round := range rounds + 1 {
		var want float64
		for i, c := range contestants {
			runtime.GC()
			time.Sleep(settle)
			lap, err := c.Run()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.Name, err)
			}
			if i == 0 {
				want = lap.Check
			}
			if agrees := math.Abs(lap.Check-want) <= tolerance*math.Abs(want); !agrees && !c.Inexact {
				return nil, fmt.Errorf("%s computes %v, but %s computes %v", c.Name, lap.Check, contestants[0].Name, want)
			}
			if round > 0 {
				times[i] = append(times[i], lap.Seconds)
			}
		}
	}
	medians := make([]float64, len(times))
	for i, t := range times {
		medians[i] = Median(t)
	}
	return medians, nil
}

// Median returns the middle value, and leaves the values sorted.
func Median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// Seconds returns how long f takes.
func Seconds(f func()) float64 {
	start := time.Now()
	f()
	return time.Since(start).Seconds()
}

// Header prints a Markdown table's title and column names.
func Header(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n", title)
	Row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

// Row prints a row of a Markdown table.
func Row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// Ms formats seconds as milliseconds, to three digits.
func Ms(seconds float64) string {
	if seconds >= 1 {
		return fmt.Sprintf("%.0f", 1e3*seconds)
	}
	return fmt.Sprintf("%.3g", 1e3*seconds)
}

// Times formats a ratio.
func Times(ratio float64) string { return fmt.Sprintf("%.2f×", ratio) }
