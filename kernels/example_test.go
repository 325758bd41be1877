package kernels_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/cauchy/cauchy/kernels"
)

func ExampleSetWorkers() {
	kernels.SetWorkers(1) // Leave the other cores to the rest of the program.
	defer kernels.SetWorkers(0)
	fmt.Println(kernels.Workers())
	// Output: 1
}

// The sums of a matrix's rows. Each range writes its own part of the result.
func ExampleFor() {
	const rows, cols = 2, 3
	matrix, sums := []float64{1, 2, 3, 4, 5, 6}, make([]float64, rows)
	kernels.For(rows, cols, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for _, v := range matrix[i*cols:][:cols] {
				sums[i] += v
			}
		}
	})
	fmt.Println(sums)
	// Output: [6 15]
}

// Forward differences and their squared norm, with no allocation in Run.
func ExampleLoop() {
	type vectors struct{ dst, x []float64 }
	differences := kernels.NewLoop(func(v vectors, lo, hi int) (squares float64) {
		for i := lo; i < hi; i++ {
			v.dst[i] = v.x[i+1] - v.x[i]
			squares += v.dst[i] * v.dst[i]
		}
		return squares
	})
	dst := make([]float64, 3)
	squares := differences.Run(len(dst), 3, vectors{dst, []float64{0, 1, 4, 9}})
	fmt.Println(dst, squares)
	// Output: [1 3 5] 35
}

// The mean of each pair of neighbours.
func ExampleCombine() {
	x, means := []float64{0, 2, 6, 12}, make([]float64, 3)
	if err := kernels.Combine(means, 0.5, x[:3], 0.5, x[1:]); err != nil {
		log.Fatal(err)
	}
	fmt.Println(means)
	// Output: [1 4 9]
}

// A filter that passes only the mean of a 2 × 3 array.
func ExampleFFT() {
	fft, err := kernels.NewFFT(2, 3)
	if err != nil {
		log.Fatal(err)
	}
	re, im := []float64{1, 2, 3, 4, 5, 6}, make([]float64, 6)
	gain := []float64{1, 0, 0, 0, 0, 0}
	if err := errors.Join(fft.Forward(re, im), kernels.Mul(re, re, gain), kernels.Mul(im, im, gain), fft.Inverse(re, im)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", re)
	// Output: [3.5 3.5 3.5 3.5 3.5 3.5]
}
