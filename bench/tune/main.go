// Command tune measures what an opaque operator gets from Tune with total variation:
// the picture's quality, the pairs of products, and how the time grows with the size.
// CAUCHY_DATA must name the folder of real data.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	size, largest := flag.Int("size", 256, "the pictures' side"), flag.Int("largest", 2048, "the last side at which to time it")
	flag.Parse()
	race.Header("Tune on an opaque operator: PSNR in dB, and pairs of products", "operator", "discrepancy", "pairs", "default", "pairs")
	for _, s := range surveys {
		known, unknown := s.run(*size, true), s.run(*size, false)
		race.Row(s.name, fmt.Sprintf("%.2f", known.psnr), fmt.Sprint(known.pairs), fmt.Sprintf("%.2f", unknown.psnr), fmt.Sprint(unknown.pairs))
	}
	race.Header("The default rule on a blur, by size", "side", "pairs", "seconds", "ns for a pixel and pair")
	for n := 256; n <= *largest; n *= 2 {
		o := surveys[0].run(n, false)
		race.Row(fmt.Sprint(n), fmt.Sprint(o.pairs), fmt.Sprintf("%.2f", o.seconds), fmt.Sprintf("%.1f", 1e9*o.seconds/float64(n*n*o.pairs)))
	}
}

type outcome struct {
	psnr, seconds float64
	pairs         int
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func (s survey) run(n int, noiseKnown bool) (o outcome) {
	a, truth := must(s.operator(n)), must(picture(s.picture, n))
	rows, cols := a.Dims()
	b := make([]float64, rows)
	must(0, a.Apply(b, truth))
	vec.AddScaled(b, s.sigma, vec.Normal(rows, 1))
	opaque := operators.Func(rows, cols, func(dst, x []float64) error { o.pairs++; return a.Apply(dst, x) }, a.Adjoint)
	var rule regularize.WeightRule
	if noiseKnown {
		rule = regularize.Discrepancy{Sigma: s.sigma}
	}
	var res regularize.Tuned
	o.seconds = race.Seconds(func() {
		res = must(regularize.Tune(context.Background(), lsq.Problem{A: opaque, B: b}, regularize.TotalVariation{Shape: []int{n, n}}, rule, lsq.Settings{}))
	})
	if res.Warning != "" {
		log.Printf("%s: %s", s.name, res.Warning)
	}
	vec.Clamp(res.X, 0, 1)
	o.psnr = -10 * math.Log10(vec.AddScaled(res.X, -1, truth)/float64(cols))
	return o
}
