package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/occam"
)

// TunedNonlinear is the solution at the weight that [TuneNonlinear] chose.
type TunedNonlinear struct {
	Tuned

	// Predicted and Jacobian are the model's at X, and Evaluations counts its calls.
	Predicted   []float64
	Jacobian    operators.Operator
	Evaluations int
}

// TuneNonlinear is [Tune] for a nonlinear problem, with the same penalties and rules,
// but for [UnknownNoise] and for a denoiser such as [Patch], which has no value.
// It is one Gauss-Newton run that starts smooth, and whose weight changes by a limited
// factor at each step (Occam's inversion: Constable, Parker and Constable 1987).
//
// With [Discrepancy], each step takes the weight that should bring the misfit to the
// target, until it is within 0.5%, or 5% if kinks in the model spoil the aim. A Sigma of
// zero is first estimated, by cross-validation. Any other rule is applied by Tune to each
// step's linearized problem (Farquharson and Oldenburg 2004), and the Curve is the
// last one's.
//
// Under a Loss, the rules do not see the outliers, which the result's Noise lists. A loss
// without a Scale gets two standard deviations of each iterate's residuals.
//
// The status is NoiseLevel once the rule is met and no step gains more than is small
// beside the noise. It is Converged, with a warning, if x comes to rest above a noise
// level that no weight reaches, and Stalled if the Jacobian promises much that no step
// delivers. Optimality is the root of the share of the objective that a full step promises.
//
// The settings are those of [nonlinear.Solve], without a Stop, a Method or a Scale.
// MaxIterations is 100 if zero. A Tolerance makes the run go on at the chosen weight
// until Optimality is under it. The problem's own penalties need not be quadratic.
func TuneNonlinear(ctx context.Context, problem nonlinear.Problem, penalty lsq.Penalty, rule WeightRule, settings nonlinear.Settings) (TunedNonlinear, error) {
	task := occam.Task{Problem: problem, Settings: settings, Penalty: penalty, Tau: 1}
	var out occam.Outcome
	err := setRule(ctx, &task, rule)
	if err == nil {
		out, err = occam.Run(ctx, task)
	}
	if err != nil {
		err = fmt.Errorf("regularize: TuneNonlinear: %w", err)
	}
	tuned := Tuned{Result: out.Result, Weight: out.Weight, Noise: Noise{Sigma: out.Sigma, Outliers: out.Outliers}}
	for _, p := range out.Curve {
		tuned.Curve = append(tuned.Curve, CurvePoint{Weight: p.Weight, ResidualNorm: p.ResidualNorm, PenaltySize: p.PenaltySize, Score: p.Score})
	}
	return TunedNonlinear{tuned, out.Predicted, out.Jacobian, out.Evaluations}, err
}

func setRule(ctx context.Context, task *occam.Task, rule WeightRule) error {
	inner, factor := unscaled(rule)
	task.Rule, task.Factor = fmt.Sprintf("%T", inner), factor
	if d, ok := inner.(Discrepancy); ok {
		task.Sigma, task.MinSigma, task.Tau = d.Sigma, d.MinSigma, Discrepancy{Sigma: 1, Tau: d.Tau}.Target(1)
		if !(d.MinSigma >= 0) || math.IsInf(d.MinSigma, 0) {
			return fmt.Errorf("the rule's MinSigma must be a positive number, not %v", d.MinSigma)
		}
		d.Sigma = cmp.Or(d.Sigma, 1)
		_, err := Scaled{d, factor}.criterion()
		return err
	}
	if _, whitens := inner.(UnknownNoise); whitens {
		return errors.New("UnknownNoise is for linear problems; use Discrepancy{}, which estimates the noise's level, and a Loss for outliers")
	}
	if _, err := (Scaled{Factor: factor}).criterion(); err != nil {
		return err
	}
	task.Choose = func(linear lsq.Problem, penalty lsq.Penalty, settings lsq.Settings) (occam.Choice, error) {
		tuned, err := tuneStage(ctx, linear, penalty, inner, settings)
		choice := occam.Choice{Weight: tuned.Weight, Sigma: tuned.Noise.Sigma, Warning: tuned.Warning, Products: tuned.Products}
		for _, p := range tuned.Curve {
			choice.Curve = append(choice.Curve, occam.Point{Weight: p.Weight, ResidualNorm: p.ResidualNorm, PenaltySize: p.PenaltySize, Score: p.Score})
		}
		return choice, cmp.Or(err, ctx.Err())
	}
	return nil
}
