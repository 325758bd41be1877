package regularize

import (
	"context"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Tuned is the solution at the weight that [Tune] chose.
type Tuned struct {
	lsq.Result
	Weight float64

	// Noise is what the fit shows of the data's noise.
	Noise Noise

	// Curve holds the weights that were tried, in rising order.
	Curve []CurvePoint
}

// A CurvePoint measures the solution at one weight, as closely as the search needed.
type CurvePoint struct {
	Weight float64

	// ResidualNorm is ‖W(A x − b)‖, or the root of twice a Misfit's value.
	ResidualNorm float64

	// PenaltySize is the penalty without its weight: ‖L(x − Reference)‖ for [Tikhonov].
	PenaltySize float64

	// Score is the rule's figure. For [Discrepancy] it is ResidualNorm over the target.
	// For [GCV] and the default it is √m‖r‖/(m − tr H), the error in predicting one
	// datum. For [LCurve] it is the curvature, and 0 at the ends.
	Score float64
}

// A WeightRule says which weight the data support: [Discrepancy], [GCV], [LCurve],
// [Robust], [UnknownNoise], [Spectral], a [CustomRule], or one of those [Scaled].
type WeightRule interface {
	criterion() (tune.Criterion, error)
}

// GCV is generalised cross-validation. It picks the weight that would best predict
// a datum left out: that with the least ‖r‖/(m − tr H), where H takes the m data to
// their fit. The noise may be of any level, but must be uncorrelated.
//
// Its minimum can be an accident of the noise. With a quadratic penalty, one that would
// let three times as much noise into x as [Tune]'s default rule gives way to that rule,
// with a warning from eight times.
type GCV struct{}

// robustGCV is the default rule.
type robustGCV struct{}

// LCurve picks the corner of the curve of log penalty against log misfit. It needs
// no noise level and tolerates correlated noise, but suits only ill-posed problems.
type LCurve struct{}

func (robustGCV) criterion() (tune.Criterion, error) { return tune.GCV{Robust: true}, nil }
func (GCV) criterion() (tune.Criterion, error)       { return tune.GCV{}, nil }
func (LCurve) criterion() (tune.Criterion, error)    { return tune.LCurve{}, nil }

func (d Discrepancy) criterion() (tune.Criterion, error) {
	_, err := d.Watcher(1)
	criterion := tune.Discrepancy{Target: d.Target, Sigma: d.Sigma}
	if d.Tau == 0 {
		criterion.Ceiling = d.ceiling
	}
	return criterion, err
}

// Tune adds a penalty to the problem, at the weight that the rule picks, and solves
// it. The penalty's own weight is ignored. If the rule has no answer, the result's
// Warning says so.
//
// A nil rule means robust GCV (Lukas 2006). It starts at [GCV]'s weight and, for a
// quadratic penalty, raises it towards the least (0.2 + 0.8 tr H²/m)·GCV, but only
// while GCV itself is not significantly worse. If x had settled at a larger weight, it
// warns, and goes back there unless the fit has gained much since.
// It and GCV take the noise to be white, and warn if the last residual shows otherwise.
//
// The weight is found during one solve. A quadratic problem's then converges. Any other
// ends with the status [lsq.NoiseLevel] once further change is small beside what the
// noise leaves open, unless the settings give a Tolerance. Few data that
// [lsq.DualNewton.Fit] fits to a [Discrepancy] end with NoiseLevel too, quadratic or not.
//
// The settings are those of [lsq.Solve], without a Stop; MaxIterations limits the
// iterations at each weight. Once cancelled, Tune returns the weight that it was trying.
// A Checkpoint resumes only with the same rule and settings, from the last weight
// that was finished.
//
// With a Misfit, the rules take twice its value for ‖r‖². For [Poisson] that is
// the deviance, and Discrepancy's Sigma is 1.
func Tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	tuned, err := tuneStage(ctx, problem, penalty, rule, settings)
	if err != nil || tuned.Status == lsq.Cancelled || !crossValidates(rule) {
		return tuned, err
	}
	if err := tuned.checkNoise(problem); err != nil {
		if group := operators.GroupOf(problem.A); group != nil {
			group.Abort(err)
		}
		tuned.Status = lsq.Failed
		return tuned, fmt.Errorf("regularize: Tune: %w", err)
	}
	return tuned, nil
}

// crossValidates reports whether a rule's weight is just what cross-validation picks.
// Any other may leave signal in the residual on purpose.
func crossValidates(rule WeightRule) bool {
	switch inner, factor := unscaled(rule); inner.(type) {
	case GCV, robustGCV:
		return factor == 1
	}
	return false
}

// tuneStage is Tune without its last look at the residual.
func tuneStage(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	if penalty == nil {
		return Tuned{}, errors.New("regularize: Tune needs a penalty, such as Tikhonov{}")
	}
	if settings.Stop != nil {
		return Tuned{}, errors.New("regularize: Tune decides when to stop, so leave Stop nil; a known noise level goes in the rule, as Discrepancy")
	}
	if rule == nil {
		rule = robustGCV{}
	}
	inner, factor := unscaled(rule)
	for _, part := range []any{inner, penalty} {
		if staged, ok := part.(stagedTuning); ok {
			return staged.tune(ctx, problem, penalty, rule, settings)
		}
	}
	criterion, err := rule.criterion()
	if err != nil {
		return Tuned{}, err
	}
	_, counts := problem.Misfit.(Poisson)
	outcome, err := tune.Run(ctx, tune.Task{Problem: problem, Settings: settings, Penalty: penalty, Counts: counts, Factor: factor}, criterion)
	if err != nil {
		err = fmt.Errorf("regularize: Tune: %w", err)
	}
	tuned := Tuned{Result: outcome.Result, Weight: outcome.Weight, Noise: Noise{Sigma: outcome.Sigma}}
	for _, p := range outcome.Curve {
		tuned.Curve = append(tuned.Curve, CurvePoint(p))
	}
	return tuned, err
}

// A stagedTuning is a rule or a penalty that takes more than one search. It is given
// Tune's arguments, and calls tuneStage without itself for each stage. The rule may be
// [Scaled]: unscaled takes that apart.
type stagedTuning interface {
	tune(context.Context, lsq.Problem, lsq.Penalty, WeightRule, lsq.Settings) (Tuned, error)
}
