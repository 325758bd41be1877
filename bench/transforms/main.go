// Command transforms races the DCT against FFTW and SciPy, and the wavelets against PyWavelets.
// Its arguments choose among the tables: dct, wavelet.
package main

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

var (
	//go:embed peer/dct.c
	fftwSource string
	//go:embed peer/transform.py
	pythonSource string
)

func main() {
	race.Main(func(s *race.Stage) error { return s.Tables([]string{"dct", "wavelet"}, cosines, wavelets) })
}

func cosines(s *race.Stage) error {
	fftw, err := s.Compile("cc", "dct.c", fftwSource, "-lfftw3_omp", "-lfftw3", "-lm")
	if err != nil {
		return err
	}
	race.Header("DCT, Apply plus Adjoint, ms", "shape", "cauchy", "FFTW", "SciPy", "faster than the best")
	for _, shape := range [][]int{{256, 256}, {1024, 1024}, {1080, 1920}, {128, 128, 128}, {511, 511}, {4096}, {1 << 18}} {
		a, err := operators.DCT(shape...)
		if err != nil {
			return err
		}
		times, err := contest(s, a, s.Peer("FFTW", arguments(pool.Workers(), shape, fftw)...),
			s.Peer("FFTW on one thread", arguments(1, shape, fftw)...),
			s.Peer("SciPy", arguments(pool.Workers(), shape, race.Python(), "-c", pythonSource, "dct", "0")...))
		if err != nil {
			return err
		}
		race.Row(title(shape), race.Ms(times[0]), race.Ms(min(times[1], times[2])), race.Ms(times[3]), race.Times(slices.Min(times[1:])/times[0]))
	}
	return nil
}

func wavelets(s *race.Stage) error {
	const levels = 4
	race.Header("Wavelets of four levels, Apply plus Adjoint, ms", "shape", "wavelet", "cauchy", "on one core", "PyWavelets", "faster on one core")
	for _, c := range []struct {
		name   string
		family operators.WaveletFamily
		shape  []int
	}{
		{"db4", operators.Daubechies4, []int{256, 256}},
		{"haar", operators.Haar, []int{1024, 1024}},
		{"db4", operators.Daubechies4, []int{1024, 1024}},
		{"db8", operators.Daubechies8, []int{1024, 1024}},
		{"db4", operators.Daubechies4, []int{128, 128, 128}},
		{"db4", operators.Daubechies4, []int{1 << 18}},
	} {
		a, err := operators.Wavelet(c.family, levels, c.shape...)
		if err != nil {
			return err
		}
		times, err := contest(s, a, ours(a, 1),
			s.Peer("PyWavelets", arguments(1, c.shape, race.Python(), "-c", pythonSource, c.name, strconv.Itoa(levels))...))
		if err != nil {
			return err
		}
		race.Row(title(c.shape), c.name, race.Ms(times[0]), race.Ms(times[1]), race.Ms(times[2]), race.Times(times[2]/times[1]))
	}
	return nil
}

func title(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", "×")
}

// repeats is the number of pairs of transforms in a lap.
func repeats(size int) int { return max(1, 1<<20/size) }

func arguments(threads int, shape []int, command ...string) []string {
	size := 1
	for _, n := range shape {
		size *= n
	}
	for _, n := range append([]int{threads, repeats(size)}, shape...) {
		command = append(command, strconv.Itoa(n))
	}
	return command
}

func ours(a operators.Operator, workers int) race.Contestant {
	n, _ := a.Dims()
	x, y, back := vec.Normal(n, 1), make([]float64, n), make([]float64, n)
	return race.Contestant{Name: "cauchy", Run: func() (lap race.Lap, err error) {
		defer pool.SetWorkers(pool.Workers())
		pool.SetWorkers(workers)
		seconds := race.Seconds(func() {
			for range repeats(n) {
				err = errors.Join(err, a.Apply(y, x), a.Adjoint(back, y))
			}
		})
		return race.Lap{Seconds: seconds / float64(repeats(n)), Check: back[0]}, err
	}}
}

// contest returns our time and then the rivals', once each has been seen to give our coefficients.
func contest(s *race.Stage, a operators.Operator, rivals ...race.Contestant) ([]float64, error) {
	defer s.Dismiss()
	n, _ := a.Dims()
	x, want, got := vec.Normal(n, 1), make([]float64, n), make([]float64, n)
	data, err := binary.Append(nil, binary.NativeEndian, x)
	if err = errors.Join(err, os.WriteFile(s.Path("x.bin"), data, 0o600), a.Apply(want, x)); err != nil {
		return nil, err
	}
	for _, rival := range rivals {
		if rival.Name == "cauchy" {
			continue
		}
		_, runErr := rival.Run()
		data, readErr := os.ReadFile(s.Path("y.bin"))
		_, err := binary.Decode(data, binary.NativeEndian, got)
		if err = errors.Join(runErr, readErr, err, os.Remove(s.Path("y.bin"))); err != nil {
			return nil, fmt.Errorf("%s: %w", rival.Name, err)
		}
		if distance := floats.Distance(got, want, 2) / vec.Norm(want); distance > 1e-11 || math.IsNaN(distance) {
			return nil, fmt.Errorf("%s's coefficients differ from ours by %.2g", rival.Name, distance)
		}
	}
	return race.Medians(7, 1e-9, append([]race.Contestant{ours(a, pool.Workers())}, rivals...)...)
}
