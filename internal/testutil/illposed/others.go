package illposed

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Images returns a Gaussian blur and a parallel-beam tomography of an n×n picture.
func Images(n int) []Problem {
	x := make([]float64, n*n)
	for j := range x {
		u, v := float64(j/n)/float64(n), float64(j%n)/float64(n)
		x[j] = math.Exp(-40*((u-0.3)*(u-0.3)+(v-0.4)*(v-0.4))) + 0.7*indicator(max(math.Abs(u-0.7), math.Abs(v-0.6)) < 0.15)
	}
	blur := mat.NewDense(n*n, n*n, nil)
	blur.Apply(func(i, j int, _ float64) float64 {
		distance := math.Hypot(float64(i/n-j/n), float64(i%n-j%n))
		return math.Exp(-distance*distance/4) * indicator(distance < 8)
	}, blur)
	detectors := 3 * n / 2
	rays := mat.NewDense(n*detectors, n*n, nil)
	rays.Apply(func(i, j int, _ float64) float64 {
		sin, cos := math.Sincos(math.Pi * float64(i/detectors) / float64(n))
		return max(0, 1-math.Abs(cos*float64(j/n-n/2)+sin*float64(j%n-n/2)-float64(i%detectors-detectors/2)))
	}, rays)
	return []Problem{{Name: "blur", A: blur, X: x, Shape: []int{n, n}}, {Name: "rays", A: rays, X: x, Shape: []int{n, detectors}}}
}

// Smoothed returns the problem with a penalty on first differences. The last row
// weighs one unknown lightly, which makes L invertible.
func (p Problem) Smoothed() Problem {
	n := len(p.X)
	p.L = mat.NewDense(n, n, nil)
	for i := range n - 1 {
		p.L.Set(i, i, -1)
		p.L.Set(i, i+1, 1)
	}
	p.L.Set(n-1, n-1, 1/float64(n))
	return p
}
