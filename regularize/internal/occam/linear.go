package occam

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
)

const (
	linearIterations = 1000
	fineAccuracy     = 1e-3
	roughAccuracy    = 0.03
	fewUnknowns      = 64 // Up to here, accurate linear solves cost no more than rough ones.
)

// forcing returns the relative accuracy that a linear solve needs, which is about that
// of the last linearization (Eisenstat and Walker 1996).
func (r *run) forcing() float64 { return min(max(0.1*math.Abs(1-r.gain), fineAccuracy), roughAccuracy) }

func (r *run) linearSettings(start []float64) lsq.Settings {
	return lsq.Settings{Start: start, Preconditioner: r.Settings.Preconditioner, InexactAdjoint: r.Settings.InexactAdjoint}
}

// solve iterates until the gradient has fallen by about the factor accuracy.
func (r *run) solve(p lsq.Problem, start []float64, accuracy float64) (lsq.Result, error) {
	settings := r.linearSettings(start)
	settings.MaxIterations = linearIterations
	switch quadratic := !slices.ContainsFunc(p.Penalties, func(t lsq.Penalty) bool { return t.(ready).Prox != nil }); {
	case quadratic && len(r.start) > fewUnknowns:
		settings.Stop, settings.Tolerance = reduction(accuracy), 1e-14
		res, solved, err := r.solveFreely(p, settings)
		if !solved && err == nil {
			res, err = r.iterateOn(p, settings)
			r.stiff = r.stiff || res.Iterations > slowSolve
		}
		return res, err
	case !quadratic && !r.nearRest(): // These methods' slow last iterations matter only at the end.
		settings.Stop = truncation(accuracy)
	}
	return r.iterateOn(p, settings)
}

func (r *run) iterateOn(p lsq.Problem, settings lsq.Settings) (lsq.Result, error) {
	res, err := lsq.Solve(r.ctx, p, settings)
	if r.products += res.Products; err == nil {
		err = r.ctx.Err()
	}
	return res, err
}

// A reduction stops a solve once its optimality has fallen by that factor.
type reduction float64

func (f reduction) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	var goal float64
	return func(p lsq.Progress) (bool, error) {
		if p.Iteration == 0 {
			goal = float64(f) * p.Optimality
		}
		return p.Iteration > 0 && p.Optimality <= goal, nil
	}, nil
}

// A truncation stops a solve once the second half of its iterations has gained no more
// than that share of the whole (after Nash and Sofer 1990).
type truncation float64

func (f truncation) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	const leastIterations = 10
	var values []float64
	return func(p lsq.Progress) (bool, error) {
		values = append(values, p.Objective)
		whole, late := values[0]-p.Objective, values[len(values)/2]-p.Objective
		return len(values) > leastIterations && math.Abs(late) <= float64(f)*whole, nil
	}, nil
}
