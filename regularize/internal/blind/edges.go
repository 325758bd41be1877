package blind

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A schedule steers followEdges.
type schedule struct {
	rounds                int
	firstPrice, lastPrice float64 // of an edge
	floor                 float64 // The share of the kernel's typical height under which a value is noise.
}

// followEdges alternates between a cartoon of the sharp picture and the kernel that blurs that
// into the data (Xu, Zheng and Jia 2013). A cartoon's edges are as sharp as edges can be, so
// even a poor kernel moves far in one round.
func (s *stage) followEdges(ctx context.Context, k Array, plan schedule) (_ Array, err error) {
	const (
		noisePrice  = 5    // variances: a cheaper edge would follow the noise
		ridge       = 0.02 // of the edges' energy
		leastIsland = 0.03 // of the kernel's light
	)
	blur, fit, power := s.field(), s.newKernelFit(), make([]float64, s.size)
	defer s.release(blur, fit.power, fit.downhill)
	cartoons := make([]cartoon, len(s.windows))
	for n, w := range s.windows {
		w.values = slices.Clone(w.values)
		cartoons[n] = cartoon{s, w, s.field(), s.field(), s.field(), s.field()}
		defer s.release(cartoons[n].x, cartoons[n].edges, cartoons[n].work, cartoons[n].inverse)
	}
	for round := 0; round < plan.rounds && err == nil && ctx.Err() == nil; round++ {
		price := plan.firstPrice * math.Pow(plan.lastPrice/plan.firstPrice, float64(round)/float64(plan.rounds))
		s.spectrum(blur, k)
		for i := range power {
			power[i] = blur[i]*blur[i] + blur[s.size+i]*blur[s.size+i]
		}
		pool.Do(len(cartoons), func(part pool.Part) { cartoons[part.Index].draw(blur, power, max(price, noisePrice*s.noise)) })
		for _, c := range cartoons {
			fit.add(c.edges, c.x)
		}
		energy := floats.Sum(fit.power[:s.size]) / float64(s.size)
		if k, err = fit.solve(ctx, k, blur, ridge*energy, nil); err == nil {
			k = k.normalised()
			k = k.pruned(plan.floor*vec.Dot(k.Data, k.Data), leastIsland, 0)
		}
	}
	return k, err
}

// A cartoon is a window's sharp picture with few edges.
type cartoon struct {
	*stage
	window
	x, edges, work, inverse field
}

// draw minimises ‖k ∗ x − b‖² + price·#{∇x ≠ 0} by half-quadratic splitting (Xu et al. 2011), and
// sets the unknown values to k ∗ x. It leaves the transform of ∇x in edges, and that of its residual in x.
func (c cartoon) draw(blur field, power []float64, price float64) {
	const lastBeta = 30
	n, backProjected := c.size, c.work
	clear(backProjected[copy(backProjected, c.values):])
	c.filterAdjoint(backProjected, blur)
	copy(c.x, c.values)
	for beta := 2 * price; beta < lastBeta; beta *= 2 {
		c.gradient(c.edges, c.x)
		across, down, least := c.edges[:n], c.edges[n:][:n], price/beta
		inverse, roughness, power := c.inverse[:n], c.roughness[:n], power[:n]
		for i, u := range across {
			// Without a branch, which no processor could predict here.
			keep := uint64(int64(math.Float64bits(least-u*u-down[i]*down[i])) >> 63)
			across[i], down[i] = math.Float64frombits(keep&math.Float64bits(u)), math.Float64frombits(keep&math.Float64bits(down[i]))
			inverse[i] = 1 / (power[i] + beta*roughness[i])
		}
		c.gradientAdjoint(c.x, c.edges)
		vec.Combine(c.x[:n], beta, c.x[:n], 1, backProjected[:n])
		clear(c.x[n:])
		c.filter(c.x, c.inverse)
	}
	clear(c.work[copy(c.work, c.x[:n]):])
	c.filter(c.work, blur)
	for _, i := range c.unknown {
		c.values[i] = c.work[i]
	}
	if c.gradient(c.edges, c.x); c.usable != nil {
		vec.Mul(c.edges, c.edges, c.usable)
	}
	c.residual(c.x, c.window, c.edges, blur)
	c.plan.Transform(c.edges.tile())
	c.plan.Transform(c.x.tile())
}
