package lsq

// This file lists what each method keeps in a checkpoint. Stored checkpoints
// depend on these lists: changing one needs a new format version that still
// reads the old.

func scalars(list ...*float64) []*float64 { return list }

func (d *descent) Memory() Memory {
	m := Memory{scalars(&d.residual, &d.gradient, &d.gz), [][]float64{d.g}, [][]float64{d.r}}
	if d.sys.inverse != nil {
		m.Model = append(m.Model, d.z)
	}
	return m
}

func (b *bidiagonal) Memory() Memory {
	m := Memory{scalars(&b.Alpha, &b.Beta, &b.UNorm), [][]float64{b.MV}, [][]float64{b.U}}
	if b.sys.inverse != nil {
		m.Model = append(m.Model, b.V)
	}
	return m
}

func (l *lsqr) Memory() Memory {
	return l.bidiagonal.Memory().with(scalars(&l.rhoBar, &l.phiBar, &l.carry), l.w)
}

func (l *lsmr) Memory() Memory {
	e := &l.estimate
	return l.bidiagonal.Memory().with(scalars(
		&l.alphaBar, &l.zetaBar, &l.carry, &l.rho, &l.rhoBar, &l.cosBar, &l.sinBar,
		&e.norm, &e.betaDDot, &e.betaDot, &e.rhoDot, &e.thetaTilde, &e.tauTilde, &e.zeta,
	), l.h, l.hBar)
}

func (c *cgls) Memory() Memory { return c.descent.Memory().with(nil, c.p) }

func (s *projectedSteepest) Memory() Memory { return s.descent.Memory().with(scalars(&s.reach)) }

func (b *barzilaiBorwein) Memory() Memory {
	return b.descent.Memory().with(scalars(&b.reach), b.above[:])
}

func (h *heavyBall) Memory() Memory {
	return h.descent.Memory().with(scalars(&h.step, &h.beta, &h.length, &h.lowest, &h.highest), h.back)
}

func (n *nesterov) Memory() Memory {
	return n.descent.Memory().with(scalars(&n.t, &n.beta), n.back, n.landing)
}

func (b *blockCoordinate) Memory() Memory { return b.descent.Memory().with(nil, b.reach) }

func (s *stochastic) Memory() Memory { return s.descent.Memory().with(scalars(&s.pass)) }

func (c *projectedCG) Memory() Memory {
	return c.descent.Memory().with(scalars(&c.oldGZ, &c.steady), c.p, c.oldZ)
}

func (s *sirt) Memory() Memory {
	return Memory{}.with(scalars(&s.residual, &s.gradient, &s.misfit), s.y)
}

func (a *admm) Memory() Memory {
	m := a.cg.descent.Memory().with(scalars(&a.residual, &a.gradient, &a.steps, &a.nextBalance), a.cg.sys.X)
	for i := range a.splits {
		s := &a.splits[i]
		if m.Scalars = append(m.Scalars, &s.rho, &s.block.factor); s.spread {
			m.Data = append(m.Data, s.z, s.u)
		} else {
			m.Model = append(m.Model, s.z, s.u)
		}
	}
	return m
}

// restored remakes the preconditioner for the steps that a checkpoint held.
func (a *admm) restored() error { return a.cg.sys.setPreconditioner(a.sys.preconditioner) }
