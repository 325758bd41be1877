package interpolate

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
)

// driftingEvents returns reflections that change over about 4 traces, with 5% of noise.
func driftingEvents(rows, cols, samples int) []float64 {
	const width, period, margin = 4, 10, 12
	random, data := rand.New(rand.NewPCG(8, 16)), make([]float64, rows*cols*samples)
	for range (rows + 2*margin) * (cols + 2*margin) * samples / 100 {
		y, x := random.Float64()*float64(rows+2*margin)-margin, random.Float64()*float64(cols+2*margin)-margin
		time, amplitude := random.IntN(samples), random.NormFloat64()
		for i := range rows * cols {
			if apart := math.Hypot(float64(i/cols)-y, float64(i%cols)-x) / width; apart < margin/width {
				for t := max(time-period, 0); t < min(time+period+1, samples); t++ {
					q := math.Pow(math.Pi*float64(t-time)/period, 2)
					data[i*samples+t] += amplitude * (1 - 2*q) * math.Exp(-q-apart*apart/2)
				}
			}
		}
	}
	scene.AddNoise(data, 0.05*vec.Norm(data)/math.Sqrt(float64(len(data))))
	return data
}

func between(i, first, end int) bool { return first <= i && i < end }

func TestClaimHoldsOnTheRealGaps(t *testing.T) {
	skipIfSlow(t)
	for name, c := range map[string]struct {
		rows, cols, samples int
		dead                func(int) bool
	}{
		"a gap of 10":       {1, 70, 120, func(x int) bool { return between(x, 35, 45) }},
		"5 at the edge":     {1, 40, 120, func(x int) bool { return x < 5 }},
		"a gap and singles": {1, 80, 70, func(x int) bool { return between(x, 50, 61) || x%17 == 4 }},
		"a hole in a cube":  {22, 22, 80, func(i int) bool { return between(i/22, 3, 9) && between(i%22, 4, 11) }},
	} {
		truth := driftingEvents(c.rows, c.cols, c.samples)
		res := fill(t, Gather{Shape: []int{c.rows, c.cols, c.samples}, Data: scene.KillTraces(truth, c.samples, c.dead)})
		got := scene.TraceSNR(res.Data, truth, c.samples, res.Filled)
		if t.Logf("%s: claims %.1f dB and achieves %.1f", name, res.ValidationSNR, got); !res.Validated || !(math.Abs(res.ValidationSNR-got) < 3) {
			t.Errorf("%s: the claim is wrong or missing; warning %q", name, res.Solve.Warning)
		}
	}
}

func TestSaysWhenItCannotJudge(t *testing.T) {
	const traces, samples = 24, 32
	truth := driftingEvents(1, traces, samples)
	for name, dead := range map[string]func(int) bool{
		"every other":              func(x int) bool { return x%2 == 1 },
		"wider than the live runs": func(x int) bool { return between(x, 8, 16) },
	} {
		res := fill(t, Gather{Shape: []int{traces, samples}, Data: scene.KillTraces(truth, samples, dead)})
		if res.Validated || !strings.Contains(res.Solve.Warning, "cannot be judged") {
			t.Errorf("%s: validated is %v, and the warning %q", name, res.Validated, res.Solve.Warning)
		}
	}
}
