package nonlinear_test

import (
	"math"
	"math/cmplx"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

// A curve predicts a datum from the unknowns b and its predictors t and u.
type curve func(b []z, t, u z) z

func pow(v, p z) z               { return exp(p * cmplx.Log(v)) }
func saturation(b []z, t, _ z) z { return b[0] * (1 - exp(-b[1]*t)) }
func chwirut(b []z, t, _ z) z    { return exp(-b[0]*t) / (b[1] + b[2]*t) }
func lanczos(b []z, t, _ z) z    { return b[0]*exp(-b[1]*t) + b[2]*exp(-b[3]*t) + b[4]*exp(-b[5]*t) }
func cubicRatio(b []z, t, _ z) z {
	return (b[0] + t*(b[1]+t*(b[2]+t*b[3]))) / (1 + t*(b[4]+t*(b[5]+t*b[6])))
}
func wave(c, s, turns z) z { return c*cmplx.Cos(2*math.Pi*turns) + s*cmplx.Sin(2*math.Pi*turns) }

func peaks(b []z, t, _ z) z {
	return b[0]*exp(-b[1]*t) + b[2]*exp(-sq((t-b[3])/b[4])) + b[5]*exp(-sq((t-b[6])/b[7]))
}

// certified are the models of NIST's Statistical Reference Datasets for nonlinear regression.
var certified = map[string]curve{
	"BoxBOD": saturation, "Misra1a": saturation, "Chwirut1": chwirut, "Chwirut2": chwirut,
	"Gauss1": peaks, "Gauss2": peaks, "Gauss3": peaks, "Hahn1": cubicRatio, "Thurber": cubicRatio,
	"Lanczos1": lanczos, "Lanczos2": lanczos, "Lanczos3": lanczos,
	"Bennett5": func(b []z, t, _ z) z { return b[0] * pow(b[1]+t, -1/b[2]) },
	"DanWood":  func(b []z, t, _ z) z { return b[0] * pow(t, b[1]) },
	"ENSO": func(b []z, t, _ z) z {
		return b[0] + wave(b[1], b[2], t/12) + wave(b[4], b[5], t/b[3]) + wave(b[7], b[8], t/b[6])
	},
	"Eckerle4": func(b []z, t, _ z) z { return b[0] / b[1] * exp(-sq((t-b[2])/b[1])/2) },
	"Kirby2":   func(b []z, t, _ z) z { return (b[0] + t*(b[1]+t*b[2])) / (1 + t*(b[3]+t*b[4])) },
	"MGH09":    func(b []z, t, _ z) z { return b[0] * t * (t + b[1]) / (t*(t+b[2]) + b[3]) },
	"MGH10":    func(b []z, t, _ z) z { return b[0] * exp(b[1]/(t+b[2])) },
	"MGH17":    func(b []z, t, _ z) z { return b[0] + b[1]*exp(-t*b[3]) + b[2]*exp(-t*b[4]) },
	"Misra1b":  func(b []z, t, _ z) z { return b[0] * (1 - 1/sq(1+b[1]*t/2)) },
	"Misra1c":  func(b []z, t, _ z) z { return b[0] * (1 - 1/cmplx.Sqrt(1+2*b[1]*t)) },
	"Misra1d":  func(b []z, t, _ z) z { return b[0] * b[1] * t / (1 + b[1]*t) },
	"Nelson":   func(b []z, t, u z) z { return b[0] - b[1]*t*exp(-b[2]*u) },
	"Rat42":    func(b []z, t, _ z) z { return b[0] / (1 + exp(b[1]-b[2]*t)) },
	"Rat43":    func(b []z, t, _ z) z { return b[0] * pow(1+exp(b[1]-b[2]*t), -1/b[3]) },
	"Roszman1": func(b []z, t, _ z) z { return b[0] - b[1]*t - atan(b[2]/(t-b[3]))/math.Pi },
}

// atan keeps the complex step's digits, which cmplx.Atan loses.
func atan(v z) z { return complex(math.Atan(real(v)), imag(v)/(1+real(v)*real(v))) }

// readCertified returns a problem, and its two starts, certified values and standard errors.
func readCertified(t *testing.T, name string) (p nonlinear.Problem, table [4][]float64) {
	text := testutil.Must(os.ReadFile(testutil.Data(t, "nist/"+name+".dat")))
	number := func(s string) float64 { return testutil.Must(strconv.ParseFloat(s, 64)) }
	var first, last []z
	for i, line := range strings.Split(string(text), "\n") {
		switch words := strings.Fields(line); {
		case i >= 60 && len(words) > 1:
			p.B, first, last = append(p.B, number(words[0])), append(first, re(number(words[1]))), append(last, re(number(words[len(words)-1])))
			if name == "Nelson" {
				p.B[len(p.B)-1] = math.Log(number(words[0]))
			}
		case i >= 40 && len(words) == 6 && words[1] == "=":
			for k := range table {
				table[k] = append(table[k], number(words[2+k]))
			}
		}
	}
	f := certified[name]
	p.Model = standard{rows: len(p.B), f: func(i int, _ z, b []z) z { return f(b, first[i-1], last[i-1]) }}.model()
	return p, table
}

// digits returns the number of digits to which every element agrees.
func digits(got, want []float64) float64 {
	least := 16.0
	for j, v := range want {
		least = min(least, -math.Log10(math.Abs(got[j]/v-1)))
	}
	return least
}

func withoutJacobian(model nonlinear.Model) nonlinear.Model {
	return func(x []float64) ([]float64, operators.Operator, error) {
		f, _, err := model(x)
		return f, nil, err
	}
}

func TestCertifiedRegressions(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	for _, kind := range []string{"exact Jacobians", "differences"} {
		solved, evaluations, fewest, fewestInErrors := 0, 0, 16.0, 16.0
		for name := range certified {
			p, table := readCertified(t, name)
			if kind == "differences" {
				p.Model = withoutJacobian(p.Model)
			}
			for k, start := range table[:2] {
				res, err := nonlinear.Solve(t.Context(), p, nonlinear.Settings{Start: start})
				testutil.OK(t, err)
				right := digits(res.X, table[2])
				if res.Status == lsq.Converged && right < 4 {
					t.Errorf("%s, %s from start %d: converged with %.1f digits", kind, name, k+1, right)
				}
				if res.Status != lsq.Converged || right < 6 {
					t.Logf("%s, %s from start %d: %v after %d with %.1f digits at %.4g", kind, name, k+1, res.Status, res.Iterations, right, res.X)
					continue
				}
				solved, evaluations, fewest = solved+1, evaluations+res.Evaluations, min(fewest, right)
				post := testutil.Must(nonlinear.Uncertainty(p, res.X))
				right, needed := digits(post.StandardErrors, table[3]), 5.0
				if name == "Lanczos1" { // Its residuals are 1e-13, of which a float64 holds three digits.
					needed = 2
					t.Logf("%s, %s: %.1f digits in the errors", kind, name, right)
				} else {
					fewestInErrors = min(fewestInErrors, right)
				}
				if !(right >= needed) || post.Warning != "" {
					t.Errorf("%s, %s: standard errors with %.1f digits %s", kind, name, right, post.Warning)
				}
			}
		}
		t.Logf("%s: %d of 54 in %d evaluations, with at least %.1f digits, and %.1f in the errors", kind, solved, evaluations, fewest, fewestInErrors)
		if solved < 53 {
			t.Errorf("%s: only %d of 54 have six digits", kind, solved)
		}
	}
}
