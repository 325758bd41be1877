package grid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/vecchia"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// tolerance is on whitened data. What it leaves lies in the longest wavelengths, which
// can be 10⁴ times the noise.
const tolerance = 1e-6

// sources are the sheets that explain some stations.
type sources struct {
	prior
	stations    stations
	sheets      [2]*sheet // draped and flat; either may be nil
	x           []float64 // the sheets' unknowns, and then the plane's
	calibration calibration
}

// fitSources finds the least x and e, in the prior's standard deviations, with A x + σ e = b. That is
// damped least squares. Whitening both sides by Vecchia's factor of A Aᵀ + σ² leaves LSQR few iterations.
func fitSources(ctx context.Context, p prior, st stations, settings lsq.Settings) (_ *sources, res lsq.Result, err error) {
	s := &sources{prior: p, stations: st}
	if p.draped != nil {
		s.sheets[0] = newSheet(&p, p.draped, p.depth)
	}
	if p.flat != nil {
		s.sheets[1] = newSheet(&p, p.flat, p.flat[0].depth+p.low[2])
	}
	n := len(st.values)
	field, err := s.operator(st.places, nil)
	if err != nil {
		return nil, res, err
	}
	readings, err := operators.HStack(field, operators.Diagonal(floats.ScaleTo(make([]float64, n), p.damping, st.errors)))
	if err != nil {
		return nil, res, err
	}
	u := vecchia.New(st.places)
	u.FactorEntries(p.entries(st, nil), 0)
	whiten := operators.Func(n, n,
		func(dst, x []float64) error { u.Whiten(dst, x); return nil },
		func(dst, y []float64) error { u.WhitenAdjoint(dst, y); return nil })
	problem := lsq.Problem{B: make([]float64, n)}
	if problem.A, err = operators.Product(whiten, readings); err != nil {
		return nil, res, err
	}
	u.Whiten(problem.B, p.less(p.regional, st))
	settings.Method, settings.Preconditioner, settings.Tolerance = lsq.LSQR{}, precond.None{}, cmp.Or(settings.Tolerance, tolerance)
	if res, err = lsq.Solve(ctx, problem, settings); err != nil {
		return nil, res, err
	}
	s.x, res.X, res.Kernel = res.X[:len(res.X)-n], nil, kernels.Name()
	return s, res, nil
}

// operator gives the field at places that are above the survey's surface by their rises, or on it if those are nil.
func (s *sources) operator(places [][3]float64, rises []float64) (operators.Operator, error) {
	var parts []operators.Operator
	for k, sheet := range s.sheets {
		if sheet == nil {
			continue
		}
		above, depth := slices.Clone(places), sheet.layers[0].depth
		for i := range above {
			if isDraped := k == 0; isDraped && rises == nil {
				above[i][2] = 0
			} else if isDraped {
				above[i][2] = rises[i]
			}
			// Only a blunder's elevation can be under the sources.
			above[i][2] = max(above[i][2]+depth, depth/100)
		}
		parts = append(parts, sheet.at(above))
	}
	terms := mat.NewDense(len(places), 3, nil)
	for i, at := range places {
		plane := s.plane(at)
		floats.ScaleTo(terms.RawRowView(i), math.Sqrt(planeVariance), plane[:])
	}
	plane, err := operators.Matrix(terms)
	if err != nil {
		return nil, err
	}
	return operators.HStack(append(parts, plane)...)
}

// field returns the sources' field, reduced to the pole if asked. The regional plane is never reduced.
func (s *sources) field(places [][3]float64, rises []float64, reduced bool) ([]float64, error) {
	a, err := s.operator(places, rises)
	if err != nil {
		return nil, err
	}
	x := s.x
	if reduced {
		x = slices.Clone(x)
		rest := x
		for _, sheet := range s.sheets {
			if sheet != nil {
				rest = rest[copy(rest, sheet.reduceToPole(rest[:sheet.size()])):]
			}
		}
	}
	values := make([]float64, len(places))
	if err := a.Apply(values, x); err != nil {
		return nil, err
	}
	for i, at := range places {
		values[i] += dot(s.regional, s.plane(at))
	}
	return values, nil
}

// variances returns what the nearest stations leave unknown at places on the survey's surface, plus
// the square of a noise. Once stations have been held out, it is scaled to what they showed.
func (s *sources) variances(places [][3]float64, noise float64) []float64 {
	variances := make([]float64, len(places))
	vecchia.NewIndex(s.stations.places).Each(places, func(i int, near *vecchia.Neighbourhood) {
		_, variance := near.Krige(s.entries(s.stations, &places[i]), s.stations.values)
		variances[i] = s.calibration.around(near) * (s.scale*s.scale*variance + noise*noise)
	})
	return variances
}
