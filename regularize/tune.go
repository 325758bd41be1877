package regularize

import (
	"context"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Tuned is the solution at the weight that [Tune] chose.
type Tuned struct {
	lsq.Result
	Weight float64
}

// A WeightRule says which weight the data support: [Discrepancy], [GCV] or [LCurve].
type WeightRule interface {
	criterion() (tune.Criterion, error)
}

// GCV is generalised cross-validation. It picks the weight that would best predict
// a datum left out: that with the least ‖r‖/(m − tr H), where H takes the m data to
// their fit. The noise may be of any level, but must be uncorrelated.
type GCV struct{}

// LCurve picks the corner of the curve of log penalty against log misfit. It needs
// no noise level and tolerates correlated noise, but suits only ill-posed problems.
type LCurve struct{}

func (GCV) criterion() (tune.Criterion, error)    { return tune.GCV{}, nil }
func (LCurve) criterion() (tune.Criterion, error) { return tune.LCurve{}, nil }

func (d Discrepancy) criterion() (tune.Criterion, error) {
	_, err := d.Watcher(1)
	return tune.Discrepancy{Target: d.Target}, err
}

// Tune adds a penalty to the problem, at the weight that the rule picks, and solves
// it. The penalty's own weight is ignored, and a nil rule means [GCV]. If the rule
// has no answer, the result's Warning says so.
//
// The settings are those of [lsq.Solve], without a Stop; MaxIterations limits each
// solve. The observer, History and Iterations cover the trial solves and the last
// one as a single run. Once cancelled, Tune returns the weight that it was trying.
//
// A Checkpoint holds the search for the weight, and resumes only with the same rule
// and settings. The solve that was under way, and the last one, are made again.
//
// With a Misfit, the rules take twice its value for ‖r‖². For [Poisson] that is
// the deviance, and Discrepancy's Sigma is 1.
func Tune(ctx context.Context, problem lsq.Problem, penalty lsq.Penalty, rule WeightRule, settings lsq.Settings) (Tuned, error) {
	if penalty == nil {
		return Tuned{}, errors.New("regularize: Tune needs a penalty, such as Tikhonov{}")
	}
	if settings.Stop != nil {
		return Tuned{}, errors.New("regularize: Tune solves to convergence, so leave Stop nil; a known noise level goes in the rule, as Discrepancy")
	}
	if rule == nil {
		rule = GCV{}
	}
	criterion, err := rule.criterion()
	if err != nil {
		return Tuned{}, err
	}
	_, counts := problem.Misfit.(Poisson)
	result, weight, err := tune.Run(ctx, tune.Task{Problem: problem, Settings: settings, Penalty: penalty, Counts: counts}, criterion)
	if err != nil {
		err = fmt.Errorf("regularize: Tune: %w", err)
	}
	return Tuned{result, weight}, err
}
