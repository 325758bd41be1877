package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// A runner is one solver on one problem, with what its laps have shown.
type runner struct {
	name string
	lap  func() (seconds, cpu float64, err error)

	seconds, cpu float64    // Medians.
	result       lsq.Result // The last lap's. A peer has only X.
}

// contest sets the runners' medians. Their answers are compared in the tables, where
// a wrong one is a finding and not a failure.
func contest(rounds int, runners ...*runner) error {
	if *quick {
		rounds = 1
	}
	contestants, cpus := make([]race.Contestant, len(runners)), make([][]float64, len(runners))
	for i, r := range runners {
		contestants[i] = race.Contestant{Name: r.name, Inexact: true, Run: func() (race.Lap, error) {
			seconds, cpu, err := r.lap()
			cpus[i] = append(cpus[i], cpu)
			return race.Lap{Seconds: seconds}, err
		}}
	}
	medians, err := race.Medians(rounds, 0, contestants...)
	for i, seconds := range medians {
		runners[i].seconds, runners[i].cpu = seconds, race.Median(cpus[i][1:])
	}
	return err
}

// timed returns the wall and CPU seconds that f takes.
func timed(f func() error) (seconds, cpu float64, err error) {
	before := race.CPUSeconds()
	seconds = race.Seconds(func() { err = f() })
	return seconds, race.CPUSeconds() - before, err
}

// cauchy does all that a user with a stored matrix must.
func cauchy(p problem) *runner {
	r := &runner{name: "cauchy"}
	r.lap = func() (float64, float64, error) {
		return timed(func() error {
			a, err := operators.Matrix(p.a)
			if err == nil {
				r.result, err = lsq.Solve(context.Background(), lsq.Problem{A: a, B: p.b}, lsq.Settings{})
			}
			return err
		})
	}
	return r
}

func (r *runner) times() string { return fmt.Sprintf("%s (%s)", race.Ms(r.seconds), race.Ms(r.cpu)) }

// course says how cauchy's solve went.
func (r *runner) course() string {
	course := fmt.Sprintf("%v, %d of %s", r.result.Status, r.result.Iterations, r.result.Method)
	if r.result.Preconditioner != "" {
		course += ", " + r.result.Preconditioner
	}
	return course
}

// distance formats the relative distance of x from a reference's.
func (r *runner) distance(reference *runner) string {
	x, want := r.result.X, reference.result.X
	d := floats.Distance(x, want, 2) / floats.Norm(want, 2)
	if math.IsNaN(d) {
		return "fails"
	}
	return fmt.Sprintf("%.0e", d)
}
