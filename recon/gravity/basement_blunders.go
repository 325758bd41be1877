package gravity

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

// leaveOut takes a station out of the fit. A robust loss would not do: from a smooth
// start it takes the whole of a narrow basin for blunders.
func (b *basin) leaveOut(station int) { b.weights[station], b.errors.Doubtful[station] = 0, true }

// rescreen looks for blunders in the residuals of a smooth basin, where the anomaly's own
// roughness hides fewer of them. If the noise was estimated, it is so again without them.
func (b *basin) rescreen(ctx context.Context, estimated bool) error {
	const (
		looseness  = 4 // Times the noise: too loose a fit to dig a pit for a blunder.
		deviations = 4
	)
	loose := *b
	loose.noise, loose.options = looseness*b.noise, Options{Settings: lsq.Settings{MaxIterations: 4}}
	pilot, err := loose.fit(ctx, b.options.Trend)
	if err != nil {
		return err
	}
	residuals, limit, found := pilot.residuals(), deviations*max(pilot.misfit(), b.noise), false
	for i, r := range residuals {
		shares := func(k int) bool { return b.weights[k] > 0 && residuals[k]/r > 0.5 }
		if b.weights[i] > 0 && math.Abs(r) > limit && !slices.ContainsFunc(b.neighbours(i), shares) {
			b.leaveOut(i)
			found = true
		}
	}
	if !found || !estimated {
		return nil
	}
	trusted := b.errors.Trusted
	values := trusted(b.anomaly)
	noise, err := regularize.EstimateScatteredNoise(trusted(potential.Coordinate(b.stations, 0)), trusted(potential.Coordinate(b.stations, 1)), values)
	b.noise = min(b.noise, max(noise, potential.LeastNoise*(floats.Max(values)-floats.Min(values))))
	b.errors.Level = b.noise
	return err
}

// neighbours returns the four stations nearest to one.
func (g *basinGrid) neighbours(station int) []int {
	distances, order := make([]float64, len(g.stations)), make([]int, len(g.stations))
	for i, s := range g.stations {
		distances[i] = potential.SquaredDistance(s, g.stations[station])
	}
	distances[station] = math.Inf(1)
	floats.Argsort(distances, order)
	return order[:potential.FewestStations-1]
}
