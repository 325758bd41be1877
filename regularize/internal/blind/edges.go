package blind

import (
	"context"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// followEdges alternates between a cartoon of the sharp picture and the kernel that blurs that
// into the data (Xu, Zheng and Jia 2013). The price of an edge falls from one value towards another.
// A cartoon's edges are as sharp as edges can be, so even a poor kernel moves far in one round.
func (s *stage) followEdges(ctx context.Context, k Array, rounds int, firstPrice, lastPrice float64) (_ Array, err error) {
	blur, fit, power := s.field(), s.newKernelFit(), make([]float64, s.size)
	cartoons := make([]cartoon, len(s.windows))
	for n, w := range s.windows {
		cartoons[n] = cartoon{s, w, s.field(), s.field(), s.field(), s.field()}
	}
	for round := 0; round < rounds && err == nil && ctx.Err() == nil; round++ {
		price := max(firstPrice*math.Pow(lastPrice/firstPrice, float64(round)/float64(rounds)), P("np", 5)*s.noise)
		s.spectrum(blur, k)
		for i := range power {
			power[i] = blur[i]*blur[i] + blur[s.size+i]*blur[s.size+i]
		}
		pool.Do(len(cartoons), func(part pool.Part) { cartoons[part.Index].draw(blur, power, price) })
		for _, c := range cartoons {
			fit.add(c.edges, c.x)
		}
		energy := 0.0
		for _, v := range fit.power[:s.size] {
			energy += v / float64(s.size)
		}
		if k, err = fit.solve(ctx, k, blur, P("kr", 0.02)*energy, nil, nil); err == nil {
			k = k.normalised().pruned(P("kth", 0.05), P("kmass", 0.03), 0)
		}
	}
	return k, err
}

// A cartoon is a window's sharp picture with few edges.
type cartoon struct {
	*stage
	window
	x, edges, backProjected, inverse field
}

// draw minimises ‖k ∗ x − b‖² + price·#{∇x ≠ 0} by half-quadratic splitting (Xu et al. 2011).
// It leaves the transform of ∇x in edges, and that of its residual in x.
func (c cartoon) draw(blur field, power []float64, price float64) {
	n := c.size
	clear(c.backProjected[copy(c.backProjected, c.values):])
	c.filterAdjoint(c.backProjected, blur)
	copy(c.x, c.values)
	for beta, up, most := 2*price, P("up", 2), P("bmax", 100); beta < most; beta *= up {
		c.gradient(c.edges, c.x)
		across, down, least := c.edges[:n], c.edges[n:][:n], price/beta
		for i, u := range across {
			if v := down[i]; u*u+v*v < least {
				across[i], down[i] = 0, 0
			}
			c.inverse[i] = 1 / (power[i] + beta*c.roughness[i])
		}
		c.gradientAdjoint(c.x, c.edges)
		vec.Combine(c.x[:n], beta, c.x[:n], 1, c.backProjected[:n])
		clear(c.x[n:])
		c.filter(c.x, c.inverse)
	}
	if c.gradient(c.edges, c.x); c.usable != nil {
		vec.Mul(c.edges, c.edges, c.usable)
	}
	c.residual(c.x, c.window, c.edges, blur)
	c.plan.Transform(c.edges.tile())
	c.plan.Transform(c.x.tile())
}
