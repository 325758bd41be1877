// Package loads holds a small job for each main kernel. It fits a second-level cache.
package loads

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/beam"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/stencil"
	"github.com/cauchy/cauchy/internal/kernels/syrk"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Load is a job for one kernel.
type Load struct {
	Name, Element string

	// Prepare plans the job for the family in use.
	Prepare func() Job
}

// A Job can be run again and again, and its values neither overflow nor fade.
type Job struct {
	Run      func()
	Elements int

	// For each element, whichever limits it: the float64 operations, of which one in float32 is
	// half, or the bytes that it goes through.
	Flops, Bytes float64
	Footprint    int // All those bytes.
}

// All lists the loads.
var All = append([]Load{
	{"dot product", "element", streaming(2, func(v [][]float64) { vec.Dot(v[0], v[1]) })},
	{"a·x + b·y", "element", streaming(3, func(v [][]float64) { vec.Combine(v[0], 2, v[1], 3, v[2]) })},
	{"LSQR's update", "element", streaming(4, func(v [][]float64) {
		vec.LSQRUpdate{X: v[0], W: v[1], V: v[2], T: v[3], WV: 0.3, WW: 0.4, XW: 0.1, VT: 0.6, VV: 0.5}.Run()
	})},
	{"total variation: difference", "pixel", streaming(5, func(v [][]float64) { tv.Difference(v[0], halves, v[2], v[3], v[4]) })},
	{"total variation: gather", "pixel", streaming(5, func(v [][]float64) { tv.Gather(v[0], v[1], v[2], v[3], v[4]) })},
	{"total variation: bound", "pixel", streaming(2, func(v [][]float64) { tv.Bound(v[0], v[1], tv.Box[float64]{Keep: 1, Lower: 1, Upper: 2}, 0.1) })},
	{"FFT filter, 64×64", "point", filter},
	{"direct convolution, 5×5", "pixel", convolution},
	{"patch distances", "patch", distances},
	{"patch filter", "patch", groups},
	{"dense sweep", "entry", sweep},
	{"Cholesky update", "product", update},
	{"multigrid stencil", "entry", diagonals},
	{"beam projection", "ray", projection},
}, sparse...)

const length = 4096

var halves = vec.Fill(make([]float64, length), 0.5)

// streaming returns a job on some vectors.
func streaming(count int, run func([][]float64)) func() Job {
	return func() Job {
		vectors := make([][]float64, count)
		for k := range vectors {
			vectors[k] = vec.Normal(length, 1)
		}
		return Job{Run: func() { run(vectors) }, Elements: length, Bytes: float64(8 * count), Footprint: 8 * count * length}
	}
}

func singles(n int) []float32 {
	values := make([]float32, n)
	for i, v := range vec.Normal(n, 1) {
		values[i] = float32(v)
	}
	return values
}

func filter() Job {
	const side, n = 64, 64 * 64
	plan, t, spectrum := fft.NewPlan([]int{side, side}), fft.NewTile(n), fft.NewTile(n)
	copy(t.Re, vec.Normal(n, 1))
	vec.Fill(spectrum.Im, 1)
	// By custom a transform counts as 5 n log₂ n.
	return Job{Run: func() { plan.Filter(t, spectrum) }, Elements: n, Flops: 10*math.Log2(n) + 6}
}

func convolution() Job {
	shape, n := []int{32, 256}, 32*256
	plan := conv.New(conv.Problem{Data: shape, Model: shape, Origin: []int{0, 0}, PSF: vec.Normal(25, 1), PSFShape: []int{5, 5}})
	x, y := vec.Normal(n, 2), make([]float64, n)
	return Job{Run: func() { plan.Apply(y, x) }, Elements: n, Flops: 50}
}

const stride = 64

func distances() Job {
	plane := singles(stride * stride)
	var dst [patch.Span]float32
	return Job{Run: func() { patch.Distances(&dst, plane, stride, 5, 9*stride, 100) }, Elements: patch.Span, Flops: 3 * patch.Side * patch.Side / 2}
}

func groups() Job {
	plane, sum := singles(stride*stride), make([]float32, stride*stride)
	var corners patch.Corners
	for k := range corners {
		corners[k] = k * (3*stride + 2)
	}
	var ones patch.Block
	for k := range ones {
		ones[k] = 1
	}
	group, pilot := new(patch.Group), new(patch.Group)
	pilot.Analyse(plane, stride, &corners)
	return Job{Elements: patch.Depth, Run: func() {
		group.Analyse(plane, stride, &corners)
		group.Shrink(pilot, &ones)
		group.Synthesise(sum, stride, &corners, &ones, 1)
	}}
}

func sweep() Job {
	const rows, cols = 32, 1000
	x, u, v := vec.Normal(cols, 1), make([]float64, rows), make([]float64, cols)
	a := must(dense.New[float64](rows, cols, func(_ int, row []float64) { copy(row, x) }))
	return Job{Run: func() { a.Sweep(u, v, x, 0, nil) }, Elements: rows * cols, Bytes: 8, Footprint: 8 * rows * cols}
}

func update() Job {
	const width, depth = 200, 64
	c, a := make([]float64, syrk.Rows*width), vec.Normal(depth*width, 1)
	return Job{Run: func() { syrk.Strip(c, a, width, width, depth) }, Elements: syrk.Rows * width * depth, Flops: 2}
}

func diagonals() Job {
	const count, n = 9, 2000
	var taps []stencil.Tap
	for k := range count {
		taps = append(taps, stencil.Tap{Coefficients: k * n, Values: k/3*100 + k%3})
	}
	c, x, y := singles(count*n), vec.Normal(n+202, 2), make([]float64, n)
	return Job{Run: func() { stencil.Apply(y, c, x, taps) }, Elements: count * n, Bytes: 4 + 16.0/count, Footprint: (4*count + 16) * n}
}

func projection() Job {
	const n = 512
	table, sums := vec.Normal(n+beam.Padding, 1), make([]float64, n)
	return Job{Run: func() { beam.Resample(sums, table, 0.3, 0.9) }, Elements: n}
}

// must is for calls whose arguments are fixed here, and good.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
