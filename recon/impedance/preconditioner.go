package impedance

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A preconditioner all but solves the normal equations of complete data. A cosine
// transform across the traces leaves one banded system in time for each lateral
// wavenumber. These differ only by a shift of the diagonal, so those with like
// shifts share a factorisation. It serves one solve.
type preconditioner struct {
	normal    band               // AᵀA for one trace
	transform operators.Operator // across the traces
	pull      float64            // the weight of ‖x‖²

	// The weights of the squared differences, but for a common factor: in time,
	// and all the lateral ones at each wavenumber.
	vertical float64
	lateral  []float64

	factors []*band // for each wavenumber
	work    []float64
}

func (s *survey) newPreconditioner(spectrum spectrum, pull float64, weights []float64) (p *preconditioner, err error) {
	time, traces := len(s.lateral), len(s.nearest)
	p = &preconditioner{
		pull: pull, vertical: weights[time],
		lateral: make([]float64, traces), factors: make([]*band, traces), work: make([]float64, len(s.residual)),
	}
	spectrum.precision(p.lateral, 0, weights[:time])
	if p.normal, err = normalBand(withoutTails(s.wavelet), s.window); err != nil {
		return nil, err
	}
	cosine, err := operators.DCT(append([]int{1}, s.lateral...)...)
	if err != nil {
		return nil, err
	}
	p.transform, err = operators.Kronecker(cosine, operators.Identity(s.padded()))
	return p, err
}

// Inverse implements precond.Preconditioner.
func (p *preconditioner) Inverse(a operators.Operator) (operators.Operator, error) {
	const spacing = 1.3 // the ratio of one shift to the next
	scale, err := p.differenceScale(a)
	if err != nil {
		return nil, err
	}
	byLevel := map[int]*band{}
	var levels []int
	for k, lateral := range p.lateral {
		level := int(math.Round(math.Log(p.pull+scale*lateral) / math.Log(spacing)))
		if byLevel[level] == nil {
			byLevel[level], levels = new(band), append(levels, level)
		}
		p.factors[k] = byLevel[level]
	}
	definite := make([]bool, len(levels))
	pool.Do(len(levels), func(part pool.Part) {
		level := levels[part.Index]
		*byLevel[level], definite[part.Index] = p.normal.factor(math.Pow(spacing, float64(level)), scale*p.vertical)
	})
	if slices.Contains(definite, false) {
		return nil, errors.New("the prior is too weak to settle the model; raise the noise level or the strength")
	}
	return operators.Func(len(p.work), len(p.work), p.apply, p.apply), nil
}

// differenceScale measures how heavily a weighs the differences, which ADMM varies.
// It probes with samples of alternating sign: centred differences, and so the
// data, are blind to those.
func (p *preconditioner) differenceScale(a operators.Operator) (float64, error) {
	rows, cols := a.Dims()
	samples, image := p.normal.size, make([]float64, rows)
	for i := range p.work {
		p.work[i] = float64(1 - 2*(i%samples%2))
	}
	if err := a.Apply(image, p.work); err != nil {
		return 0, err
	}
	found := vec.Dot(image, image)/float64(cols) - p.pull
	return max(found, 0) / (p.vertical * 4 * float64(samples-1) / float64(samples)), nil
}

func (p *preconditioner) apply(dst, x []float64) error {
	if err := p.transform.Apply(p.work, x); err != nil {
		return err
	}
	solveWavenumbers.Run(pool.Parts(len(x), 1<<11), p)
	return p.transform.Adjoint(dst, p.work)
}

var solveWavenumbers = pool.NewLoop(func(p *preconditioner, part pool.Part) float64 {
	for k, end := part.Range(len(p.factors)); k < end; k++ {
		p.factors[k].solve(p.work[k*p.normal.size:][:p.normal.size])
	}
	return 0
})
