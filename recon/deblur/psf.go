package deblur

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A PSF is a point-spread function: the image of one bright point, which lies at
// index size/2 of each axis. Its scale does not matter. If it has fewer axes
// than the image, it blurs the last ones, as for each page of a stack. It may be
// deeper or wider than the image.
type PSF struct {
	Shape []int
	Data  []float64 // row-major
}

// maxPSFValues keeps a mistyped size from exhausting memory.
const maxPSFValues = 1 << 26

// Gaussian returns a Gaussian blur with one axis for each standard deviation,
// in pixels: Gaussian(2, 2) suits a picture. It is cut off at 4σ.
func Gaussian(sigmas ...float64) (PSF, error) {
	if len(sigmas) == 0 {
		return PSF{}, errors.New("deblur: a Gaussian needs a standard deviation for each axis")
	}
	radii := make([]float64, len(sigmas))
	for axis, sigma := range sigmas {
		if !(sigma > 0) {
			return PSF{}, fmt.Errorf("deblur: a Gaussian's standard deviation must be positive, not %v", sigma)
		}
		radii[axis] = math.Round(4 * sigma)
	}
	return sample(radii, func(offset []float64) float64 {
		floats.Div(offset, sigmas)
		return math.Exp(-floats.Dot(offset, offset) / 2)
	})
}

// Disk returns the blur of a lens out of focus, with a radius in pixels.
func Disk(radius float64) (PSF, error) {
	if !(radius > 0) {
		return PSF{}, fmt.Errorf("deblur: a disk's radius must be positive, not %v", radius)
	}
	reach := math.Ceil(radius - 0.5)
	return sample([]float64{reach, reach}, func(offset []float64) float64 {
		// The area of the pixel inside the circle, summed over thin strips.
		const strips = 33
		y, x, area := math.Abs(offset[0]), math.Abs(offset[1]), 0.0
		y, x = max(y, x), min(y, x) // the strips cross the rim rather than follow it
		for s := range strips {
			u := x + float64(s-strips/2)/strips
			half := math.Sqrt(max(radius*radius-u*u, 0))
			area += max(min(y+0.5, half)-max(y-0.5, -half), 0)
		}
		return area
	})
}

// Motion returns the blur of a steady movement over length pixels, at an angle
// in degrees anticlockwise from the horizontal as the picture is seen.
func Motion(length, degrees float64) (PSF, error) {
	if !(length > 0) || math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return PSF{}, fmt.Errorf("deblur: a motion needs a positive length and a finite angle, not %v and %v", length, degrees)
	}
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	// A pixel's weight falls from 1 to 0 within one pixel of the path between the
	// first and last pixel centres, so a level movement gives a plain box.
	half := max(length-1, 0) / 2
	reach := func(component float64) float64 { return math.Ceil(half*math.Abs(component) - 1e-9) }
	return sample([]float64{reach(sin), reach(cos)}, func(offset []float64) float64 {
		up, right := -offset[0], offset[1]
		along, across := right*cos+up*sin, up*cos-right*sin
		return max(1-math.Hypot(max(math.Abs(along)-half, 0), across), 0)
	})
}

// sample evaluates weight at whole offsets up to the radii, and scales the sum to 1.
func sample(radii []float64, weight func(offset []float64) float64) (PSF, error) {
	shape, count := make([]int, len(radii)), 1.0
	for axis, radius := range radii {
		if count *= 2*radius + 1; !(count <= maxPSFValues) {
			return PSF{}, fmt.Errorf("deblur: the PSF would have more than %d values; its size is in pixels", maxPSFValues)
		}
		shape[axis] = 2*int(radius) + 1
	}
	data, offset := make([]float64, size(shape)), make([]float64, len(shape))
	for i := range data {
		for axis, at := range position(i, shape) {
			offset[axis] = float64(at - shape[axis]/2)
		}
		data[i] = weight(offset)
	}
	floats.Scale(1/floats.Sum(data), data)
	return PSF{Shape: shape, Data: data}, nil
}

// fitted returns a copy that sums to 1 and has an axis for each of the image's.
func (p PSF) fitted(image []int) (PSF, error) {
	if err := checkShape("PSF", p.Shape, 1, p.Data); err != nil {
		return PSF{}, err
	}
	if i := vec.FirstNonFinite(p.Data); i >= 0 {
		return PSF{}, fmt.Errorf("deblur: the PSF holds %v at %v", p.Data[i], position(i, p.Shape))
	}
	shape := p.Shape
	for len(shape) > len(image) && shape[0] == 1 {
		shape = shape[1:]
	}
	if len(shape) > len(image) {
		return PSF{}, fmt.Errorf("deblur: the PSF of shape %v has more axes than the image of shape %v", p.Shape, image)
	}
	shape = append(slices.Repeat([]int{1}, len(image)-len(shape)), shape...)
	sum := floats.Sum(p.Data)
	if !(math.Abs(sum) > 1e-9*floats.Norm(p.Data, 1)) {
		return PSF{}, errors.New("deblur: the PSF sums to zero, so it cannot be scaled to sum 1")
	}
	data := make([]float64, len(p.Data))
	for i, v := range p.Data {
		data[i] = v / sum
	}
	fit := PSF{Shape: shape, Data: data}
	if fit.swamps(image) {
		return PSF{}, fmt.Errorf("deblur: the PSF of shape %v is larger than the image of shape %v, even at half its height", p.Shape, image)
	}
	return fit, nil
}

// swamps reports whether the PSF's core is wider than the image along every axis
// that it blurs, which leaves nothing to resolve. Its wings may reach any distance.
func (p PSF) swamps(image []int) (swamps bool) {
	for axis, width := range p.FWHM() {
		if p.Shape[axis] > 1 {
			if width <= float64(image[axis]) {
				return false
			}
			swamps = true
		}
	}
	return swamps
}
