package scene

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/operators"
)

// Shake returns the size × size point-spread function of an unsteady hand.
func Shake(size int) []float64 {
	const steps = 400
	psf := make([]float64, size*size)
	radius := float64(size-1) / 2
	for step := range steps {
		t := 2*float64(step)/(steps-1) - 1
		x := radius * (1 + 0.7*t + 0.25*math.Sin(5*t))
		y := radius * (1 + 0.55*math.Sin(3.3*t+0.6) - 0.35*t)
		for i := range psf {
			psf[i] += clamp(1-math.Abs(x-float64(i%size))) * clamp(1-math.Abs(y-float64(i/size)))
		}
	}
	floats.Scale(1/floats.Sum(psf), psf)
	return psf
}

// A Photograph is a shaken, noisy view of the [Harbour], with what a perfect
// camera would have seen. Both are Rows × Cols × 3.
type Photograph struct {
	Rows, Cols     int
	Truth, Blurred []float64
	PSF            []float64
	PSFShape       []int
}

// Photo takes a photograph. As in a real one, light from outside the frame is
// smeared into it.
func Photo(rows, cols int, noise float64) (Photograph, error) {
	size := rows/32*2 + 3
	shape := []int{rows, cols, 3}
	p := Photograph{Rows: rows, Cols: cols, PSF: Shake(size), PSFShape: []int{size, size}}
	wideRows, wideCols := rows+size-1, cols+size-1
	wide := Harbour(wideRows, wideCols)
	for row := range rows {
		start := ((row+size/2)*wideCols + size/2) * 3
		p.Truth = append(p.Truth, wide[start:start+cols*3]...)
	}
	blur, err := operators.Convolution(shape, p.PSF, []int{size, size, 1}, operators.BoundaryUnknown)
	if err != nil {
		return Photograph{}, err
	}
	p.Blurred = make([]float64, len(p.Truth))
	if err := blur.Apply(p.Blurred, wide); err != nil {
		return Photograph{}, err
	}
	AddNoise(p.Blurred, noise)
	return p, nil
}
