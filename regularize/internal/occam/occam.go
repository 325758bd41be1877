// Package occam chooses a penalty's weight during one Gauss-Newton run.
//
// The run starts smooth, and the weight falls by a limited factor at each step, so
// that x takes on broad structure before detail (Constable, Parker and Constable
// 1987; Farquharson and Oldenburg 2004). Each step is a linear problem for package lsq.
package occam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
)

const (
	defaultIterations = 100

	// nearRest is the share of the objective that a step gains at most, near the end.
	// It is fitted, on the hillsides of bench/geo.
	nearRest = 0.1
)

// A Task is a problem, the penalty whose weight is sought, and the rule for it.
type Task struct {
	Problem  nonlinear.Problem
	Settings nonlinear.Settings
	Penalty  lsq.Penalty

	// Choose applies the rule to a linearized problem. If it is nil, the rule is that
	// the misfit be Tau·Sigma·√m, and a Sigma of zero is estimated, as MinSigma at least.
	Choose               func(lsq.Problem, lsq.Penalty, lsq.Settings) (Choice, error)
	Sigma, MinSigma, Tau float64

	Factor float64 // Multiplies the rule's weight.
	Rule   string  // Tells one rule's checkpoint from another's.
}

// A Choice is a rule's answer.
type Choice struct {
	Weight, Sigma float64
	Curve         []Point
	Warning       string
	Products      int
}

// A Point is one weight that was tried.
type Point struct{ Weight, ResidualNorm, PenaltySize, Score float64 }

// An Outcome is the solution at the chosen weight.
type Outcome struct {
	Result lsq.Result
	Choice
	nonlinear.Linearization
	Outliers []int
}

// The stages of a run, in order.
const (
	estimating = iota // The weight falls until cross-validation gains no more, which gives the noise.
	choosing          // The weight follows the rule.
	settling          // The weight stays, while x comes to rest.
	finished
	testing // The weight falls for a while, out of turn, to see whether outliers yield.
)

// A run is the one loop.
type run struct {
	*objective
	ctx  context.Context
	here *iterate
	state
}

// state is what a checkpoint holds beside x.
type state struct {
	stage, iterations int
	position          float64 // The logarithm of the weight, in units of scale.
	scale             float64 // The quadratic weight at position 0. Zero before the first step.
	origin            float64 // The same for a penalty that is not quadratic. Zero while its square stands in.
	damping           float64 // The weight of a step's own roughness.
	gain              float64 // The last step's true fall over the promised one.
	optimality        float64
	fall              float64 // Of the objective, in the last step.
	stiff             bool    // A linear solve has been slow.
	search
	choice   Choice
	history  []lsq.Record
	tangents [][]float64 // Where the penalty has been majorized.
}

// Run solves the task.
func Run(ctx context.Context, task Task) (Outcome, error) {
	began := time.Now()
	o, err := newObjective(task)
	if err != nil {
		return Outcome{}, err
	}
	r := &run{objective: o, ctx: ctx, state: state{stage: choosing, optimality: 1, search: newSearch(), choice: Choice{Sigma: task.Sigma}}}
	if task.Choose == nil && task.Sigma == 0 {
		r.stage = estimating
	}
	if r.here, err = o.evaluate(o.start); err != nil {
		return Outcome{}, fmt.Errorf("at the start: %w", err)
	}
	save, err := r.resume()
	if err == nil {
		err = r.reweight()
	}
	if err != nil {
		return Outcome{}, err
	}
	setup := time.Since(began)
	status, err := r.iterate(save)
	if err == nil {
		err = save(true)
	}
	out := r.outcome(status)
	out.Result.SetupTime, out.Result.SolveTime = setup, time.Since(began)-setup
	return out, err
}

func (r *run) iterate(save func(now bool) error) (lsq.Status, error) {
	for r.show(); r.stage != finished; {
		if r.ctx.Err() != nil {
			return lsq.Cancelled, nil
		}
		if r.iterations >= cmp.Or(r.Settings.MaxIterations, defaultIterations) {
			return lsq.IterationLimit, nil
		}
		// A step that is cut short is dropped whole, so that a resumed run repeats it.
		before := *r
		if err := r.advance(); err != nil {
			if *r = before; r.ctx.Err() != nil && errors.Is(err, r.ctx.Err()) {
				return lsq.Cancelled, nil
			}
			return lsq.Failed, fmt.Errorf("after %d iterations: %w", r.iterations, err)
		}
		if err := r.reweight(); err != nil {
			return lsq.Failed, err
		}
		r.iterations++
		r.show()
		if err := save(false); err != nil {
			return lsq.Failed, err
		}
	}
	switch {
	case r.optimality > stalledOptimality || r.Settings.Tolerance > 0 && r.optimality > r.Settings.Tolerance:
		return lsq.Stalled, nil
	case r.Settings.Tolerance > 0 || r.unreachable:
		return lsq.Converged, nil
	}
	return lsq.NoiseLevel, nil
}

// advance chooses a weight, takes a step with it, and sees whether the stage is over.
func (r *run) advance() error {
	linear, err := r.linearize(r.here)
	if err == nil && r.scale == 0 {
		r.scale, err = r.naturalWeight(linear)
		r.damping = firstDamping * r.scale
	}
	if err != nil {
		return err
	}
	from := r.position
	proposed, err := r.propose(linear)
	if err == nil {
		err = r.lineSearch(proposed)
	}
	if err != nil {
		return err
	}
	met := r.stage == settling
	switch {
	case r.stage == estimating:
		return r.estimateNoise()
	case r.stage == testing:
		r.reviewOutliers()
		return nil
	case r.standsIn():
		r.dropStandIn()
		return nil
	case r.stage == choosing && r.matchesNoise():
		met = r.reviewMisfit()
	case r.stage == choosing:
		met = math.Abs(r.position-from) <= sameWeight
	}
	if !met || r.fall > r.negligible() || r.testOutliers() {
		return nil
	}
	if rests, err := r.audit(); !rests {
		return err
	}
	if r.stage == choosing && r.nextRound() {
		return nil
	}
	if r.stage == choosing && (r.Factor != 1 || r.Settings.Tolerance > 0) {
		r.stage, r.position = settling, r.position+math.Log(r.Factor)/r.power()
	} else {
		r.stage = finished
	}
	return nil
}

// propose moves the weight as the stage asks, and returns the step for it.
func (r *run) propose(linear lsq.Problem) (*step, error) {
	switch {
	case r.stage != choosing || r.standsIn():
	case r.matchesNoise():
		return r.aimAtTarget(linear)
	default:
		if err := r.followRule(linear); err != nil {
			return nil, err
		}
	}
	return r.solveStep(linear, r.damping, r.here.x, r.forcing())
}

// negligible returns a fall of the objective that is small beside the noise: half the
// standard deviation of a χ² of m data, which is √(2/m) of it, and 2% at most.
func (r *run) negligible() float64 {
	share := min(math.Sqrt(2/r.count)/2, 0.02)
	if r.stage == settling && r.Settings.Tolerance > 0 {
		share = r.Settings.Tolerance * r.Settings.Tolerance
	}
	return share * r.size()
}

func (r *run) nearRest() bool { return r.fall <= nearRest*r.size() }

// size returns the objective without its outliers, or the noise's part in it if that is more.
func (r *run) size() float64 {
	misfit := max(r.here.misfit, r.choice.Sigma*math.Sqrt(r.count), r.resolution)
	return misfit*misfit/2 + r.penaltyValue(r.here)
}

func (r *run) record() lsq.Record {
	return lsq.Record{Iteration: r.iterations, ResidualNorm: r.here.residualNorm, Objective: r.value(r.here), Optimality: r.optimality}
}

// show reports the iterate to the history and the observer.
func (r *run) show() {
	if len(r.history) == r.iterations {
		r.history = append(r.history, r.record())
	}
	if r.Settings.Observer != nil {
		r.Settings.Observer(lsq.Progress{Record: r.record(), X: r.here.x[:r.unknowns]})
	}
}

func (r *run) outcome(status lsq.Status) Outcome {
	last := r.record()
	out := Outcome{Choice: r.choice, Linearization: r.here.Linearization, Result: lsq.Result{
		X: slices.Clone(r.here.x[:r.unknowns]), Status: status, Iterations: r.iterations, Products: r.products, Method: "gauss-newton", Kernel: kernels.Name(),
		ResidualNorm: last.ResidualNorm, Objective: last.Objective, Optimality: last.Optimality,
	}}
	out.Weight, out.Evaluations, out.Outliers = r.weight(), r.evaluations, r.outliers(r.here)
	residual := weighted(r.Problem.Weights, r.here.Residual) // None is an outlier by less than the noise that is reported.
	out.Outliers = slices.DeleteFunc(out.Outliers, func(i int) bool { return math.Abs(residual[i]) < rejected*out.Sigma })
	if len(out.Outliers) == 0 {
		out.Outliers = nil
	}
	if r.Settings.History {
		out.Result.History = r.history
	}
	if r.matchesNoise() {
		out.Sigma = cmp.Or(out.Sigma, r.here.misfit/math.Sqrt(r.count))
		out.Curve = slices.SortedFunc(slices.Values(out.Curve), func(a, b Point) int { return cmp.Compare(a.Weight, b.Weight) })
		for i := range out.Curve {
			out.Curve[i].Score = out.Curve[i].ResidualNorm / cmp.Or(r.Tau*out.Sigma*math.Sqrt(r.count), 1)
		}
	}
	var warning string
	switch status {
	case lsq.Cancelled:
		warning = "cancelled before the weight and its solution were final"
	case lsq.IterationLimit:
		warning = fmt.Sprintf("the limit of %d iterations came before the weight and its solution were final; raise it", r.iterations)
	case lsq.Stalled:
		warning = "no step lowers the objective as the Jacobian promises: the model may not be smooth or defined here, or its Jacobian may be wrong, which nonlinear.TaylorTest shows"
	}
	if warning != "" && out.Warning != "" {
		warning += ". Also, "
	}
	out.Result.Warning = warning + out.Warning
	return out
}
