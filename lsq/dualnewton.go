package lsq

import (
	"cmp"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
)

// DualNewton is for problems with far fewer data than unknowns. It minimises
//
//	½‖b − A x‖² + λ g(x)
//
// where g treats each unknown on its own: damping or a Tikhonov penalty whose L is
// diagonal, and beside it any bounds and one L1 penalty whose L is diagonal.
// It is the default for those where the m data and n unknowns have m ≤ n/8 and m² ≤ 64n,
// unless there is only damping, or a Stop or a Start.
//
// It works on the dual problem, which has one unknown α for each datum. There
// x = ∇g*(Aᵀα), which is piecewise linear with diagonal slopes S, and b − A x = λα at
// the minimum. An iteration is a semismooth Newton step (Qi and Sun 1993),
//
//	(A S Aᵀ + λ)δ = b − A x − λα,  α ← α + t δ,
//
// solved by Lanczos, with a line search for t. The Lanczos vectors are only as long
// as the data, so all are kept, up to 512 MiB, and they serve every λ while S stays.
// λ starts large, where the problem is easy, and falls a decade at a time.
//
// The dual is as ill-conditioned as the quadratic penalty is weak, so use another method
// for a weight under about 10⁻⁶‖A‖, or 10⁻⁴‖A‖ with bounds or L1. [DualNewton.Fit] also
// finds the weight.
type DualNewton struct{}

// Name returns "dual-newton".
func (DualNewton) Name() string { return "dual-newton" }

// Handles returns Bounds and the penalties. Start refuses those that are not diagonal.
func (DualNewton) Handles() Feature { return Bounds | Proximal | Composite }

// Start implements [Method].
func (DualNewton) Start(sys *System) (Iteration, error) { return newDualNewton(sys) }

const (
	basisValues = 1 << 26 // The most that the Lanczos vectors hold.
	forcing     = 0.1     // The share of the gap that a Newton step at a fixed λ may leave.
)

// A dualNewton iteration keeps α, with the pull Aᵀα and X, the response to that.
type dualNewton struct {
	norms
	response
	sys *System

	// The variances are in this unit, which brings A S Aᵀ to about 1.
	unit float64

	alpha, r []float64 // r is b − A X.
	pull     []float64
	misfit   float64 // ‖r‖

	lambda float64 // That of the last step.
	floor  float64 // The least that the next may take.
	goal   float64 // That of the system's own weights.

	// unmoved is 1 while X is the start, and not yet a response.
	unmoved float64
	// lastGap and idle show when rounding error has ended the progress at the goal.
	lastGap, idle float64

	newtonSystem
	step, work, pullStep []float64
}

// A newtonSystem is (A S Aᵀ + λ)y = rhs, whose solution is α + y − taken.
type newtonSystem struct {
	basis      dualBasis // One of the next two.
	lanczos    lanczosBasis
	davidson   *krylov.Davidson // Nil without a preconditioner.
	slope      []float64
	rhs, taken []float64
	room       int     // The most Lanczos steps.
	steps      float64 // Those made, or −1 if the system is out of date.
	onlyAt     float64 // The λ that rhs was made for, or 0 if it serves all.
}

func newDualNewton(sys *System) (*dualNewton, error) {
	if !sys.separable() {
		return nil, errNotSeparable
	}
	d := &dualNewton{sys: sys, unmoved: 1}
	d.basis = &d.lanczos
	d.readBounds(sys)
	d.variance, d.pull, d.pullStep = sys.ModelVector(), sys.ModelVector(), sys.ModelVector()
	if err := d.readPenalties(sys, 1); err != nil {
		return nil, err
	}
	if d.slope = d.variance; !d.linear {
		d.slope = sys.ModelVector()
	}
	for _, v := range []*[]float64{&d.alpha, &d.r, &d.step, &d.work, &d.rhs, &d.taken} {
		*v = make([]float64, sys.stack.data().hi)
	}
	if sys.group != nil {
		d.lanczos.Sum = func(partial []float64) {
			if sys.err == nil {
				sys.fail(sys.group.Sum(partial))
			}
		}
	}
	data := max(sys.dataCount(), 1)
	d.room, d.steps = min(data, max(basisValues/data, 100)), -1

	// The data's Rayleigh quotient is near the top of the spectrum.
	d.respond(d.pullStep, d.pull)
	size := d.residualAt(d.r, d.pullStep)
	vec.Scale(d.work, ratio(1, size), d.r)
	d.adjoint(d.pullStep, d.work)
	d.unit = cmp.Or(vec.WeightedSquares(d.pullStep, d.variance), 1)
	d.goal = 1 / d.unit
	d.floor = d.topFloor()
	vec.Scale(d.variance, 1/d.unit, d.variance)
	d.misfit = d.residualAt(d.r, sys.X)
	d.report(max(d.misfit, sys.targetNorm())) // Nothing is known of the gap yet.
	return d, nil
}

// topFloor returns the first λ.
func (d *dualNewton) topFloor() float64 { return max(0.1, d.goal) }

func (d *dualNewton) dot(u, v []float64) float64 { return d.sys.sum(vec.Dot(u, v)) }

func (d *dualNewton) norm(u []float64) float64 { return math.Sqrt(d.dot(u, u)) }

func (d *dualNewton) adjoint(dst, y []float64) {
	if sys := d.sys; sys.err == nil {
		sys.fail(sys.stack.blockAdjoint(sys.stack.data(), dst, y))
	}
}

// residualAt sets dst to b − A x in the data's rows, and returns its norm.
func (d *dualNewton) residualAt(dst, x []float64) float64 {
	data := d.sys.stack.data()
	if vec.Norm(x) == 0 {
		copy(dst, data.target)
	} else {
		d.sys.blockResidual(data, dst, x)
	}
	return d.norm(dst)
}

// multiply sets dst to A S Aᵀy.
func (d *dualNewton) multiply(dst, y []float64) {
	d.adjoint(d.pullStep, y)
	vec.Mul(d.pullStep, d.pullStep, d.slope)
	if sys := d.sys; sys.err == nil {
		sys.fail(sys.stack.data().apply(dst, d.pullStep))
	}
}

// gapAt returns ‖r − λα‖, the length of the dual's gradient, and leaves the vector in work.
func (d *dualNewton) gapAt(lambda float64) float64 {
	return math.Sqrt(d.sys.sum(vec.Combine(d.work, 1, d.r, -lambda, d.alpha)))
}

// report sets the norms. The objective's gradient is Aᵀ(r − λα).
func (d *dualNewton) report(gap float64) {
	squares := d.misfit * d.misfit
	for _, b := range d.sys.stack.blocks[1:] {
		b.lo, b.hi = 0, len(d.pullStep)
		d.sys.blockResidual(&b, d.pullStep, d.sys.X)
		squares += vec.Dot(d.pullStep, d.pullStep)
	}
	d.residual, d.gradient = math.Sqrt(squares), d.sys.norm*gap
}

func (d *dualNewton) Step() error {
	if d.unmoved != 0 && d.startsWarm() {
		// A start near the minimum shows which unknowns are held, and one step may do.
		d.floor = d.goal
		if d.stepAtFloor(); d.gapAt(d.goal) > d.misfit/2 && !d.linear {
			clear(d.alpha)
			clear(d.pull)
			d.floor, d.steps = d.topFloor(), -1
			d.update()
			d.stepAtFloor()
		}
	} else {
		d.stepAtFloor()
	}
	gap := d.gapAt(d.goal)
	if d.floor > d.goal && d.descend() {
		d.lastGap = 0
	} else if d.stalled(d.gapAt(d.floor)) {
		gap = 0 // It is the audit's turn.
	}
	d.report(gap)
	return nil
}

// startsWarm reports whether the user gave a start. If not, it moves X to the response to α = 0.
func (d *dualNewton) startsWarm() bool {
	for j, x := range d.sys.X {
		if x != d.clamp(j, 0) {
			return true
		}
	}
	d.update()
	return false
}

// descend lowers the floor once the steps have caught up with it, and reports whether it did.
func (d *dualNewton) descend() bool {
	caughtUp := d.lambda == d.floor && d.gapAt(d.floor) <= d.misfit/2
	if caughtUp {
		d.floor = max(d.floor/10, d.goal)
	}
	return caughtUp
}

// stalled reports whether several steps have failed to halve a gap that only rounding error
// can hold up: a tiny one, or any of a linear response.
func (d *dualNewton) stalled(gap float64) bool {
	if d.idle++; gap < d.lastGap/2 || d.lastGap == 0 || gap > roundingLimit*d.misfit && !d.linear {
		d.lastGap, d.idle = gap, 0
	}
	return d.idle >= 5
}

// stepAtFloor takes a Newton step with λ at the floor.
func (d *dualNewton) stepAtFloor() {
	d.lambda = d.floor
	gap := d.gapAt(d.lambda)
	if d.steps < 0 || d.onlyAt != 0 && d.onlyAt != d.lambda {
		d.newSystem(d.unmoved != 0 || d.linear && gap > d.misfit/1e3)
	}
	var left, wanted float64
	for d.replay(); d.sys.err == nil; {
		length := d.basis.Length(d.lambda)
		if left, wanted = d.basis.Residual(), forcing*gap; d.onlyAt == 0 {
			wanted = min(wanted, forcing*d.lambda*length)
		}
		if left <= wanted || !d.extend(d.lambda) {
			break
		}
	}
	d.move(func(float64) float64 { return d.lambda })
	d.keepSystemIf(left <= wanted && d.gapAt(d.lambda) <= 1.5*wanted)
}

// newSystem linearises the response at X. A system for all λ has the new α for its
// solution. One for this λ has only the change, which takes fewer steps, and can
// remove the rounding errors of earlier ones.
func (d *dualNewton) newSystem(forAll bool) {
	if !d.linear || forAll {
		d.linearise(d.slope, d.pullStep, d.sys.X)
	}
	if forAll {
		d.residualAt(d.rhs, d.pullStep)
		copy(d.taken, d.alpha)
		d.onlyAt = 0
	} else {
		vec.Combine(d.rhs, 1, d.r, -d.lambda, d.alpha)
		clear(d.taken)
		d.onlyAt = d.lambda
	}
	d.startBasis()
	d.steps = 0
}

// keepSystemIf keeps the Lanczos vectors for the next step, if they foretold this one.
func (d *dualNewton) keepSystemIf(foretold bool) {
	if !foretold {
		d.steps = -1
	}
}

// replay makes the Lanczos vectors again after a checkpoint.
func (d *dualNewton) replay() {
	for d.basis.Steps() < int(d.steps) && d.sys.err == nil {
		if !d.basis.Step(d.multiply, max(d.lambda, d.floor)) {
			d.steps = float64(d.basis.Steps())
		}
	}
}

// extend adds a vector for λ, if there is room.
func (d *dualNewton) extend(lambda float64) bool {
	if d.replay(); !d.hasRoom() || d.sys.err != nil || !d.basis.Step(d.multiply, lambda) {
		return false
	}
	d.steps++
	return true
}

// move goes towards the last solution of the Newton system, as far as the dual objective
// falls. λ may depend on ‖α‖.
func (d *dualNewton) move(lambdaFor func(alphaNorm float64) float64) {
	d.basis.Solution(d.step)
	vec.AddScaled(d.step, -1, d.taken)
	d.adjoint(d.pullStep, d.step)
	length := 1.0
	if !d.linear && d.unmoved == 0 {
		aa, as, ss, rs := d.dot(d.alpha, d.alpha), d.dot(d.alpha, d.step), d.dot(d.step, d.step), d.dot(d.r, d.step)
		length = lineMinimum(func(t float64) float64 {
			rate := rs - lambdaFor(math.Sqrt(max(aa+t*(2*as+t*ss), 0)))*(as+t*ss)
			if t > 0 {
				rate -= d.gainAlong(d.sys.X, d.pull, d.pullStep, t)
			}
			return rate
		}, 1)
	}
	vec.AddScaled(d.alpha, length, d.step)
	vec.AddScaled(d.taken, length, d.step)
	vec.AddScaled(d.pull, length, d.pullStep)
	d.update()
}

// update brings X and the residual into line with the pull.
func (d *dualNewton) update() {
	if d.sys.err == nil {
		d.respond(d.sys.X, d.pull)
		d.misfit, d.unmoved = d.residualAt(d.r, d.sys.X), 0
	}
}

// duals gives the subgradient of the L1 penalty: at a kink, what balances the pull.
func (d *dualNewton) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	for _, t := range d.sys.terms {
		diagonal, _ := diagonalOf(t.L)
		pair := dualPair{make([]float64, len(d.pull)), make([]float64, len(d.pull)), d.sys.termWeight(t)}
		for j, x := range d.sys.X {
			kink, sign := d.kink.at(j), math.Copysign(1, x-d.kink.at(j))
			if x == kink {
				sign = min(max(ratio(d.centre.at(j)+d.variance[j]*d.pull[j]-kink, d.threshold.at(j)), -1), 1)
			}
			pair.z[j], pair.y[j] = diagonal.at(j)*x, sign*math.Copysign(1, diagonal.at(j))
		}
		penalties = append(penalties, pair)
	}
	return misfit, penalties, constraint
}

// reweighQuadratic keeps α, and for a lone penalty the Lanczos vectors too.
func (d *dualNewton) reweighQuadratic(_ int, factor float64) {
	d.goal *= factor * factor
	d.floor, d.lastGap = max(d.goal, d.floor/10), 0
	if len(d.sys.stack.blocks) > 2 || len(d.sys.terms) > 0 {
		d.reweigh(0, factor)
		return
	}
	d.report(d.gapAt(d.goal))
}

// reweigh keeps α under penalties whose proportions have changed.
func (d *dualNewton) reweigh(int, float64) {
	d.sys.fail(d.readPenalties(d.sys, 1/d.goal))
	if d.steps, d.lastGap = -1, 0; d.unmoved == 0 {
		d.update()
	}
	d.report(d.gapAt(d.goal))
}

// Memory leaves out the Lanczos vectors, whose number is open. They follow from rhs.
func (d *dualNewton) Memory() Memory {
	m := Memory{
		Scalars: scalars(&d.residual, &d.gradient, &d.misfit, &d.lambda, &d.floor, &d.goal, &d.unmoved, &d.lastGap, &d.idle, &d.steps, &d.onlyAt),
		Model:   [][]float64{d.pull, d.variance},
		Data:    [][]float64{d.alpha, d.r, d.rhs, d.taken},
	}
	if !d.linear {
		m.Model = append(m.Model, d.slope)
	}
	return m
}

func (d *dualNewton) restored() error {
	d.startBasis()
	return d.sys.err
}
