// Detector scores the estimates of [regularize.Exposure] on simulated fields, and prints the table of docs/noise.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cauchy/cauchy/regularize"
)

var picture = [3]int{1, 240, 300}

var fields = []field{
	{name: "five bright stars, a camera's bias", shape: picture, psf: moffat(3), sky: 40, stars: 5, brightest: 3e6, gain: 0.4, read: 3, bias: 1000},
	{name: "sky subtracted, tiny units, 2% missing", shape: picture, psf: moffat(5), sky: 900, stars: 40, brightest: 1e7, gain: 1e-20, bias: -9e-18, gaps: 0.02},
	{name: "undersampled, FWHM 1.5", shape: picture, psf: gaussian(1.5), sky: 100, stars: 60, brightest: 1e6, gain: 2, read: 5},
	{name: "Airy rings, FWHM 2.2", shape: picture, psf: airy(2.2), sky: 20, stars: 20, brightest: 1e7, gain: 1, read: 2},
	{name: "crowded, 1,500 stars", shape: picture, psf: moffat(3), sky: 300, stars: 1500, brightest: 1e5, gain: 1.5, read: 6},
	{name: "0.05 photons a pixel", shape: picture, psf: gaussian(4), sky: 0.05, galaxy: 3, gain: 1.0 / 65535},
	{name: "galaxy on a tilted sky", shape: picture, psf: moffat(3.5), sky: 500, tilt: 0.1, galaxy: 3000, stars: 30, brightest: 1e5, gain: 3, read: 10},
	{name: "faint galaxy", shape: picture, psf: moffat(3.5), sky: 500, galaxy: 100, stars: 30, brightest: 1e6, gain: 3, read: 10},
	{name: "vignetted sky", shape: picture, psf: moffat(3.5), sky: 2000, vignetting: 0.2, stars: 50, brightest: 1e6, gain: 1, read: 10},
	{name: "resampled", shape: picture, psf: moffat(3), sky: 200, stars: 200, brightest: 1e6, gain: 1, read: 4, resampled: true},
	{name: "widefield stack", shape: [3]int{24, 96, 96}, psf: beam, sky: 15, stars: 60, brightest: 1e6, gain: 2.2, read: 3, bias: 100},
	{name: "spectrum", shape: [3]int{1, 1, 8000}, psf: gaussian(4), sky: 50, stars: 100, brightest: 1e5, gain: 1, read: 2},
	{name: "white noise, stars", shape: picture, psf: moffat(3), sky: 100, stars: 100, brightest: 1e7, read: 10},
	{name: "white noise, undersampled, galaxy", shape: picture, psf: gaussian(1.8), sky: 100, galaxy: 5000, stars: 300, brightest: 1e5, read: 10},
}

func main() {
	runs := flag.Int("runs", 5, "of each field")
	seed := flag.Uint64("seed", 3, "of the fields")
	large := flag.Bool("large", false, "time a stack of 64 × 512 × 512 instead")
	flag.Parse()
	rng := rand.New(rand.NewPCG(*seed, 0))
	if *large {
		e, _ := field{shape: [3]int{64, 512, 512}, psf: beam, sky: 15, stars: 500, brightest: 1e6, gain: 2, read: 3}.expose(rng)
		fmt.Println("noise, background and outliers took", measure(e).times)
		return
	}
	fmt.Println("| field | counts | gain | σ of the sky | background's error, in σ | false outliers | outliers found |\n|---|---|---|---|---|---|---|")
	for _, f := range fields {
		score(f, *runs, rng)
	}
}

type estimates struct {
	fit        regularize.DetectorFit
	background regularize.Background
	outliers   []int
	times      [3]time.Duration
}

func measure(e regularize.Exposure) (m estimates) {
	for i, step := range []func() error{
		func() (err error) { m.fit, err = e.Detector(regularize.Detector{}); return err },
		func() (err error) { m.background, err = e.Background(m.fit.Detector); return err },
		func() (err error) { m.outliers, err = e.Outliers(m.fit.Detector, m.background); return err },
	} {
		start := time.Now()
		if err := step(); err != nil {
			log.Fatal(err)
		}
		m.times[i] = time.Since(start)
	}
	return m
}

// score prints a field's row. Everything is estimated from the damaged exposure.
func score(f field, runs int, rng *rand.Rand) {
	var gains, sigmas, errors []float64
	var counts, wrong, found, hits int
	for range runs {
		e, background := f.expose(rng)
		hit := f.damage(e.Data, rng)
		m := measure(e)
		if m.fit.Counts {
			counts++
		}
		sky := background[len(background)/2]
		sigma, bias := math.Sqrt(f.variance(sky)), 0.0
		for i, v := range background {
			bias += (m.background.At(i) - v) / sigma / float64(len(background))
		}
		gains = append(gains, m.fit.Gain*sigma/(f.variance(sky+sigma)-f.variance(sky)))
		sigmas, errors = append(sigmas, math.Sqrt(m.fit.Variance(sky))/sigma), append(errors, bias)
		for _, i := range m.outliers {
			if hit[i] {
				found++
			} else {
				wrong++
			}
		}
		hits += len(hit)
	}
	gain := span("%.2f", gains)
	if f.gain == 0 {
		gain = ""
	}
	fmt.Printf("| %s | %d | %s | %s | %s | %d | %.0f%% |\n", f.name, counts, gain, span("%.2f", sigmas), span("%+.2f", errors), wrong, 100*float64(found)/float64(hits))
}

func span(format string, values []float64) string {
	return fmt.Sprintf(format+" to "+format, slices.Min(values), slices.Max(values))
}
