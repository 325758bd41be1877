// Package illposed makes ill-posed problems whose answer is known, and scores a
// solution against the best that Tikhonov's method can do.
package illposed

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Problem is a matrix and the x that made the data.
type Problem struct {
	Name  string
	A     *mat.Dense
	X     []float64
	Shape []int      // Of the data; nil is one axis.
	L     *mat.Dense // Of the penalty, and square; nil is the identity.
}

// Hansen returns eight of the integral equations in Regularization Tools (Hansen
// 1994), each by the midpoint rule on n points.
func Hansen(n int) []Problem {
	const pi = math.Pi
	unit := interval{0, 1}
	bell := func(t float64) float64 {
		if math.Abs(t) >= 3 {
			return 0
		}
		return 1 + math.Cos(pi*t/3)
	}
	// Heat's equation is Volterra's, so its data lie at the ends of the cells.
	half := 0.5 / float64(n)
	return []Problem{
		fredholm("shaw", n, interval{-pi / 2, pi / 2}, interval{-pi / 2, pi / 2}, slit,
			func(t float64) float64 { return 2*math.Exp(-6*(t-0.8)*(t-0.8)) + math.Exp(-2*(t+0.5)*(t+0.5)) }),
		fredholm("phillips", n, interval{-6, 6}, interval{-6, 6}, func(s, t float64) float64 { return bell(s - t) }, bell),
		fredholm("deriv2", n, unit, unit, func(s, t float64) float64 { return min(s, t) * (max(s, t) - 1) },
			func(t float64) float64 { return t }),
		fredholm("heat", n, interval{half, 1 + half}, unit, conduction, pulse),
		fredholm("baart", n, interval{0, pi / 2}, interval{0, pi}, func(s, t float64) float64 { return math.Exp(s * math.Cos(t)) }, math.Sin),
		fredholm("gravity", n, unit, unit, func(s, t float64) float64 { return 0.25 * math.Pow(0.25*0.25+(s-t)*(s-t), -1.5) },
			func(t float64) float64 { return math.Sin(pi*t) + math.Sin(2*pi*t)/2 }),
		fredholm("foxgood", n, unit, unit, math.Hypot, func(t float64) float64 { return t }),
		fredholm("wing", n, unit, unit, func(s, t float64) float64 { return t * math.Exp(-s*t*t) },
			func(t float64) float64 { return indicator(1.0/3 < t && t < 2.0/3) }),
	}
}

type interval struct{ from, to float64 }

func (v interval) midpoint(i, n int) float64 {
	return v.from + (v.to-v.from)*(float64(i)+0.5)/float64(n)
}

// fredholm discretises b(s) = ∫ kernel(s, t) x(t) dt.
func fredholm(name string, n int, s, t interval, kernel func(s, t float64) float64, x func(t float64) float64) Problem {
	p := Problem{Name: name, A: mat.NewDense(n, n, nil), X: make([]float64, n)}
	for j := range n {
		p.X[j] = x(t.midpoint(j, n))
		for i := range n {
			p.A.Set(i, j, kernel(s.midpoint(i, n), t.midpoint(j, n))*(t.to-t.from)/float64(n))
		}
	}
	return p
}

func slit(s, t float64) float64 {
	amplitude := math.Cos(s) + math.Cos(t)
	if u := math.Pi * (math.Sin(s) + math.Sin(t)); u != 0 {
		amplitude *= math.Sin(u) / u
	}
	return amplitude * amplitude
}

func conduction(s, t float64) float64 {
	if s <= t {
		return 0
	}
	return math.Pow(s-t, -1.5) * math.Exp(-1/(4*(s-t))) / (2 * math.SqrtPi)
}

func pulse(t float64) float64 {
	switch t *= 20; {
	case t < 2:
		return 0.75 * t * t / 4
	case t < 3:
		return 0.75 + (t-2)*(3-t)
	case t < 10:
		return 0.75 * math.Exp(-2*(t-3))
	}
	return 0
}

func indicator(inside bool) float64 {
	if inside {
		return 1
	}
	return 0
}
