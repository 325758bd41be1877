package traveltime

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
)

const (
	defaultIterations = 60
	maxPull           = 8
)

// The stages of a search, in order.
const (
	estimating = iota // The weight halves until cross-validation gains no more, which gives the error.
	matching          // The weight follows the misfit to the error.
	settling          // The weight stays, while the model comes to rest.
	finished
)

// A search changes the weight of smoothness between Gauss-Newton steps. It
// starts high, so that the rays find the broad structure before any detail.
type search struct {
	*problem
	settings lsq.Settings
	strength float64
	scale    float64 // A weight that lets only the broadest structure through.

	// The rest is what a checkpoint holds.
	x                 []float64
	stage, iterations int
	weight, misfit    float64
	damping           float64 // The weight of a step's own smoothness.
	level             float64 // The misfit to aim for.
	score             float64 // The least cross-validation score so far.
	pull              float64 // The power of the misfit's ratio to the level by which the weight changes.
	change            float64 // The logarithm of the weight's last change.
	stalls            int     // Steps in a row in which less smoothness bought nothing.
	log               []float64
}

func newSearch(p *problem, o Options) *search {
	s := &search{problem: p, settings: o.Settings, strength: cmp.Or(o.Strength, 1), x: slices.Clone(p.start), pull: maxPull, score: math.MaxFloat64}
	if p.noise > 0 {
		s.stage, s.level = matching, 1
	}
	size, _ := p.misfit(make([]float64, len(p.times)))
	s.scale = size * math.Sqrt(p.count) / 10
	s.weight, s.damping = s.scale/4, s.scale/2
	return s
}

func (s *search) run(ctx context.Context) (lsq.Result, error) {
	began := time.Now()
	save, err := s.resume()
	if err != nil {
		return lsq.Result{}, err
	}
	res := lsq.Result{Method: "gauss-newton", Kernel: kernels.Name(), Status: lsq.NoiseLevel}
	if res.ResidualNorm, err = s.show(0); err != nil {
		return res, err
	}
	for s.stage != finished {
		if s.iterations >= cmp.Or(s.settings.MaxIterations, defaultIterations) {
			res.Status, res.Warning = lsq.IterationLimit, fmt.Sprintf("the limit of %d iterations came before the picks were fitted to their error", s.iterations)
			break
		}
		// A step that is cut short is dropped whole, so that a resumed run repeats it.
		before := *s
		objective, err := s.advance(ctx)
		if ctx.Err() != nil {
			*s, res.Status = before, lsq.Cancelled
			break
		}
		if err == nil {
			res.ResidualNorm, err = s.show(objective)
		}
		if err == nil {
			err = save(false)
		}
		if err != nil {
			return res, err
		}
	}
	if s.stage == finished && s.noise > 0 && s.level > 1 {
		res.Status, res.Warning = lsq.Converged, fmt.Sprintf("no model fits the picks better than %.3g times their error: "+
			"it is larger than stated, some picks are wrong, or the bounds or the cells are too restrictive", s.level/margin)
	}
	for i := 0; s.settings.History && 2*i < len(s.log); i++ {
		res.History = append(res.History, lsq.Record{Iteration: i, ResidualNorm: s.log[2*i], Objective: s.log[2*i+1]})
	}
	res.X, res.Iterations, res.SolveTime = s.x, s.iterations, time.Since(began)
	return res, save(true)
}

// show measures the model, reports it, and returns its residual's norm.
func (s *search) show(objective float64) (norm float64, err error) {
	at, err := s.trace(s.x)
	if err != nil {
		return 0, err
	}
	s.misfit, norm = s.problem.misfit(at.times)
	if s.iterations == 0 {
		objective = s.misfit * s.misfit * s.count / 2
	}
	if len(s.log) == 2*s.iterations {
		s.log = append(s.log, norm, objective)
	}
	if s.settings.Observer != nil {
		s.settings.Observer(lsq.Progress{Record: lsq.Record{Iteration: s.iterations, ResidualNorm: norm, Objective: s.log[len(s.log)-1]}, X: s.x})
	}
	return norm, nil
}

// advance takes a step, and chooses the weight for the next.
func (s *search) advance(ctx context.Context) (objective float64, err error) {
	objective, gain, err := s.step(ctx)
	if err != nil {
		return 0, err
	}
	at, err := s.trace(s.x)
	if err != nil {
		return 0, err
	}
	misfit, _ := s.problem.misfit(at.times)
	s.iterations++
	switch atRest := gain < 0.02; {
	case s.stage == estimating:
		if gain > 0.1 { // The misfit is not yet that of this weight.
			break
		}
		freedom, err := s.freedom(ctx, at, s.weight)
		s.estimate(misfit, freedom)
		return objective, err
	case s.stage == matching:
		s.match(misfit, atRest)
	case atRest:
		s.stage = finished
	}
	return objective, nil
}

// estimate lowers the weight until generalised cross-validation levels off.
func (s *search) estimate(misfit, freedom float64) {
	const finest = 1e-3 // of a typical time: about the error of the rays themselves
	score := misfit / freedom
	if score < s.score {
		s.level = max(misfit/math.Sqrt(freedom), finest)
	}
	// Early scores can be level too, while the weight is too high for any detail.
	if s.level == finest || score > 0.98*s.score && s.weight < s.scale/20 {
		s.stage = matching
	} else {
		s.weight /= 2
	}
	s.score = min(s.score, score)
}

// margin is how far above the least misfit a search aims if the error is out of reach.
const margin = 1.05

// match moves the weight so as to bring the misfit to just under the level.
func (s *search) match(misfit float64, atRest bool) {
	ratio := misfit / s.level
	fits, canSmooth := ratio <= 1.002, ratio < 0.965 && s.weight < 100*s.scale
	if fits && !canSmooth && atRest {
		if s.stage = finished; s.strength != 1 {
			s.stage, s.weight = settling, s.weight*s.strength
		}
		return
	}
	if s.stalls++; fits || s.change >= 0 || math.Log(misfit/s.misfit) < 0.03*s.change {
		s.stalls = 0
	}
	if !fits && (s.stalls >= 3 && s.weight < s.scale/100 || s.weight < s.scale/1e5) {
		s.level, s.weight, s.stalls, s.change = margin*misfit, min(10*s.weight, s.scale/100), 0, 0
		return
	}
	// Damped steps make the misfit lag behind the weight, so some of its last change will repeat.
	lag := s.damping * s.damping / (s.damping*s.damping + s.weight*s.weight)
	trend := min(max(misfit/cmp.Or(s.misfit, 1), 0.8), 1.25)
	excess := math.Log(max(ratio, 1e-9)/0.99) + lag*math.Log(trend)
	if excess*s.change > 0 { // The last change went too far.
		s.pull = max(s.pull/2, 0.5)
	} else {
		s.pull = min(1.4*s.pull, maxPull)
	}
	// The misfit climbs ever more steeply with the weight, so a rise is made with more care.
	s.change = min(max(-s.pull*excess, -math.Ln2), -min(s.pull, maxPull/2)*min(excess, 0), math.Ln2)
	s.weight *= math.Exp(s.change)
}

// resume goes on from any checkpoint, and returns the function that saves one.
func (s *search) resume() (save func(now bool) error, err error) {
	if s.settings.Checkpoint == "" {
		return func(bool) error { return nil }, nil
	}
	at, err := s.trace(s.start)
	if err != nil {
		return nil, err
	}
	rows, cols := s.roughness.Dims()
	rough := make([]float64, rows)
	if err := s.roughness.Apply(rough, checkpoint.Probe(cols, 1)); err != nil {
		return nil, err
	}
	file, err := checkpoint.New(s.settings.Checkpoint, nil,
		checkpoint.Text("method", "traveltime"),
		checkpoint.Numbers("picks", checkpoint.Digest(s.times, 0)...),
		checkpoint.Numbers("errors", checkpoint.Digest(s.weights, 0)...),
		checkpoint.Numbers("rays", checkpoint.Digest(at.times, 0)...),
		checkpoint.Numbers("bounds", s.slowest, s.fastest),
		checkpoint.Numbers("smoothing", append(checkpoint.Digest(rough, 0), s.strength)...))
	if err != nil {
		return nil, err
	}
	state := checkpoint.State{Log: &s.log, Walk: func(visit checkpoint.Visitor) {
		visit.Each(s.x)
		visit.Ints(&s.stage, &s.iterations, &s.stalls)
		visit.Floats(&s.weight, &s.damping, &s.level, &s.score, &s.pull, &s.change)
	}}
	_, err = file.Restore(state)
	return func(now bool) error {
		if !now && !file.Due() {
			return nil
		}
		return file.Save(state)
	}, err
}
