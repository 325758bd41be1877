// Command convolution races operators.Convolution against FFTW, checks that
// both compute the same, and prints a Markdown table of the times for one Apply
// and one Adjoint, beside what the machine could do. A second table has whole CGLS
// iterations on each family of vector kernels. It needs a C compiler and FFTW (Debian's libfftw3-dev).
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

const unknown, periodic = operators.BoundaryUnknown, operators.BoundaryPeriodic

type contest struct {
	shape, psfShape []int
	boundary        operators.Boundary
	gaussian        bool
}

// Periodic borders suit FFTW best, as it then needs no padding and no copy.
var contests = []contest{
	{[]int{1024, 1024}, []int{27, 27}, periodic, false},
	{[]int{1024, 1024}, []int{27, 27}, unknown, false},
	{[]int{1080, 1920}, []int{27, 27}, periodic, false},
	{[]int{1080, 1920}, []int{27, 27}, unknown, false},
	{[]int{4096, 4096}, []int{27, 27}, periodic, false},
	{[]int{4096, 4096}, []int{27, 27}, unknown, false},
	{[]int{1021, 1031}, []int{27, 27}, unknown, false},
	{[]int{2039, 2053}, []int{27, 27}, unknown, false},
	{[]int{256, 256}, []int{27, 27}, unknown, false},
	{[]int{1024, 1024}, []int{95, 95}, unknown, false},
	{[]int{1024, 1024}, []int{5, 5}, unknown, false},
	{[]int{1024, 1024}, []int{13, 13}, unknown, true},
	{[]int{1024, 1024}, []int{27, 27}, unknown, true},
	{[]int{2000, 1500}, []int{1, 41}, unknown, false},
	{[]int{2000, 1500}, []int{1, 201}, unknown, false},
	{[]int{128, 128, 128}, []int{9, 9, 9}, unknown, false},
	{[]int{64, 256, 256}, []int{15, 15, 15}, unknown, false},
}

func main() {
	only := flag.String("only", "", "run only the cases whose row holds this `text`")
	rounds := flag.Int("rounds", 11, "timings of each side")
	flag.Parse()
	if err := run(context.Background(), *only, max(*rounds, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, only string, rounds int) (err error) {
	folder, err := os.MkdirTemp("", "cauchy-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := compilePeer(ctx, folder); err != nil {
		return err
	}
	race.Header("Convolution and its adjoint, ms", "data", "PSF", "boundary", "kernel", "cauchy", "ns a pixel", "FFTW", "speed-up",
		"Gflop/s", "of peak", "a copy's share")
	chosen := slices.DeleteFunc(slices.Clone(contests), func(c contest) bool { return !strings.Contains(c.String(), only) })
	peak := race.Peak()
	for _, c := range chosen {
		if err := c.race(ctx, folder, rounds, peak); err != nil {
			return fmt.Errorf("%v: %w", c, err)
		}
	}
	fmt.Printf("\nThe peak is %s Gflop/s.\n", race.Giga(peak))
	return raceFamilies(ctx, chosen, rounds)
}

func (c contest) String() string {
	times := strings.NewReplacer("[", "", "]", "", " ", "×").Replace
	psf := times(fmt.Sprint(c.psfShape))
	if c.gaussian {
		psf += " Gaussian"
	}
	return fmt.Sprintf("%s | %s | %v", times(fmt.Sprint(c.shape)), psf, c.boundary)
}

func (c contest) psf() []float64 {
	psf := vec.Normal(conv.Size(c.psfShape), 1)
	if c.gaussian {
		n := c.psfShape[1]
		for i := range psf {
			r := math.Hypot(float64(i/n-n/2), float64(i%n-n/2)) / (float64(n) / 6)
			psf[i] = math.Exp(-r * r / 2)
		}
	}
	return psf
}

// race prints one row of the table.
func (c contest) race(ctx context.Context, folder string, rounds int, peak float64) (err error) {
	psf := c.psf()
	a, err := operators.Convolution(c.shape, psf, c.psfShape, c.boundary)
	if err != nil {
		return err
	}
	fftw, err := startPeer(ctx, folder, c)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, fftw.stop()) }()

	rows, cols := a.Dims()
	x, y, back := vec.Normal(cols, 2), make([]float64, rows), make([]float64, cols)
	ours := func() (float64, error) {
		start := time.Now()
		err := errors.Join(a.Apply(y, x), a.Adjoint(back, y))
		return time.Since(start).Seconds(), err
	}
	peerY, peerBack := make([]float64, rows), make([]float64, cols)
	_, err = ours()
	if err = errors.Join(err, fftw.products(peerY, peerBack, psf, x)); err != nil {
		return err
	}
	if e := max(relativeError(y, peerY), relativeError(back, peerBack)); e > 1e-12 || math.IsNaN(e) {
		return fmt.Errorf("the results differ by %.3g", e)
	}
	// The least that the products must do: read one array and write the other, twice.
	copies := func() (float64, error) {
		return race.Seconds(func() {
			vec.Combine(y, 1, x[:rows], 0, x[:rows])
			vec.Combine(back[:rows], 1, y, 0, y)
		}), nil
	}
	seconds, err := race.Medians(rounds, 0, warmed("cauchy", ours), warmed("FFTW", fftw.time), warmed("copy", copies))
	if err != nil {
		return err
	}
	blur, _ := conv.BlurOf(a)
	rate := 2 * blur.Flops() / seconds[0]
	race.Row(c.String(), a.(interface{ Kernel() string }).Kernel(), race.Ms(seconds[0]),
		fmt.Sprintf("%.1f", seconds[0]*1e9/float64(rows)), race.Ms(seconds[1]), race.Times(seconds[1]/seconds[0]),
		race.Giga(rate), race.Percent(rate, peak), race.Percent(seconds[2], seconds[0]))
	return nil
}

func relativeError(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

// warmed times the second of two runs, so that neither side starts with cold caches.
func warmed(name string, run func() (float64, error)) race.Contestant {
	return race.Contestant{Name: name, Run: func() (race.Lap, error) {
		_, warmErr := run()
		seconds, err := run()
		return race.Lap{Seconds: seconds}, errors.Join(warmErr, err)
	}}
}
