package illposed

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Noise describes the errors in the data.
type Noise struct {
	Level       float64 // The standard deviation over the data's root mean square.
	Correlation float64 // Between neighbours, as a first-order autoregression.
	Gain        float64 // The amplitude of a ripple in the rows' gain that A leaves out.
}

// Data returns noisy data and the noise's standard deviation.
func (p Problem) Data(noise Noise, seed uint64) (b []float64, sigma float64) {
	var exact mat.VecDense
	exact.MulVec(p.A, mat.NewVecDense(len(p.X), p.X))
	b = exact.RawVector().Data
	sigma = noise.Level * floats.Norm(b, 2) / math.Sqrt(float64(len(b)))
	random := rand.New(rand.NewPCG(seed, uint64(len(b))))
	e := random.NormFloat64()
	for i := range b {
		e = noise.Correlation*e + math.Sqrt(1-noise.Correlation*noise.Correlation)*random.NormFloat64()
		b[i] = b[i]*(1+noise.Gain*math.Sin(40*float64(i)/float64(len(b)))) + sigma*e
	}
	return b, sigma
}

// An Oracle knows every Tikhonov solution of a problem, from the SVD of A L⁻¹.
type Oracle struct {
	truth    []float64
	values   []float64
	u, basis mat.Dense // The basis is L⁻¹V.
}

// NewOracle factorizes a problem.
func NewOracle(p Problem) (*Oracle, error) {
	var inverse mat.Dense
	standard := mat.DenseCopyOf(p.A)
	if p.L != nil {
		if err := inverse.Inverse(p.L); err != nil {
			return nil, err
		}
		standard.Mul(p.A, &inverse)
	}
	var svd mat.SVD
	if !svd.Factorize(standard, mat.SVDThin) {
		return nil, errors.New("the SVD did not converge")
	}
	o := &Oracle{truth: p.X, values: svd.Values(nil)}
	svd.UTo(&o.u)
	if svd.VTo(&o.basis); p.L != nil {
		o.basis.Mul(&inverse, &o.basis)
	}
	return o, nil
}

// Errors returns ‖x − truth‖ as a function of the weight, and its least value on a grid
// of twelve weights to a decade.
func (o *Oracle) Errors(b []float64) (at func(weight float64) float64, least float64) {
	var c, x mat.VecDense
	c.MulVec(o.u.T(), mat.NewVecDense(len(b), b))
	y := mat.NewVecDense(len(o.values), nil)
	at = func(weight float64) float64 {
		for i, s := range o.values {
			y.SetVec(i, c.AtVec(i)*s/(s*s+weight*weight))
		}
		x.MulVec(&o.basis, y)
		return floats.Distance(x.RawVector().Data, o.truth, 2)
	}
	least = math.Inf(1)
	for k := -24; k < 8*12; k++ {
		least = min(least, at(o.values[0]*math.Pow(10, -float64(k)/12)))
	}
	return at, least
}
