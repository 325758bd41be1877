package traveltime

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// A ShotDelay is a shot whose picks are all late or all early, as when its trigger is.
type ShotDelay struct {
	// Picks are the shot's, and Delay is in seconds, negative if they are early.
	Picks []int
	Delay float64
}

// leastDelay is the smallest that counts, in standard deviations of a pick.
const leastDelay = 3

// gathers returns the picks of each shot, in the order of their receivers.
func (p *problem) gathers(picks []Pick) (gathers [][]int) {
	place := map[geo.RayPoint]int{}
	for _, i := range p.used {
		if _, seen := place[picks[i].Source]; !seen {
			place[picks[i].Source], gathers = len(gathers), append(gathers, nil)
		}
		k := place[picks[i].Source]
		gathers[k] = append(gathers[k], i)
	}
	for _, gather := range gathers {
		slices.SortStableFunc(gather, func(i, j int) int {
			a, b := picks[i].Receiver, picks[j].Receiver
			return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), cmp.Compare(a.Z, b.Z))
		})
	}
	return gathers
}

// delayedShots returns the picks of the shots whose delay stands out from the noise and from the others'.
//
// The model takes up part of a delay, as slow ground under the shot, so the residuals do
// not measure it. One linearized fit with a free delay for each shot does. Its weight is lower,
// lest a delay stand in for detail that the prior has smoothed away.
func (p *problem) delayedShots(ctx context.Context, picks []Pick, tuned regularize.TunedNonlinear) ([][]int, error) {
	const fewestShots, fewestPicks, significant = 4, 8, 5
	gathers := slices.DeleteFunc(p.gathers(picks), func(gather []int) bool { return len(gather) < fewestPicks })
	if len(gathers) < fewestShots {
		return nil, nil
	}
	cells, sigma := len(tuned.X), max(p.spread(tuned.Predicted), tuned.Noise.Sigma)
	weights, b := slices.Clone(p.weights), make([]float64, len(picks))
	if err := tuned.Jacobian.Apply(b, tuned.X); err != nil {
		return nil, err
	}
	shots, sigmaOf := sparse.NewCOO(len(picks), len(gathers), nil, nil, nil), make([]float64, len(gathers))
	for k, gather := range gathers {
		var residuals, sigmas []float64
		for _, i := range gather {
			residuals, sigmas = append(residuals, p.times[i]-tuned.Predicted[i]), append(sigmas, sigma/p.weights[i])
			shots.Set(i, k, p.typicalTime)
		}
		sigmaOf[k] = median(sigmas)
		usual := median(residuals)
		for n, i := range gather { // Cauchy's weights, around the shot's own usual residual.
			weights[i] /= math.Hypot(1, (residuals[n]-usual)/sigmas[n]/leastDelay)
		}
	}
	for _, i := range p.used {
		b[i] += p.times[i] - tuned.Predicted[i]
	}
	byShot, err := operators.Matrix(shots.ToCSR())
	if err != nil {
		return nil, err
	}
	a, err := operators.HStack(tuned.Jacobian, byShot)
	if err != nil {
		return nil, err
	}
	penalty, err := p.prior.PenaltyAt(p.start, tuned.X)
	if err != nil {
		return nil, err
	}
	model := operators.Func(cells, cells+len(gathers),
		func(dst, x []float64) error { copy(dst, x); return nil },
		func(dst, y []float64) error { clear(dst[copy(dst, y):]); return nil })
	rough, err := operators.Product(penalty, model)
	if err != nil {
		return nil, err
	}
	none := make([]float64, len(gathers))
	res, err := lsq.Solve(ctx, lsq.Problem{
		A: a, B: b, Weights: weights,
		Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: tuned.Weight / 3, L: rough, Reference: slices.Concat(p.start, none)}},
	}, lsq.Settings{Start: slices.Concat(tuned.X, none), MaxIterations: appraisalIterations, Tolerance: 1e-6})
	if err != nil || res.Status == lsq.Cancelled {
		return nil, err
	}
	delays := res.X[cells:]
	usual, departures := median(delays), make([]float64, len(delays))
	for k := range delays {
		departures[k] = math.Abs(delays[k] - usual)
	}
	var found [][]int
	others := median(departures) / quartile * p.typicalTime
	for k, gather := range gathers {
		// What the delay saves of χ² is small if the ground explains the picks as cheaply.
		delay, saved := (delays[k]-usual)*p.typicalTime, 0.0
		for _, i := range gather {
			saved += delay * (p.times[i] - tuned.Predicted[i]) * weights[i] * weights[i] / (sigma * sigma)
		}
		if math.Abs(delay) > max(leastDelay*sigmaOf[k], significant*others) && saved > significant*significant {
			found = append(found, slices.Sorted(slices.Values(gather)))
		}
	}
	return found, nil
}

// confirmed returns the picks of the delayed shots whose delays still count in a fit that allowed for them.
func (p *problem) confirmed(tuned regularize.TunedNonlinear) (shots [][]int, err error) {
	at, err := p.trace(tuned.X)
	for _, shot := range at.delays {
		var weights []float64
		for _, i := range shot.Picks {
			weights = append(weights, p.weights[i])
		}
		if math.Abs(shot.Delay)*median(weights) > leastDelay*tuned.Noise.Sigma {
			shots = append(shots, shot.Picks)
		}
	}
	return shots, err
}

// addDelays gives each delayed shot the delay that suits the model, its median residual. The
// Jacobian then loses what is common to the shot (variable projection: Golub and Pereyra 1973).
func (p *problem) addDelays(t *tracing) (err error) {
	if p.delayed == nil {
		return nil
	}
	for _, shot := range p.delayed {
		var residuals []float64
		for _, i := range shot {
			residuals = append(residuals, p.times[i]-t.times[i])
		}
		delay := median(residuals)
		for _, i := range shot {
			t.times[i] += delay
		}
		t.delays = append(t.delays, ShotDelay{shot, delay})
	}
	centre := func(dst, times []float64) error {
		copy(dst, times)
		for _, shot := range p.delayed {
			mean := 0.0
			for _, i := range shot {
				mean += times[i] / float64(len(shot))
			}
			for _, i := range shot {
				dst[i] -= mean
			}
		}
		return nil
	}
	t.jacobian, err = operators.Product(operators.Func(len(t.times), len(t.times), centre, centre), t.jacobian)
	return err
}

// scatter returns the standard deviation of the weighted residuals' rapid part, from their
// differences between neighbouring receivers. No smooth misfit adds to it. It is 0 if unknown.
func (p *problem) scatter(picks []Pick, predicted []float64) float64 {
	const fewest = 30
	var differences []float64
	for _, gather := range p.gathers(picks) {
		for n, i := range gather[1:] {
			j := gather[n]
			differences = append(differences, math.Abs(p.times[i]-predicted[i]-p.times[j]+predicted[j])/math.Hypot(1/p.weights[i], 1/p.weights[j]))
		}
	}
	if len(differences) < fewest {
		return 0
	}
	return median(differences) / quartile
}
