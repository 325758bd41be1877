package lsq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Fitted is the solution at the weights that [DualNewton.Fit] found.
type Fitted struct {
	Result

	// Factor multiplies the penalties' part of the objective. So a quadratic penalty's
	// weight, and Damp, are multiplied by its root.
	Factor float64

	// Slope is d log ResidualNorm / d log Factor at the target, or 0 if that was not met.
	// Near 0 the fit gains little from a weaker penalty, and x may be mostly noise.
	Slope float64
}

// Fit scales all the problem's penalties by the one factor that leaves the misfit
// ‖W(A x − b)‖ = target (Morozov 1966), and finds it during a single solve. Unless the
// strength is 1, it then goes on to the solution at that multiple of the factor.
// regularize.Tune calls it for the discrepancy rule.
//
// The status is NoiseLevel once the predicted data are right to Tolerance times the
// misfit; zero means 0.03. A target that is out of reach gives Converged, near the least
// misfit that there is, and a warning. An iteration is one Lanczos
// step, and x moves when those complete a Newton step.
// The settings take no Stop, and their Method and Start are ignored.
func (DualNewton) Fit(ctx context.Context, problem Problem, target, strength float64, settings Settings) (_ Fitted, err error) {
	defer func() { abortOthers(problem, err) }()
	switch {
	case !(target >= 0 && strength > 0 && settings.Tolerance >= 0) || !vec.Finite(target+strength+settings.Tolerance):
		return Fitted{}, fmt.Errorf("lsq: Fit has target %v, strength %v and tolerance %v, which must be finite and not negative, and the strength not 0", target, strength, settings.Tolerance)
	case settings.Stop != nil:
		return Fitted{}, errors.New("lsq: Fit ends at its target, so leave Stop nil")
	}
	began := time.Now()
	f := &fitting{asked: target, strength: strength, tolerance: min(cmp.Or(settings.Tolerance, 0.03), 0.3)}
	f.dataWeights = problem.Weights
	f.preconditioner, _ = problem.A.(DualPreconditioner)
	// The fit says when it is over, so the loop has no tolerance to meet.
	settings.Method, settings.Stop, settings.Start, settings.Tolerance = f, f, nil, math.SmallestNonzeroFloat64
	s, err := newSolver(problem, settings, nil)
	if err != nil {
		return Fitted{}, fmt.Errorf("lsq: %w", err)
	}
	s.result.SetupTime = time.Since(began)
	s.result.Status, err = s.iterate(ctx)
	if err == nil && f.stage == seeking && f.steps > 0 {
		f.stepShort() // Cut short, it keeps what the unfinished step has gained. The checkpoint is from before.
	}
	s.result.SolveTime = time.Since(began) - s.result.SetupTime

	s.sys.reclaim()
	if err = cmp.Or(err, s.finish(s.sys.X)); err != nil {
		return Fitted{Result: s.result}, s.failed(err)
	}
	s.result.Optimality = f.optimality
	if f.judge(&s.result); s.result.Status != NoiseLevel {
		f.pathSlope = 0
	}
	return Fitted{s.result, f.lambda * f.unit, f.pathSlope}, nil
}

const (
	mostDecades = 13   // By which λ falls: further, rounding error takes over.
	mostSteps   = 450  // Of Newton's.
	margin      = 1.03 // Over the least misfit, for a target that is out of reach.
)

// A fitting is the method, the iteration and the stopping rule of a Fit. Its Newton
// steps pick λ as they go: the least, from the floor on, whose misfit is the target.
type fitting struct {
	*dualNewton
	asked, strength, tolerance float64
	weights                    []penaltyWeight // As the problem has them.
	preconditioner             DualPreconditioner
	dataWeights                []float64

	target                float64 // The asked one, or more if that is out of reach.
	firstMisfit           float64
	misfits               [mostDecades + 1]float64 // At each decade, since X began to move.
	decades, newtonSteps  float64
	optimality, pathSlope float64
	stage                 float64
}

// The stages of a fit.
const (
	seeking = iota
	strengthening
	settled
	unsettled
)

type penaltyWeight struct {
	factor float64
	target []float64
}

// Name holds all that a checkpoint of the fit depends on.
func (f *fitting) Name() string {
	return fmt.Sprintf("dual-newton to a misfit of %.6g, at strength %.6g", f.asked, f.strength)
}

func (*fitting) Handles() Feature { return DualNewton{}.Handles() }

func (f *fitting) Watcher(int) (func(Progress) (bool, error), error) {
	return func(Progress) (bool, error) { return f.stage >= settled, nil }, nil
}

func (f *fitting) Start(sys *System) (_ Iteration, err error) {
	if f.dualNewton != nil {
		f.stage = unsettled // The loop has found rounding error in the way.
		return f, nil
	}
	if f.dualNewton, err = newDualNewton(sys); err != nil {
		return nil, err
	}
	if f.preconditioner != nil && sys.group == nil {
		f.precondition(f.preconditioner, f.dataWeights)
	}
	for _, b := range sys.stack.blocks[1:] {
		f.weights = append(f.weights, penaltyWeight{b.factor, slices.Clone(b.target)})
	}
	for _, t := range sys.terms {
		f.weights = append(f.weights, penaltyWeight{factor: t.Weight})
	}
	f.goal = 0
	f.floor = f.topFloor()
	f.lambda = f.floor
	f.update()
	f.firstMisfit = f.misfit
	// No dual step resolves a misfit much below this.
	if f.target = max(f.asked/sys.units.b, 1e-6*f.misfit); f.misfit > f.target {
		f.show(1)
		return f, nil
	}
	f.stage = settled
	f.show(0)
	return f, nil
}

// show gives the system the weights of λ, and sets the norms.
func (f *fitting) show(optimality float64) {
	sys, factor := f.sys, f.lambda*f.unit
	for i, w := range f.weights {
		if i+1 < len(sys.stack.blocks) {
			b := &sys.stack.blocks[i+1]
			b.factor = math.Sqrt(factor) * w.factor
			vec.Scale(b.target, math.Sqrt(factor), w.target)
		} else {
			sys.terms[0].Weight = factor * w.factor
		}
	}
	f.report(0)
	f.optimality, f.gradient = optimality, sys.norm*f.residual*optimality
}

func (f *fitting) Step() error {
	if f.stage == strengthening {
		f.strengthen()
	} else {
		f.seek()
	}
	if f.newtonSteps > mostSteps && f.stage < settled {
		f.stage = unsettled
	}
	return nil
}

func (f *fitting) lambdaFor(alphaNorm float64) float64 {
	if alphaNorm == 0 {
		return f.floor
	}
	return max(f.floor, f.target/alphaNorm)
}

// leastLambda returns the least λ, from the given one on, whose solution in the Lanczos
// basis is enough. It leaves that solution there.
func (f *fitting) leastLambda(from float64, enough func(misfit float64) bool) (lambda, misfit float64) {
	holds := func(logFactor float64) bool {
		lambda = from * math.Exp(logFactor)
		misfit = f.basis.Length(lambda) * lambda
		return enough(misfit)
	}
	if holds(0) {
		return lambda, misfit
	}
	low, high := 0.0, 60.0
	for range 24 {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	holds(high)
	return lambda, misfit
}

// seek adds a Lanczos vector, and takes the Newton step towards the target if that is ready.
func (f *fitting) seek() {
	if f.steps < 0 {
		f.newSystem(true)
	}
	f.replay()
	extended := f.extend(f.aim())
	f.floor = max(f.floor, f.resolution())
	if _, misfit := f.leastLambda(f.floor, f.aboveTarget); f.accurate(misfit) {
		f.review(f.advance())
	} else if !extended && f.basis == f.davidson {
		f.davidson, f.steps = nil, -1 // The preconditioner has failed, which says nothing of the target.
	} else if !extended {
		f.stepShort()
		f.raiseTarget(margin * f.misfit)
	}
}

// resolution returns the least λ that stands out from the Lanczos matrix's rounding errors.
func (f *fitting) resolution() float64 { return 10 * epsilon * f.basis.Largest() }

// aim returns the λ that the next vector should serve.
func (f *fitting) aim() float64 {
	if f.basis != f.davidson {
		return f.floor // Lanczos vectors serve all alike.
	}
	lambda, _ := f.leastLambda(f.floor, f.aboveTarget)
	return min(lambda, 10*f.floor) // A small basis overrates λ.
}

func (f *fitting) aboveTarget(misfit float64) bool { return misfit >= f.target }

func (f *fitting) accurate(misfit float64) bool { return f.basis.Residual() <= f.tolerance*misfit }

// stepShort takes the Newton step for the least λ that the Lanczos vectors resolve.
func (f *fitting) stepShort() {
	f.replay()
	lambda, misfit := f.leastLambda(f.floor, f.aboveTarget)
	if f.basis != f.davidson {
		f.leastLambda(lambda, f.accurate)
	} else if math.Hypot(misfit, f.basis.Residual()) >= f.misfit {
		return // Preconditioned vectors resolve no larger λ either.
	}
	f.advance()
}

// advance takes the Newton step that is in the basis. It returns the gap that is left and
// the distance from the target, each as a share.
func (f *fitting) advance() (gap, offTarget float64) {
	f.move(f.lambdaFor)
	f.newtonSteps++
	f.lambda = f.lambdaFor(f.norm(f.alpha))
	gap, offTarget = ratio(f.gapAt(f.lambda), f.misfit), math.Abs(f.misfit/f.target-1)
	f.keepSystemIf(f.linear || gap <= 1.5*f.tolerance)
	f.show(max(gap, offTarget))
	return gap, offTarget
}

// review ends the search or lowers the floor. When that stops helping, it raises the
// target to what can be reached.
func (f *fitting) review(gap, offTarget float64) {
	seen := f.misfits[:int(f.decades)]
	plateau := len(seen) >= 3 && f.misfit > 0.98*seen[len(seen)-3]
	switch {
	case f.lambda > f.floor && gap <= 2*f.tolerance && offTarget < f.tolerance/2:
		const h = 0.01
		above, length := f.basis.Length(f.lambda*math.Exp(h)), f.basis.Length(f.lambda)
		f.pathSlope = 1 + math.Log(above/length)/h
		if f.stage = settled; f.strength != 1 {
			f.stage, f.goal = strengthening, f.strength*f.lambda
			f.floor = max(f.goal, f.lambda/10)
		}
	case f.linear && gap > 2*f.tolerance && len(seen) > 0: // Only rounding error can spoil a linear step.
		f.floor *= 10
		f.raiseTarget(margin * max(f.target, slices.Min(seen)))
	case !f.descend():
	case f.misfit >= f.firstMisfit && f.floor > epsilon: // Every unknown is still held.
	case plateau || len(seen) == mostDecades || f.lambda <= max(f.resolution(), epsilon*epsilon):
		f.raiseTarget(margin * slices.Min(append(seen, f.misfit)))
	default:
		f.misfits[len(seen)] = f.misfit
		f.decades++
	}
}

func (f *fitting) raiseTarget(target float64) {
	// Halfway to the first misfit there is still something to fit.
	f.target = max(f.target, min(target, max(f.misfit, (f.misfit+f.firstMisfit)/2)))
	if f.target >= f.firstMisfit {
		f.stage = settled
	} else if f.linear {
		// The next step is then the whole of α, free of the rounding errors of a smaller λ.
		clear(f.alpha)
		clear(f.taken)
		clear(f.pull)
	}
}

// strengthen takes a Newton step towards the solution at the strength's multiple of λ.
func (f *fitting) strengthen() {
	f.stepAtFloor()
	f.newtonSteps++
	gap := ratio(f.gapAt(f.goal), f.misfit)
	if f.floor > f.goal {
		f.descend()
	} else if gap <= 2*f.tolerance {
		f.stage = settled
	}
	f.show(gap)
}

// judge words the result of a fit.
func (f *fitting) judge(result *Result) {
	result.Method = DualNewton{}.Name()
	var warning string
	switch reached := f.sys.units.b * f.target; {
	case result.Status == IterationLimit:
		warning = fmt.Sprintf("the target was not reached in %d iterations: the misfit is %.6g and the target %.6g. Check the noise level, or raise the limit",
			result.Iterations, result.ResidualNorm, f.asked)
	case result.Status == Cancelled:
	case f.stage != settled:
		result.Status = Stalled
		warning = fmt.Sprintf("x had not settled, at a misfit of %.6g for a target of %.6g; wider bounds or a higher noise level would help", result.ResidualNorm, f.asked)
	case f.newtonSteps == 0:
		warning = fmt.Sprintf("the data are no larger than their stated noise: the penalties alone leave a misfit of %.6g, for a target of %.6g", result.ResidualNorm, f.asked)
	case reached > f.asked*(1+f.tolerance/2):
		result.Status = Converged
		warning = fmt.Sprintf("the noise level cannot be reached: the misfit stops near %.6g, above the target of %.6g. "+
			"The noise is larger than stated, or the model cannot explain the data; x may fit noise", reached, f.asked)
	}
	result.Warning = cmp.Or(warning, f.sys.warning)
}

func (f *fitting) Memory() Memory {
	own := scalars(&f.target, &f.decades, &f.newtonSteps, &f.optimality, &f.pathSlope, &f.stage)
	return f.dualNewton.Memory().with(own, f.misfits[:])
}

func (f *fitting) restored() error {
	f.show(f.optimality)
	return f.dualNewton.restored()
}
