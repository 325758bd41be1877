package regularize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/internal/qr"
)

// isSmall reports whether the stack can be factorized in seconds, and held three
// times over in half of the memory.
func (g *gaussian) isSmall() bool {
	const mostUnknowns, mostWork = 1000, 1e10
	rows, cols := g.stack.Dims()
	entries := float64(rows) * float64(cols)
	return entries > 0 && cols <= mostUnknowns && entries*float64(cols) <= mostWork && 3*8*entries <= float64(memlimit.Bytes()/2)
}

// exactPosterior returns the posterior for unit noise from the stack's QR factors,
// by H⁻¹ = R⁻¹R⁻ᵀ. Forming H would square the condition number.
func (g *gaussian) exactPosterior(ctx context.Context) (Posterior, error) {
	s, err := g.dense(ctx)
	if err != nil {
		return Posterior{}, err
	}
	f, err := factorize(ctx, cloneColumns(s.columns), rankTolerance(s.columns))
	if err != nil {
		return Posterior{}, err
	}
	if s.basis, err = findBasis(ctx, s.columns, f); err != nil {
		return Posterior{}, err
	}
	if len(f.Rest) == 0 && f.LastPivot() > math.Sqrt(roundoff) {
		return s.posterior(ctx, f, f.Basic)
	}
	posterior, err := s.checkedPosterior(ctx)
	if err == nil && posterior.Warning != "" && vec.FirstNonFinite(posterior.StdDev) < 0 {
		// Even rough deviations are the units in which pivoting chooses best.
		floats.MulTo(s.scales, posterior.StdDev, s.lengths)
		return s.checkedPosterior(ctx)
	}
	return posterior, err
}

// factorize overwrites the columns.
func factorize(ctx context.Context, columns [][]float64, tolerance float64) (*qr.Factors, error) {
	f := qr.Factor(columns, tolerance, func() bool { return ctx.Err() != nil })
	return f, ctx.Err()
}

// A denseStack is the stack's entries, with each column divided by its length.
type denseStack struct {
	columns  [][]float64
	lengths  []float64
	dataRows int // The prior's rows follow them.
	basis
}

func (g *gaussian) dense(ctx context.Context) (*denseStack, error) {
	rows, cols := g.stack.Dims()
	s, unit := &denseStack{}, make([]float64, cols)
	s.dataRows, _ = g.a.Dims()
	for j := range cols {
		column := make([]float64, rows)
		unit[j] = 1
		if err := cmp.Or(ctx.Err(), g.stack.Apply(column, unit)); err != nil {
			return nil, err
		}
		unit[j] = 0
		if i := vec.FirstNonFinite(column); i >= 0 {
			return nil, fmt.Errorf("column %d of the weighted operator and penalties holds %v", j, column[i])
		}
		s.columns, s.lengths = append(s.columns, column), append(s.lengths, normalize(column))
	}
	return s, nil
}

// checkedPosterior warns if the figures move with the entries' last bits.
func (s *denseStack) checkedPosterior(ctx context.Context) (Posterior, error) {
	const lastBits, tolerance = 4 * roundoff, 0.01
	posterior, err := s.posteriorOfBasis(ctx, 0)
	if err != nil {
		return Posterior{}, err
	}
	shaken, err := s.posteriorOfBasis(ctx, lastBits)
	if err != nil {
		return Posterior{}, err
	}
	for j, d := range posterior.StdDev {
		if !math.IsInf(d, 1) && !(math.Abs(shaken.StdDev[j]-d) <= tolerance*d && math.Abs(shaken.Resolution[j]-posterior.Resolution[j]) <= tolerance) {
			posterior.Warning = posteriorWarning(posterior.StdDev, fmt.Sprintf(
				"x[%d] is so nearly undetermined that rounding moves its figures by over 1%%; centre the regressors, or add damping", j))
			break
		}
	}
	return posterior, nil
}

// posteriorOfBasis factorizes the independent columns, with each entry moved at
// random by up to the given share of itself.
func (s *denseStack) posteriorOfBasis(ctx context.Context, shake float64) (Posterior, error) {
	random := rand.New(rand.NewPCG(1, 1))
	columns := make([][]float64, len(s.members))
	for k, j := range s.members {
		columns[k] = make([]float64, len(s.columns[j]))
		for i, v := range s.columns[j] {
			columns[k][i] = s.scales[j] * v * (1 + shake*(2*random.Float64()-1))
		}
	}
	f, err := factorize(ctx, columns, 0)
	if err != nil {
		return Posterior{}, err
	}
	unknowns := make([]int, len(f.Basic))
	for k := range unknowns {
		unknowns[k] = s.members[f.Basic[k]]
	}
	return s.posterior(ctx, f, unknowns)
}

// posterior reads the figures off the factors of the given unknowns' scaled columns.
// Holding the others at zero does not affect an unknown that is determined.
func (s *denseStack) posterior(ctx context.Context, f *qr.Factors, unknowns []int) (Posterior, error) {
	n := len(s.columns)
	deviation, resolution := vec.Fill(make([]float64, n), math.Inf(1)), make([]float64, n)
	for k, j := range unknowns {
		deviation[j] = f.InverseRowNorm(k) * s.scales[j] / s.lengths[j]
	}
	null := cloneColumns(s.null)
	for _, z := range null {
		for j, v := range z {
			if v != 0 {
				deviation[j], z[j] = math.Inf(1), v/s.lengths[j]
			}
		}
	}
	orthonormalize(null)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return Posterior{}, err
		}
		x := s.resolve(f, unknowns, j)
		resolution[j] = x[j]
		for _, z := range null { // A solve finds the shortest x that fits.
			resolution[j] -= z[j] * vec.Dot(z, x)
		}
	}
	return Posterior{deviation, resolution, posteriorWarning(deviation, "")}, nil
}

// resolve returns a solution for the exact data of the unit model eⱼ. Those for the
// column's data rows and for its prior rows add up to eⱼ, and the shorter part has
// the smaller rounding error.
func (s *denseStack) resolve(f *qr.Factors, unknowns []int, j int) []float64 {
	x, y, sign := make([]float64, len(s.columns)), slices.Clone(s.columns[j]), 1.0
	if data, prior := y[:s.dataRows], y[s.dataRows:]; vec.Norm(data) <= vec.Norm(prior) {
		clear(prior)
	} else {
		clear(data)
		x[j], sign = 1, -1
	}
	if vec.Norm(y) > 0 {
		for k, c := range f.Solve(y) {
			i := unknowns[k]
			x[i] += sign * c * s.scales[i] * (s.lengths[j] / s.lengths[i])
		}
	}
	return x
}

// orthonormalize is Gram-Schmidt, done twice to make up for cancellation.
func orthonormalize(vectors [][]float64) {
	for k, v := range vectors {
		for range 2 {
			for _, q := range vectors[:k] {
				vec.AddScaled(v, -vec.Dot(q, v), q)
			}
			normalize(v)
		}
	}
}
