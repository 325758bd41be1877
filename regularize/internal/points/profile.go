package points

import "math"

// A box is a rectangle of pixels, which may reach outside the picture.
type box struct{ top, left, rows, cols int }

func around(row, col, down, across int) box {
	return box{row - down, col - across, 2*down + 1, 2*across + 1}
}

// A profile is a PSF that can be drawn at any position and width.
type profile struct {
	data       []float64
	rows, cols int
	fwhm       float64 // of the Gaussian that has the same noise-equivalent area
	radius     int     // of the window in which a source is measured

	pass []float64 // work space
}

func newProfile(data []float64, rows, cols int) *profile {
	p := &profile{data: data, rows: rows, cols: cols}
	rings, power := make([]float64, max(rows, cols)), 0.0
	for i, v := range data {
		down, across := i/cols-rows/2, i%cols-cols/2
		rings[max(down, -down, across, -across)] += v * v
		power += v * v
	}
	p.fwhm = math.Sqrt(2 * math.Ln2 / (math.Pi * power))
	// The window holds a streak or an off-centre core too, and some sky around it.
	for held := 0.0; held < 0.95*power; p.radius++ {
		held += rings[p.radius]
	}
	p.radius = max(p.radius+2, int(math.Round(2*p.fwhm)), 5)
	return p
}

// stamp returns the box that holds all of a source's light.
func (p *profile) stamp(s *Source) box {
	reach := func(n int) int { return int(float64(n/2)*s.Width) + 2 }
	return around(int(math.Round(s.Row)), int(math.Round(s.Col)), reach(p.rows), reach(p.cols))
}

// lobes is the order of the Lanczos interpolation (Duchon 1979).
const lobes = 4

// A tap is the weights that interpolate one value from the samples from first on.
type tap struct {
	first   int
	weights []float64
	store   [2 * lobes]float64
}

func (t *tap) set(at float64, n int) {
	whole := math.Floor(at)
	t.first = int(whole) - lobes + 1
	if t.first >= n || t.first+2*lobes <= 0 {
		t.first, t.weights = 0, nil
		return
	}
	part := min(max(at-whole, 1e-9), 1-1e-9)
	sin, cos := math.Sincos(math.Pi * (part + lobes - 1) / lobes)
	turnSin, turnCos := math.Sqrt2/2, math.Sqrt2/2 // of π/lobes
	sign, sum := 1.0, 0.0
	for k := range t.store { // sin(πd) only changes its sign, and the sum cancels its size.
		d := part + float64(lobes-1-k)
		t.store[k] = sign * sin / (d * d)
		sum += t.store[k]
		sign, sin, cos = -sign, sin*turnCos-cos*turnSin, cos*turnCos+sin*turnSin
	}
	for k := range t.store {
		t.store[k] /= sum
	}
	t.weights = t.store[max(-t.first, 0):min(n-t.first, 2*lobes)]
	t.first = max(t.first, 0)
}

// draw fills the box with a source of unit flux.
func (p *profile) draw(dst []float64, b box, row, col, width float64) {
	source := func(i int, centre float64, n int) float64 { return (float64(i)-centre)/width + float64(n/2) }
	lo := min(max(int(source(b.top, row, p.rows))-lobes, 0), p.rows)
	hi := min(max(int(source(b.top+b.rows, row, p.rows))+lobes+1, lo), p.rows)
	p.pass = sized(p.pass, p.rows*b.cols)
	var t tap
	for j := range b.cols {
		t.set(source(b.left+j, col, p.cols), p.cols)
		for i := lo; i < hi; i++ {
			p.pass[i*b.cols+j] = dot(t.weights, p.data[i*p.cols+t.first:]) / (width * width)
		}
	}
	clear(dst[:b.rows*b.cols])
	for i := range b.rows {
		t.set(source(b.top+i, row, p.rows), p.rows)
		for k, w := range t.weights {
			addScaled(dst[i*b.cols:][:b.cols], w, p.pass[(t.first+k)*b.cols:])
		}
	}
}

func sized(v []float64, n int) []float64 {
	if cap(v) < n {
		return make([]float64, n)
	}
	return v[:n]
}

// dot and addScaled are for vectors too short to repay a kernel's dispatch. The first sets the length.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func addScaled(dst []float64, c float64, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += c * x[i]
	}
}
