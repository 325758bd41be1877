package nonlinear_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

type z = complex128

// A standard is a problem of Moré, Garbow and Hillstrom (1981).
type standard struct {
	name   string
	rows   int
	start  []float64
	minima []float64                 // The published values of ‖F‖², local ones too.
	f      func(i int, t z, x []z) z // Residual i, counted from 1; t is i too.
}

func (p standard) isMinimum(squares float64) bool {
	return slices.ContainsFunc(p.minima, func(least float64) bool { return math.Abs(squares-least) <= cmp.Or(1e-5*least, 1e-10) })
}

// model differentiates by the complex step.
func (p standard) model() nonlinear.Model {
	return func(x []float64) ([]float64, operators.Operator, error) {
		f, jacobian, c := make([]float64, p.rows), mat.NewDense(p.rows, len(x), nil), make([]z, len(x))
		for j, v := range x {
			c[j] = re(v)
		}
		for i := range f {
			f[i] = real(p.f(i+1, num(i+1), c))
			for j, v := range x {
				c[j] = complex(v, 1e-40)
				jacobian.Set(i, j, imag(p.f(i+1, num(i+1), c))*1e40)
				c[j] = re(v)
			}
		}
		if math.IsNaN(0 * mat.Sum(jacobian)) {
			return slices.Repeat(list(math.NaN()), p.rows), nil, nil
		}
		a, err := operators.Matrix(jacobian)
		return f, a, err
	}
}

func re(v float64) z              { return complex(v, 0) }
func num(i int) z                 { return re(float64(i)) }
func sq(v z) z                    { return v * v }
func list(v ...float64) []float64 { return v }
func nth(i int, v ...z) z         { return v[i-1] }

// at returns unknown j, counted from 1, and 0 beyond the ends.
func at(x []z, j int) z {
	if j < 1 || j > len(x) {
		return 0
	}
	return x[j-1]
}

func sum(x []z, term func(j, v z) z) (s z) {
	for j, v := range x {
		s += term(num(j+1), v)
	}
	return s
}

func series(n int, f func(j float64) float64) (x []float64) {
	for j := range n {
		x = append(x, f(float64(j+1)))
	}
	return x
}

func rosenbrock(i int, _ z, x []z) z {
	x = x[(i-1)/2*2:]
	return nth((i-1)%2+1, 10*(x[1]-sq(x[0])), 1-x[0])
}

func powell(i int, _ z, x []z) z {
	x = x[(i-1)/4*4:]
	return nth((i-1)%4+1, x[0]+10*x[1], re(math.Sqrt(5))*(x[2]-x[3]), sq(x[1]-2*x[2]), re(math.Sqrt(10))*sq(x[0]-x[3]))
}

var (
	exp, zero, small = cmplx.Exp, list(0), re(math.Sqrt(1e-5))
	parabola         = series(10, func(j float64) float64 { return j / 11 * (j/11 - 1) })

	bard     = []z{.14, .18, .22, .25, .29, .32, .35, .39, .37, .58, .73, .96, 1.34, 2.10, 4.39}
	gaussian = []z{.0009, .0044, .0175, .0540, .1295, .2420, .3521, .3989}
	meyer    = []z{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872}
	kowalik  = []z{.1957, .1947, .1735, .1600, .0844, .0627, .0456, .0342, .0323, .0235, .0246}
	osborne1 = []z{.844, .908, .932, .936, .925, .908, .881, .850, .818, .784, .751, .718, .685, .658, .628, .603, .580,
		.558, .538, .522, .506, .490, .478, .467, .457, .448, .438, .431, .424, .420, .414, .411, .406}
	osborne2 = []z{1.366, 1.191, 1.112, 1.013, .991, .885, .831, .847, .786, .725, .746, .679, .608, .655, .616, .606, .602,
		.626, .651, .724, .649, .649, .694, .644, .624, .661, .612, .558, .533, .495, .500, .423, .395, .375, .372, .391,
		.396, .405, .428, .429, .523, .562, .607, .653, .672, .708, .633, .668, .645, .632, .591, .559, .597, .625, .739,
		.710, .729, .720, .636, .581, .428, .292, .162, .098, .054}
)

var standards = []standard{
	{"Rosenbrock", 2, list(-1.2, 1), zero, rosenbrock},
	{"Freudenstein-Roth", 2, list(.5, -2), list(0, 48.9842), func(i int, _ z, x []z) z {
		return x[0] + nth(i, -13+((5-x[1])*x[1]-2)*x[1], -29+((x[1]+1)*x[1]-14)*x[1])
	}},
	{"Powell badly scaled", 2, list(0, 1), zero, func(i int, _ z, x []z) z { return nth(i, 1e4*x[0]*x[1]-1, exp(-x[0])+exp(-x[1])-1.0001) }},
	{"Brown badly scaled", 3, list(1, 1), zero, func(i int, _ z, x []z) z { return nth(i, x[0]-1e6, x[1]-2e-6, x[0]*x[1]-2) }},
	{"Beale", 3, list(1, 1), zero, func(i int, _ z, x []z) z {
		return nth(i, 1.5, 2.25, 2.625) - x[0]*(1-nth(i, x[1], sq(x[1]), x[1]*sq(x[1])))
	}},
	{"Jennrich-Sampson", 10, list(.3, .4), list(124.362), func(_ int, t z, x []z) z { return 2 + 2*t - exp(t*x[0]) - exp(t*x[1]) }},
	{"helical valley", 3, list(-1, 0, 0), zero, func(i int, _ z, x []z) z {
		q := x[1] / x[0]
		turns := complex(math.Atan(real(q)), imag(q)/(1+real(q)*real(q))) / (2 * math.Pi)
		if real(x[0]) < 0 {
			turns += .5
		}
		return nth(i, 10*(x[2]-10*turns), 10*(cmplx.Sqrt(sq(x[0])+sq(x[1]))-1), x[2])
	}},
	{"Bard", 15, list(1, 1, 1), list(8.21487e-3), func(i int, t z, x []z) z { return bard[i-1] - x[0] - t/((16-t)*x[1]+num(min(i, 16-i))*x[2]) }},
	{"Gaussian", 15, list(.4, 1, 0), list(1.12793e-8), func(i int, t z, x []z) z { return x[0]*exp(-x[1]*sq((8-t)/2-x[2])/2) - gaussian[min(i, 16-i)-1] }},
	{"Meyer", 16, list(.02, 4000, 250), list(87.9458), func(i int, t z, x []z) z { return x[0]*exp(x[1]/(45+5*t+x[2])) - meyer[i-1] }},
	{"Gulf", 99, list(5, 2.5, .15), zero, func(_ int, t z, x []z) z {
		y := re(25 + math.Pow(-50*math.Log(real(t)/100), 2./3))
		return exp(-exp(x[2]/2*cmplx.Log(sq(y-x[1])))/x[0]) - t/100
	}},
	{"Box", 10, list(0, 10, 20), zero, func(_ int, t z, x []z) z { return exp(-t/10*x[0]) - exp(-t/10*x[1]) - x[2]*(exp(-t/10)-exp(-t)) }},
	{"Powell singular", 4, list(3, -1, 0, 1), zero, powell},
	{"Wood", 6, list(-3, -1, -3, -1), zero, func(i int, _ z, x []z) z {
		root := re(math.Sqrt(10))
		return nth(i, 10*(x[1]-sq(x[0])), 1-x[0], 3*root*(x[3]-sq(x[2])), 1-x[2], root*(x[1]+x[3]-2), (x[1]-x[3])/root)
	}},
	{"Kowalik-Osborne", 11, list(.25, .39, .415, .39), list(3.07505e-4), func(i int, _ z, x []z) z {
		u := nth(i, 4, 2, 1, .5, .25, .167, .125, .1, .0833, .0714, .0625)
		return kowalik[i-1] - x[0]*u*(u+x[1])/(u*(u+x[2])+x[3])
	}},
	{"Brown-Dennis", 20, list(25, 5, -5, -1), list(85822.2), func(_ int, t z, x []z) z {
		return sq(x[0]+t/5*x[1]-exp(t/5)) + sq(x[2]+x[3]*cmplx.Sin(t/5)-cmplx.Cos(t/5))
	}},
	{"Osborne 1", 33, list(.5, 1.5, -1, .01, .02), list(5.46489e-5), func(i int, t z, x []z) z {
		return osborne1[i-1] - x[0] - x[1]*exp(-10*(t-1)*x[3]) - x[2]*exp(-10*(t-1)*x[4])
	}},
	{"Biggs EXP6", 13, list(1, 2, 1, 1, 1, 1), list(0, 5.65565e-3), func(_ int, t z, x []z) z {
		t /= -10
		return x[2]*exp(t*x[0]) - x[3]*exp(t*x[1]) + x[5]*exp(t*x[4]) - exp(t) + 5*exp(10*t) - 3*exp(4*t)
	}},
	{"Osborne 2", 65, list(1.3, .65, .65, .7, .6, 3, 5, 7, 2, 4.5, 5.5), list(4.01377e-2), func(i int, t z, x []z) z {
		t = (t - 1) / 10
		return osborne2[i-1] - x[0]*exp(-t*x[4]) - x[1]*exp(-sq(t-x[8])*x[5]) - x[2]*exp(-sq(t-x[9])*x[6]) - x[3]*exp(-sq(t-x[10])*x[7])
	}},
	{"Watson", 31, make([]float64, 9), list(1.39976e-6), func(i int, t z, x []z) z {
		if i > 29 {
			return nth(i-29, x[0], x[1]-sq(x[0])-1)
		}
		var value, slope z
		for _, v := range slices.Backward(x) {
			value, slope = value*t/29+v, slope*t/29+value
		}
		return slope - sq(value) - 1
	}},
	{"extended Rosenbrock", 10, slices.Repeat(list(-1.2, 1), 5), zero, rosenbrock},
	{"extended Powell", 12, slices.Repeat(list(3, -1, 0, 1), 3), zero, powell},
	{"penalty I", 5, list(1, 2, 3, 4), list(2.24997e-5), func(i int, _ z, x []z) z {
		if i <= 4 {
			return small * (x[i-1] - 1)
		}
		return sum(x, func(_, v z) z { return v * v }) - .25
	}},
	{"penalty II", 8, list(.5, .5, .5, .5), list(9.37629e-6), func(i int, t z, x []z) z {
		switch {
		case i == 1:
			return x[0] - .2
		case i <= 4:
			return small * (exp(x[i-1]/10) + exp(x[i-2]/10) - exp(t/10) - exp((t-1)/10))
		case i < 8:
			return small * (exp(x[i-4]/10) - exp(-.1))
		}
		return sum(x, func(j, v z) z { return (5 - j) * v * v }) - 1
	}},
	{"variably dimensioned", 12, series(10, func(j float64) float64 { return 1 - j/10 }), zero, func(i int, _ z, x []z) z {
		if i <= 10 {
			return x[i-1] - 1
		}
		s := sum(x, func(j, v z) z { return j * (v - 1) })
		return nth(i-10, s, s*s)
	}},
	{"trigonometric", 10, slices.Repeat(list(.1), 10), list(0, 2.79506e-5), func(i int, t z, x []z) z {
		return 10 - sum(x, func(_, v z) z { return cmplx.Cos(v) }) + t*(1-cmplx.Cos(x[i-1])) - cmplx.Sin(x[i-1])
	}},
	{"Brown almost linear", 10, slices.Repeat(list(.5), 10), list(0, 1), func(i int, _ z, x []z) z {
		if i < 10 {
			return x[i-1] + sum(x, func(_, v z) z { return v }) - 11
		}
		product := z(1)
		for _, v := range x {
			product *= v
		}
		return product - 1
	}},
	{"boundary value", 10, parabola, zero, func(i int, t z, x []z) z {
		u := x[i-1] + t/11 + 1
		return 2*x[i-1] - at(x, i-1) - at(x, i+1) + u*u*u/242
	}},
	{"integral equation", 10, parabola, zero, func(i int, t z, x []z) z {
		return x[i-1] + sum(x, func(j, v z) z {
			u := v + j/11 + 1
			return re(min(real(j), real(t))/11*(1-max(real(j), real(t))/11)) * u * u * u
		})/22
	}},
	{"Broyden tridiagonal", 10, slices.Repeat(list(-1), 10), zero, func(i int, _ z, x []z) z { return (3-2*x[i-1])*x[i-1] - at(x, i-1) - 2*at(x, i+1) + 1 }},
	{"Broyden banded", 10, slices.Repeat(list(-1), 10), zero, func(i int, _ z, x []z) z {
		v := x[i-1]
		return v*(2+5*v*v) + 1 + v*(1+v) - sum(x[max(0, i-6):min(10, i+1)], func(_, v z) z { return v * (1 + v) })
	}},
	{"linear, full rank", 10, list(1, 1, 1, 1, 1), list(5), func(i int, _ z, x []z) z { return at(x, i) - sum(x, func(_, v z) z { return v })/5 - 1 }},
	{"linear, rank 1", 10, list(1, 1, 1, 1, 1), list(90. / 42), func(_ int, t z, x []z) z { return t*sum(x, func(j, v z) z { return j * v }) - 1 }},
	{"linear, zero rows", 10, list(1, 1, 1, 1, 1), list(124. / 34), func(i int, _ z, x []z) z {
		return num((i-1)%9)*sum(x[1:4], func(j, v z) z { return (j + 1) * v }) - 1
	}},
	{"Chebyquad", 8, series(8, func(j float64) float64 { return j / 9 }), list(3.51687e-3), func(i int, t z, x []z) z {
		mean := sum(x, func(_, v z) z {
			before, now := z(1), 2*v-1
			for range i - 1 {
				before, now = now, 2*(2*v-1)*now-before
			}
			return now
		}) / 8
		if i%2 == 0 {
			mean += 1 / (t*t - 1)
		}
		return mean
	}},
}
