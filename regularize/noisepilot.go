package regularize

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/noise"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// A trial is a solution, and what it shows of the noise.
type trial struct {
	x              []float64
	weight         float64
	observation    noise.Observation
	assumed, model noise.Model
	telling        bool // The residual is enough to fit a model to.
}

// pilot finds a first model by short solves at weights far apart. It judges each by GCV
// under the noise that its residual shows, and so stops where a search that took the
// noise for white would go on, at great cost, to fit it. The solves leave out the outliers,
// but are not whitened: that would change the meaning of the weight from one to the next.
func (s *noiseSearch) pilot(origin float64) (best trial, err error) {
	const maxSteps, maxUnmaskings, steady = 16, 2, 0.8
	step := 1.0 / 3
	if s.term.Prox != nil {
		step *= step // A quadratic term's weight is squared.
	}
	try := func(from trial, weight float64) (trial, error) {
		assumed := from.model.OutliersOnly()
		x, err := s.solve(s.data.Whiten(assumed), from.x, weight)
		if err != nil {
			return trial{}, err
		}
		return s.examine(assumed, x, weight)
	}
	// Outliers hide others, which a smaller weight would go on to fit.
	unmask := func(t trial) (_ trial, err error) {
		for range maxUnmaskings {
			if !t.telling || !s.data.Differ(t.assumed, t.model.OutliersOnly()) {
				break
			}
			if t, err = try(t, t.weight); err != nil {
				break
			}
		}
		return t, err
	}
	if best, err = try(trial{x: s.settings.Start}, origin); err != nil {
		return trial{}, err
	}
	for i := range maxSteps {
		if white := best.telling && !s.data.Differ(noise.Model{}, best.model); white || s.laboured {
			break
		}
		if best, err = unmask(best); err != nil {
			return trial{}, err
		}
		next, err := try(best, best.weight*step)
		switch {
		case err != nil:
			return trial{}, err
		case s.improves(next, best):
			settled := best.telling && next.model.Sigma > steady*best.model.Sigma && !s.data.Differ(best.model, next.model)
			if settled && !next.model.VerySmooth() {
				return s.sharpen(next)
			}
			best = next
		case i == 0:
			step = 1 / step
		default:
			return s.sharpen(best)
		}
	}
	return s.sharpen(best)
}

// improves reports whether a trial is nearer to the right weight than the best so far.
func (s *noiseSearch) improves(next, best trial) bool {
	if !next.telling || !best.telling {
		return next.telling
	}
	relapsed := next.model.VerySmooth() && !best.model.VerySmooth() && next.model.Sigma > best.model.Sigma
	// A smaller weight that frees x no further has only let the solve run on.
	stuck := next.weight < best.weight && s.data.Freedom(next.observation) >= s.data.Freedom(best.observation) && !best.model.VerySmooth()
	return !relapsed && !stuck && s.data.PredictsBetter(next.model, next.observation, best.observation)
}

// examine fits a model to the solution x under an assumed one.
func (s *noiseSearch) examine(assumed noise.Model, x []float64, weight float64) (t trial, err error) {
	t = trial{x: x, weight: weight, assumed: assumed}
	o := &t.observation
	s.products++
	if o.Signal, o.Residual, o.Unit, err = s.data.Residual(x); err != nil || o.Unit == 0 {
		return t, err
	}
	if err = s.probe(&t); err == nil {
		s.fit(&t)
	}
	return t, err
}

// sharpen spends more probes on a colour, where few degrees of freedom are fitted. Those
// are the smooth ones, on which it depends. The error of tr H is √(2/(probes·tr H)) of it.
func (s *noiseSearch) sharpen(t trial) (trial, error) {
	const most, enough = 6, 100
	if t.model.Colour == nil {
		return t, nil
	}
	wanted := int(min(most, enough/max(s.data.Count()*(1-s.data.Freedom(t.observation)), 1)))
	for range wanted - 1 {
		if err := s.probe(&t); err != nil {
			return t, err
		}
	}
	if wanted > 1 {
		s.fit(&t)
	}
	return t, nil
}

func (s *noiseSearch) fit(t *trial) {
	// With fewer degrees of freedom in the residual, or a smaller share, it shows too little.
	const leastResidualDOF, leastResidualShare = 10, 0.1
	if s.data.Freedom(t.observation) >= max(leastResidualShare, leastResidualDOF/s.data.Count()) {
		t.model = s.data.Fit(t.assumed, t.observation)
		t.telling = t.model.Sigma > 0
	}
}

// probe solves with nudged data, to tell how much of the noise x has absorbed (Ramani, Blu
// and Unser 2008).
func (s *noiseSearch) probe(t *trial) error {
	o, problem := &t.observation, s.data.Whiten(t.assumed)
	p := noise.Probe{Signs: s.data.Signs(t.assumed, len(o.Probes)), Fitted: make([]float64, len(problem.B))}
	nudge, weights := o.Unit/2, problem.Weights
	if weights == nil {
		weights = vec.Fill(make([]float64, len(problem.B)), 1)
	}
	problem.B = slices.Clone(problem.B)
	for i, z := range p.Signs {
		if z != 0 {
			problem.B[i] += nudge * z / weights[i]
		}
	}
	// The solution has had many warm solves to converge in, so its response needs them too.
	start, warm := t.x, len(o.Probes) == 0 && t.assumed.Colour == nil
	if warm && s.response != nil {
		start = make([]float64, len(t.x))
		vec.Combine(start, 1, t.x, nudge, s.response)
	}
	moved, err := s.solve(problem, start, t.weight)
	if err != nil {
		return err
	}
	vec.Combine(moved, 1/nudge, moved, -1/nudge, t.x)
	if warm {
		s.response = moved
	}
	s.products++
	err = problem.A.Apply(p.Fitted, moved)
	vec.Mul(p.Fitted, p.Fitted, weights)
	o.Probes = append(o.Probes, p)
	return err
}

// shortSolve limits the iterations of a solve that serves only to tell the noise.
const shortSolve = 200

// solve makes most of the way from start to the solution at a weight, unobserved.
func (s *noiseSearch) solve(problem lsq.Problem, start []float64, weight float64) ([]float64, error) {
	term := s.term
	term.Weight = weight
	problem.Penalties = append(slices.Clip(problem.Penalties), tune.Penalty(term))
	settings := s.settings
	settings.Start, settings.Stop, settings.Observer, settings.History, settings.Checkpoint = start, levelling{}, nil, false, ""
	settings.MaxIterations = min(cmp.Or(settings.MaxIterations, shortSolve), shortSolve)
	res, err := lsq.Solve(s.ctx, problem, settings)
	s.laboured = res.Status == lsq.IterationLimit
	if s.products += res.Products; res.Status == lsq.Cancelled {
		err = errNoiseCancelled
	}
	return res.X, err
}

// levelling stops a solve whose last third gained little of all that it has gained.
type levelling struct{}

func (levelling) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	const little, leastIterations = 0.03, 4
	var first, last float64
	next := 0
	return func(p lsq.Progress) (stop bool, _ error) {
		if p.Iteration < next {
			return false, nil
		}
		if p.Iteration == 0 {
			first = p.Objective
		}
		stop = p.Iteration > 0 && math.Abs(last-p.Objective) <= little*math.Abs(first-p.Objective)
		last, next = p.Objective, p.Iteration+max(leastIterations, p.Iteration/2)
		return stop, nil
	}, nil
}
