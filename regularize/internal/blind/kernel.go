package blind

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An Array is row-major. As a kernel, it has its centre at half its size.
type Array struct {
	Rows, Cols int
	Data       []float64
}

func newArray(rows, cols int) Array { return Array{rows, cols, make([]float64, rows*cols)} }

// impulse returns the kernel of no blur.
func impulse() Array { return Array{1, 1, []float64{1}} }

// offset returns where element i lies from the kernel's centre.
func (a Array) offset(i int) (dy, dx float64) {
	return float64(i/a.Cols - a.Rows/2), float64(i%a.Cols - a.Cols/2)
}

func (a Array) radius() int { return max(a.Rows, a.Cols) / 2 }

// normalised scales the kernel in place to sum 1. With nothing in it, it is an impulse.
func (a Array) normalised() Array {
	if sum := floats.Sum(a.Data); sum > 0 {
		floats.Scale(1/sum, a.Data)
	} else {
		clear(a.Data)
		a.Data[a.Rows/2*a.Cols+a.Cols/2] = 1
	}
	return a
}

// at interpolates the kernel linearly.
func (a Array) at(dy, dx float64) (v float64) {
	y, x := dy+float64(a.Rows/2), dx+float64(a.Cols/2)
	top, left := int(math.Floor(y)), int(math.Floor(x))
	for i := max(top, 0); i < min(top+2, a.Rows); i++ {
		for j := max(left, 0); j < min(left+2, a.Cols); j++ {
			v += a.Data[i*a.Cols+j] * (1 - math.Abs(y-float64(i))) * (1 - math.Abs(x-float64(j)))
		}
	}
	return v
}

func (a Array) centroid() (y, x float64) {
	for i, v := range a.Data {
		dy, dx := a.offset(i)
		y, x = y+v*dy, x+v*dx
	}
	return y, x
}

// axes returns the kernel's standard deviations along and across its principal axis, and that axis's angle.
func (a Array) axes() (along, across, angle float64) {
	y, x := a.centroid()
	var yy, xx, xy float64
	for i, v := range a.Data {
		dy, dx := a.offset(i)
		yy, xx, xy = yy+v*(dy-y)*(dy-y), xx+v*(dx-x)*(dx-x), xy+v*(dy-y)*(dx-x)
	}
	mean, spread := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	return math.Sqrt(mean + spread), math.Sqrt(max(mean-spread, 0)), math.Atan2(2*xy, xx-yy) / 2
}

// zoomed returns the kernel magnified about its centroid, in an array that leaves a margin
// around its values, up to a radius. At a factor of 1 it moves by whole pixels, and so stays as sharp.
func (a Array) zoomed(factor float64, margin, radius int) Array {
	y, x := a.centroid()
	if factor == 1 {
		y, x = math.Round(y), math.Round(x)
	}
	return a.zoomedAbout(y, x, factor, margin, radius)
}

func (a Array) zoomedAbout(y, x, factor float64, margin, radius int) Array {
	var down, across float64
	for i, v := range a.Data {
		if dy, dx := a.offset(i); v > 0 {
			down, across = max(down, math.Abs(dy-y)), max(across, math.Abs(dx-x))
		}
	}
	side := func(reach float64) int { return 2*min(int(math.Round(reach*factor))+margin, radius) + 1 }
	out := newArray(side(down), side(across))
	samples := int(math.Ceil(1 / factor)) // along each side of a pixel, so that shrinking misses nothing
	for i := range out.Data {
		dy, dx := out.offset(i)
		for s := range samples * samples {
			sy, sx := (float64(s/samples)+0.5)/float64(samples)-0.5, (float64(s%samples)+0.5)/float64(samples)-0.5
			out.Data[i] += a.at(y+(dy+sy)/factor, x+(dx+sx)/factor)
		}
	}
	return out.normalised()
}

// pruned returns the kernel's islands that rise over a floor and hold over a share
// of its light, each with a rim of so many pixels. The rest is taken for noise.
func (a Array) pruned(floor, light float64, rim int) Array {
	out, seen := newArray(a.Rows, a.Cols), make([]bool, len(a.Data))
	around := func(at, reach int, visit func(int)) {
		for i := max(at/a.Cols-reach, 0); i <= min(at/a.Cols+reach, a.Rows-1); i++ {
			for j := max(at%a.Cols-reach, 0); j <= min(at%a.Cols+reach, a.Cols-1); j++ {
				visit(i*a.Cols + j)
			}
		}
	}
	var island []int
	join := func(i int) {
		if !seen[i] && a.Data[i] > floor {
			seen[i], island = true, append(island, i)
		}
	}
	for seed := range a.Data {
		island = island[:0]
		join(seed)
		sum := 0.0
		for next := 0; next < len(island); next++ {
			sum += a.Data[island[next]]
			around(island[next], 1, join)
		}
		for next := 0; sum > light && next < len(island); next++ {
			around(island[next], rim, func(i int) { out.Data[i] = a.Data[i] })
		}
	}
	if out.peak() == 0 {
		return a
	}
	return out.normalised()
}

func (a Array) peak() float64 { return slices.Max(a.Data) }
