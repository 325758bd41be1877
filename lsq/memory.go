package lsq

// A method's Memory lists what it keeps in a checkpoint. Stored checkpoints depend on
// every such list, here and in the methods' own files: changing one needs a new format
// version that still reads the old.

func scalars(list ...*float64) []*float64 { return list }

func (b *bidiagonal) Memory() Memory {
	m := Memory{scalars(&b.Alpha, &b.Beta, &b.UNorm), [][]float64{b.MV}, [][]float64{b.U}}
	if b.sys.inverse != nil {
		m.Model = append(m.Model, b.V)
	}
	return m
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
func (a *admm) restored() error { return a.precondition() }
